# One replica publishes and the other stands by. Both serve the console.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: laborflow-solver
spec:
  serviceName: laborflow-solver
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: laborflow-solver}
  template:
    metadata:
      labels: {app.kubernetes.io/name: laborflow-solver}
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
            matchLabels: {app.kubernetes.io/name: laborflow-solver}
      containers:
        - name: solver
          image: laborflow
          command: [solver, "--listen=:8470"]
          env:
            - {name: LABORFLOW_CONFIG, value: /etc/laborflow/config/laborflow.yaml}
            - {name: GOMEMLIMIT, value: 3400MiB} # keep it below the limit
          ports:
            - {name: http, containerPort: 8470}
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
            requests: {cpu: 500m, memory: 4Gi}
            limits: {cpu: "2", memory: 4Gi}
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
  name: laborflow-solver
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: laborflow-solver}
  ports:
    - {name: http, port: 8470, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: laborflow-solver
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: laborflow-solver}
---
# The console and the API. Put an Ingress with TLS before it.
apiVersion: v1
kind: Service
metadata:
  name: laborflow-console
spec:
  sessionAffinity: ClientIP
  selector: {app.kubernetes.io/name: laborflow-solver}
  ports:
    - {name: http, port: 8470, targetPort: http}
