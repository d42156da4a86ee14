# The bridge, a broker, and history in Grafana. Run ./setup.sh first: no password has a default.
name: pid2mqtt

x-service: &service
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local # which rotates

services:
  bridge:
    <<: *service
    build: ../..
    init: true
    read_only: true
    tmpfs: [/tmp]
    devices: ["${ADAPTER:-/dev/null}:/dev/rs485"]
    group_add: ["${ADAPTER_GROUP:-dialout}"]
    environment:
      PID2MQTT_MQTT__HOST: mosquitto
      PID2MQTT_MQTT__USERNAME: pid2mqtt
      PID2MQTT_MQTT__PASSWORD: ${MQTT_BRIDGE_PASSWORD:?run setup.sh}
    volumes:
      - ./pid2mqtt.yaml:/config/pid2mqtt.yaml:ro
      - ../programs:/config/programs:ro
      - bridge:/data
    depends_on: [mosquitto]

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    user: mosquitto
    entrypoint: [sh, /mosquitto/config/start.sh]
    tmpfs: [/tmp]
    ports: ["${MQTT_LISTEN:-127.0.0.1}:1883:1883"]
    environment:
      MQTT_HOMEASSISTANT_PASSWORD: ${MQTT_HOMEASSISTANT_PASSWORD:?run setup.sh}
      MQTT_BRIDGE_PASSWORD: ${MQTT_BRIDGE_PASSWORD:?run setup.sh}
      MQTT_TELEGRAF_PASSWORD: ${MQTT_TELEGRAF_PASSWORD:?run setup.sh}
    volumes:
      - ../mosquitto:/mosquitto/config:ro
      - mosquitto:/mosquitto/data

  telegraf:
    <<: *service
    image: telegraf:1.39
    user: telegraf
    environment:
      MQTT_URL: tcp://mosquitto:1883
      MQTT_TELEGRAF_PASSWORD: ${MQTT_TELEGRAF_PASSWORD:?run setup.sh}
      INFLUXDB_URL: http://influxdb:8086
      INFLUXDB_TELEGRAF_PASSWORD: ${INFLUXDB_TELEGRAF_PASSWORD:?run setup.sh}
    volumes:
      - ../telegraf/telegraf.conf:/etc/telegraf/telegraf.conf:ro
    depends_on: [mosquitto, influxdb]

  influxdb:
    <<: *service
    image: influxdb:1.12
    environment:
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_DB: pid2mqtt
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?run setup.sh}
      INFLUXDB_WRITE_USER: telegraf
      INFLUXDB_WRITE_USER_PASSWORD: ${INFLUXDB_TELEGRAF_PASSWORD:?run setup.sh}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?run setup.sh}
    volumes:
      - influxdb:/var/lib/influxdb

  grafana:
    <<: *service
    image: grafana/grafana:13.2.6
    ports: ["${GRAFANA_LISTEN:-127.0.0.1}:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run setup.sh}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/pid2mqtt.json
      INFLUXDB_URL: http://influxdb:8086
      INFLUXDB_GRAFANA_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?run setup.sh}
    volumes:
      - ../grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ../grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ../grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    depends_on: [influxdb]

volumes:
  bridge:
  mosquitto:
  influxdb:
  grafana:
