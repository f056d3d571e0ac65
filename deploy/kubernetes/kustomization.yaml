apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
  - network-policy.yaml
  - view-deployment.yaml
  - view-service.yaml
  - view-network-policy.yaml
# The ConfigMap's name follows its contents, so a changed config rolls the workers.
configMapGenerator:
  - name: hushgraph
    files: [worker.toml]
images:
  - name: hushgraph
    newName: registry.example.org/hushgraph
    newTag: 0.1.0
