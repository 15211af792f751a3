# kubectl apply -k deploy/kubernetes, once the secrets of docs/operations.md exist.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [config.yaml, ingest.yaml, solver.yaml]
images:
  - name: laborflow
    newName: registry.example.org/laborflow
    newTag: 1.0.0
