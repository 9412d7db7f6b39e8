#!/bin/sh
# Takes a backup through Docker Compose, and keeps it in FOLDER on this host. Run it from cron: see docs/deployment.md.
set -eu
umask 077
folder=$(cd "${1:?usage: backup.sh FOLDER}" && pwd)
cd "$(dirname "$0")"
draft=$(mktemp "$folder/.crossing-backup-XXXXXX.partial")
trap 'rm -f "$draft"' EXIT

# Not `compose run`, whose output Docker would copy to its log.
for replica in replica-a replica-b; do
  if docker compose exec -T "$replica" crossing backup - >"$draft"; then
    sync "$draft"
    mv "$draft" "$folder/crossing-$(date -u +%Y-%m-%dT%H%M%SZ).backup"
    exit 0
  fi
done
echo "No replica could take a backup." >&2
exit 1
