# The page has no password, so no other pod may reach it. `kubectl port-forward` still does.
# To publish it, add an `ingress` rule for the proxy that checks who asks.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: hushgraph-view
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: hushgraph-view}
  policyTypes: [Ingress]
