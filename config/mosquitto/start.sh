#!/bin/sh
# Starts Mosquitto with the passwords in the environment. It wants its files to be its own, and private.
set -eu
source=$(cd "$(dirname "$0")" && pwd)
umask 077
cd "$(mktemp -d)"

cat "$source/acl" > acl
cat > passwords <<END
homeassistant:${MQTT_HOMEASSISTANT_PASSWORD:?}
pid2mqtt:${MQTT_BRIDGE_PASSWORD:?}
telegraf:${MQTT_TELEGRAF_PASSWORD:?}
END
mosquitto_passwd -U passwords

exec mosquitto -c "$source/mosquitto.conf"
