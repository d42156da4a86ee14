apiVersion: 1

datasources:
  - name: pid2mqtt
    uid: pid2mqtt
    type: influxdb
    access: proxy
    url: $INFLUXDB_URL
    user: grafana
    isDefault: true
    jsonData:
      dbName: pid2mqtt
      httpMode: GET
    secureJsonData:
      password: $INFLUXDB_GRAFANA_PASSWORD
