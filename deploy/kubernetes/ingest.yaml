# Replicas share the work, up to one for each shard.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: laborflow-ingest
spec:
  serviceName: laborflow-ingest
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: laborflow-ingest}
  template:
    metadata:
      labels: {app.kubernetes.io/name: laborflow-ingest}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would set LABORFLOW_* variables
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: laborflow-ingest}
      containers:
        - name: ingest
          image: laborflow
          command: [ingest, "--listen=:8471", --key-file=/etc/laborflow/secrets/worker.key]
          env:
            - {name: LABORFLOW_CONFIG, value: /etc/laborflow/config/laborflow.yaml}
            - {name: GOMEMLIMIT, value: 1600MiB} # keep it below the limit
          ports:
            - {name: http, containerPort: 8471}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 500m, memory: 2Gi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - {name: state, mountPath: /var/lib/laborflow}
            - {name: config, mountPath: /etc/laborflow/config, readOnly: true}
            - {name: secrets, mountPath: /etc/laborflow/secrets, readOnly: true}
      volumes:
        - name: config
          configMap: {name: laborflow}
        - name: secrets
          secret:
            secretName: laborflow
            defaultMode: 288 # 0440
            items:
              - {key: token, path: token}
              - {key: worker.key, path: worker.key}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
# For Prometheus, which must also reach a pod that is not ready.
apiVersion: v1
kind: Service
metadata:
  name: laborflow-ingest
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: laborflow-ingest}
  ports:
    - {name: http, port: 8471, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: laborflow-ingest
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: laborflow-ingest}
