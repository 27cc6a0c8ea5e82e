#!/bin/sh
# Replaces the compose stack's databases with a backup that backup.sh made.
# Each dump goes into a new database first. Only when all are whole do the services stop, and the
# databases change places in one transaction. So a failure changes nothing, and a table that a later
# release added does not survive. With --stay-down the services are left stopped.
set -eu
stay_down=
if [ "${1:-}" = --stay-down ]; then
    stay_down=yes
    shift
fi
if [ $# -ne 1 ] || [ -z "$1" ]; then
    echo "Usage: sh deploy/restore.sh [--stay-down] DIR" >&2
    exit 2
fi

fail() {
    echo "Nothing was restored: $1" >&2
    exit 1
}

sql() {
    docker compose exec -T postgres psql -U millplan -d postgres -AtXq -v ON_ERROR_STOP=1 <<SQL
SET client_min_messages = warning;
$1
SQL
}

drop_spares() {
    for spare in $databases; do
        sql "DROP DATABASE IF EXISTS \"$spare.restoring\" WITH (FORCE);
             DROP DATABASE IF EXISTS \"$spare.replaced\" WITH (FORCE);" || return
    done
}

wait_until_healthy() {
    tries=0
    for container in $containers; do
        until [ "$(docker inspect --format '{{.State.Health.Status}}' "$container")" = healthy ]; do
            tries=$((tries + 1))
            [ $tries -le 600 ] || return 1
            sleep 1
        done
    done
}

[ -s "$1/MANIFEST" ] || fail "$1 has no MANIFEST, so it is not a whole backup"
folder=$(CDPATH='' cd -- "$1" && pwd)
[ -n "${COMPOSE_FILE:-}" ] || CDPATH='' cd -- "$(dirname -- "$0")/.."

databases=
while read -r sum size file || [ -n "$sum" ]; do
    case ${file%.dump} in
    '' | *[!a-z0-9_-]*) fail "$folder/MANIFEST is damaged" ;;
    esac
    [ "$(cd "$folder" && cksum "$file")" = "$sum $size $file" ] ||
        fail "$folder/$file is missing or damaged"
    databases="$databases ${file%.dump}"
done <"$folder/MANIFEST"

docker compose up --detach --wait --no-recreate postgres </dev/null || fail "PostgreSQL does not start"
drop_spares || fail "PostgreSQL does not answer"
trap 'drop_spares || true' EXIT
trap 'exit 1' HUP INT TERM

swap=
for database in $databases; do
    owner=$(sql "SELECT pg_get_userbyid(datdba) FROM pg_database WHERE datname = '$database';")
    sql "CREATE DATABASE \"$database.restoring\" OWNER \"${owner:-millplan}\" TEMPLATE template0;
         REVOKE ALL ON DATABASE \"$database.restoring\" FROM PUBLIC;" ||
        fail "there is no room for a copy of $database"
    docker compose exec -T postgres pg_restore -U millplan --role "${owner:-millplan}" --no-owner \
        --no-acl --single-transaction --dbname "$database.restoring" <"$folder/$database.dump" ||
        fail "$folder/$database.dump could not be loaded"
    [ -z "$owner" ] || swap="$swap
        SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '$database';
        ALTER DATABASE \"$database\" RENAME TO \"$database.replaced\";"
    swap="$swap ALTER DATABASE \"$database.restoring\" RENAME TO \"$database\";"
done

# By container and not by service, so that as many replicas come back as there were.
running=$(docker compose ps --format '{{.Service}} {{.ID}}')
containers=$(echo "$running" | awk '$1 !~ /^(postgres|redis|databases)$/ { print $2 }')
[ -z "$containers" ] || echo "$containers" | xargs docker stop >/dev/null
if ! sql "BEGIN; $swap COMMIT;" >/dev/null; then
    [ -z "$containers" ] || echo "$containers" | xargs docker start >/dev/null
    fail "the databases could not change places"
fi
echo "Restored from $folder:$databases"

if [ -n "$stay_down" ]; then
    echo "The services are stopped. Start them with: docker compose up --build --detach --wait"
elif [ -z "$containers" ]; then
    docker compose up --detach --wait </dev/null
else
    echo "$containers" | xargs docker start >/dev/null
    if ! wait_until_healthy; then
        echo "The services are not healthy after 10 minutes: see docker compose logs" >&2
        exit 1
    fi
fi
