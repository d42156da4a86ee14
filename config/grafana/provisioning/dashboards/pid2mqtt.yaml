apiVersion: 1

providers:
  - name: pid2mqtt
    type: file
    options:
      path: /etc/grafana/dashboards
