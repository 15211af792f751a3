# For deploy/compose. Elsewhere, keep the jobs' names, which rules.yml relies on.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

scrape_configs:
  - job_name: laborflow-ingest
    authorization:
      credentials_file: /run/secrets/token
    static_configs:
      - targets: ["ingest:8471"]
  - job_name: laborflow-solver
    authorization:
      credentials_file: /run/secrets/token
    static_configs:
      - targets: ["solver:8470"]
