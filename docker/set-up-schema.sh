#!/bin/sh
# Creates or upgrades Temporal's two databases. It runs at every `up`, and changes nothing that is up to date.
set -eu

tool() { temporal-sql-tool --plugin postgres12 --endpoint postgres --port 5432 --user temporal --database "$@"; }

for pair in temporal:temporal temporal_visibility:visibility; do
  database=${pair%:*}
  schema=/etc/temporal/schema/postgresql/v12/${pair#*:}/versioned
  # Setting up again would reset the schema's version, so it is done only where an update finds none.
  if ! tool "$database" update-schema --schema-dir "$schema"; then
    tool "$database" create-database || echo "$database exists already"
    tool "$database" setup-schema --version 0.0
    tool "$database" update-schema --schema-dir "$schema"
  fi
done
