apiVersion: v1
kind: Service
metadata:
  name: hushgraph-view
spec:
  selector: {app.kubernetes.io/name: hushgraph-view}
  ports:
    - {name: http, port: 8050, targetPort: http}
