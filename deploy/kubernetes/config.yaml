# Both services read this at start, and so does 'laborflow backup' inside their pods.
apiVersion: v1
kind: ConfigMap
metadata:
  name: laborflow
data:
  laborflow.yaml: |
    brokers: kafka:9092
    data: /var/lib/laborflow/data
    token-file: /etc/laborflow/secrets/token
    generation: 1
    window: 730
