apiVersion: apps/v1
kind: Deployment
metadata:
  name: hushgraph
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: hushgraph}
  strategy:
    # A worker with a stopped graph is not ready, and must not block the rollout that mends it.
    rollingUpdate: {maxSurge: 1, maxUnavailable: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/name: hushgraph}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: hushgraph}
      containers:
        - name: worker
          image: hushgraph
          args: [serve, /etc/hushgraph/worker.toml]
          ports:
            - {name: http, containerPort: 9464}
          startupProbe:
            tcpSocket: {port: http}
            periodSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 20
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            # One worker may have to hold every graph; `hushgraph plan` gives each one's memory.
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: config, mountPath: /etc/hushgraph, readOnly: true}
            - {name: kafka, mountPath: /etc/hushgraph-kafka, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: hushgraph}
        - name: kafka
          secret: {secretName: hushgraph-kafka, defaultMode: 288}  # octal 440
        - name: tmp
          emptyDir: {}
