#!/bin/sh
# Dumps every service's database of the running compose stack into DIR, which holds no backup yet.
# MANIFEST is written last: a folder without it is no backup.
set -eu
if [ $# -ne 1 ] || [ -z "$1" ]; then
    echo "Usage: sh deploy/backup.sh DIR" >&2
    exit 2
fi

fail() {
    echo "No backup was made: $1" >&2
    exit 1
}

postgres() {
    docker compose exec -T postgres "$@"
}

umask 077
mkdir -p -- "$1" || fail "$1 cannot be created"
folder=$(CDPATH='' cd -- "$1" && pwd)
[ -n "${COMPOSE_FILE:-}" ] || CDPATH='' cd -- "$(dirname -- "$0")/.."

# Making this folder is also the lock against a second run.
partial=$folder/partial
mkdir "$partial" || fail "$partial cannot be created. If no other backup is running, remove it"
trap 'rm -rf "$partial"' EXIT
trap 'exit 1' HUP INT TERM
for file in "$folder"/MANIFEST "$folder"/*.dump; do
    [ ! -e "$file" ] || fail "$file exists. Give each backup a new folder"
done

# A name with a dot is what an interrupted restore has left.
databases=$(postgres psql -U millplan -d postgres -AtXc "SELECT datname FROM pg_database
    WHERE NOT datistemplate AND datname NOT IN ('postgres', 'millplan') AND datname ~ '^[a-z0-9_-]+$'
    ORDER BY 1" </dev/null) || fail "PostgreSQL does not answer. Is the stack up?"
[ -n "$databases" ] || fail "PostgreSQL has no service's database"

for database in $databases; do
    dump=$partial/$database.dump
    postgres pg_dump -U millplan --format custom "$database" </dev/null >"$dump" ||
        fail "$database could not be dumped"
    postgres pg_restore --file /dev/null <"$dump" || fail "the dump of $database cannot be read back"
    (cd "$partial" && cksum "$database.dump" >>MANIFEST) || fail "$folder cannot be written"
done
mv "$partial"/*.dump "$folder"
sync
mv "$partial/MANIFEST" "$folder"
echo "Backed up to $folder:"
echo "$databases"
