apiVersion: 1
providers:
  - name: hushgraph
    type: file
    options:
      path: /etc/grafana/dashboards
