# The metrics count raw events, so only the monitoring namespace may read them.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: hushgraph
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: hushgraph}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
      ports:
        - {port: 9464}
