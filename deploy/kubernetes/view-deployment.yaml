# The live page of one graph. It reads releases alone, so it has a Kafka user of its own.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: hushgraph-view
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: hushgraph-view}
  template:
    metadata:
      labels: {app.kubernetes.io/name: hushgraph-view}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: view
          image: hushgraph
          args:
            - view
            - --bootstrap=kafka.example.org:9093
            - --topic=school.windows
            - --sasl-mechanism=SCRAM-SHA-512
            - --username=analyst
            - --password-file=/etc/hushgraph-kafka/password
            - --ca-file=/etc/hushgraph-kafka/ca.pem
            - --host=0.0.0.0
          ports:
            - {name: http, containerPort: 8050}
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: 100m, memory: 512Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: kafka, mountPath: /etc/hushgraph-kafka, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: kafka
          secret: {secretName: hushgraph-view-kafka, defaultMode: 288}  # octal 440
        - name: tmp
          emptyDir: {}
