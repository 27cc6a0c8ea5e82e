#!/bin/sh
# Gives each service a database, and a role of the same name that can open no other service's.
# PGHOST, PGUSER and PGPASSWORD name a superuser. GALVANIZING_DB_PASSWORD and its like hold the
# roles' passwords. Compose runs this at every `up`. It needs psql 15 or later.
set -eu
for service in slitting-rolling galvanizing compartment-knapsack steelmaking-sequencing \
    furniture-lotsizing; do
    variable=$(echo "$service" | tr 'a-z-' 'A-Z_')_DB_PASSWORD
    password=$(printenv "$variable") || password=
    if [ -z "$password" ]; then
        echo "Set $variable to the password of the role $service" >&2
        exit 2
    fi
    PASSWORD=$password psql --no-psqlrc --quiet --set ON_ERROR_STOP=1 --set "service=$service" \
        --dbname postgres --file "$(dirname "$0")/databases.sql"
done
