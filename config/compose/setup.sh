#!/bin/sh
# Writes .env with new random passwords. Usage: ./setup.sh [ADAPTER], where a network gateway needs no adapter.
set -eu
env_file=$(dirname "$0")/.env

fail() {
  echo "$1" >&2
  exit 2
}

[ ! -e "$env_file" ] || fail "$env_file exists. InfluxDB and Grafana keep their first passwords, so edit it instead"
[ $# = 0 ] || [ -c "$1" ] || fail "$1 is no serial device: plug the adapter in, and see /dev/serial/by-id"

umask 077
{
  if [ $# != 0 ]; then
    echo "ADAPTER=$1"
    echo "ADAPTER_GROUP=$(stat -L -c %g "$1")"
  fi
  echo "# 0.0.0.0 opens a service to your network."
  echo "MQTT_LISTEN=127.0.0.1"
  echo "GRAFANA_LISTEN=127.0.0.1"
  for login in MQTT_HOMEASSISTANT MQTT_BRIDGE MQTT_TELEGRAF INFLUXDB_ADMIN INFLUXDB_TELEGRAF INFLUXDB_GRAFANA GRAFANA_ADMIN; do
    echo "${login}_PASSWORD=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')"
  done
} > "$env_file"
echo "Wrote $env_file. Next: docker compose up -d"
