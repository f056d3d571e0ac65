# Gives Prometheus the address of each worker, ready or not: one that is not has most to report.
apiVersion: v1
kind: Service
metadata:
  name: hushgraph
  labels: {app.kubernetes.io/name: hushgraph}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: hushgraph}
  ports:
    - {name: http, port: 9464, targetPort: http}
