# Sourced after environment.sh. Starts a private PostGIS cluster in the scratch folder, which
# listens only on a socket there, and stops it on exit. Sets RECTCLIP_TEST_PGHOST to that folder.
find_postgres() {
  local control
  for control in /usr/share/postgresql/*/extension/postgis.control; do
    postgres_bin=/usr/lib/postgresql/$(basename "${control%/extension/*}")/bin
    [[ -x $postgres_bin/initdb ]] && return
  done
  postgres_bin=$(pg_config --bindir 2>/dev/null) && [[ -x $postgres_bin/initdb ]] &&
    [[ -e $(pg_config --sharedir)/extension/postgis.control ]]
}
if ! find_postgres; then
  need_packages "PostgreSQL with PostGIS" postgresql postgresql-postgis postgresql-postgis-scripts
  find_postgres
fi

cluster=$scratch/postgres
mkdir -m 700 "$cluster"
as_owner=(env -C "$cluster")
if [[ $(id -u) == 0 ]]; then # PostgreSQL refuses to run as root.
  chmod o+x "$scratch"
  chown postgres "$cluster"
  as_owner+=(setpriv --reuid postgres --regid postgres --clear-groups)
fi
pg_ctl() { "${as_owner[@]}" "$postgres_bin/pg_ctl" --silent --pgdata "$cluster/data" "$@"; }

pg_ctl init -o "--username rectclip --auth trust --encoding UTF8 --no-locale --no-sync"
trap 'pg_ctl stop --mode immediate || true; rm -rf "$scratch"' EXIT
pg_ctl start --log "$cluster/log" \
  -o "-c listen_addresses= -k $cluster -c fsync=off -c dynamic_shared_memory_type=mmap"
export RECTCLIP_TEST_PGHOST=$cluster
