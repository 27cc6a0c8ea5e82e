#!/bin/sh
# Does what `millplan secrets` does, on a host where millplan is not installed.
set -eu
file=${1:-.env}
if [ -e "$file" ]; then
    echo "Secrets were not written to $file: File exists" >&2
    exit 2
fi

random() {
    od -An -v -N24 -tx1 /dev/urandom | tr -d ' \n'
}

# Hex digits are valid base64 too, as the callback secret must be.
key=$(random)
service=$(random)
callback=$(random)
postgres=$(random)
redis=$(random)
[ ${#key} -eq 48 ]

umask 077
cat >"$file" <<END
MILLPLAN_API_KEYS=$key
MILLPLAN_SERVICE_SECRET=$service
MILLPLAN_CALLBACK_SECRET=whsec_$callback
POSTGRES_PASSWORD=$postgres
REDIS_PASSWORD=$redis
COMPARTMENT_KNAPSACK_DB_PASSWORD=$(random)
FURNITURE_LOTSIZING_DB_PASSWORD=$(random)
GALVANIZING_DB_PASSWORD=$(random)
SLITTING_ROLLING_DB_PASSWORD=$(random)
STEELMAKING_SEQUENCING_DB_PASSWORD=$(random)
END
echo "Wrote $file. Callers need its MILLPLAN_API_KEYS."
