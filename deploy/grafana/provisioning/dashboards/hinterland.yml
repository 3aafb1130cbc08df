apiVersion: 1
providers:
  - name: Hinterland
    type: file
    options: {path: /etc/grafana/dashboards}
