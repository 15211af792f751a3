# Laborflow with one Kafka broker and Prometheus, for a trial on one machine.
# docs/operations.md says how to make the two secrets and start it.
name: laborflow

x-laborflow: &laborflow
  build:
    context: ../..
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  stop_grace_period: 2m
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    kafka:
      condition: service_healthy
  environment:
    LABORFLOW_BROKERS: kafka:19092
    LABORFLOW_DATA: /var/lib/laborflow/data
    LABORFLOW_TOKEN_FILE: /run/secrets/token

services:
  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,INTERNAL://:19092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INTERNAL://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 30s
      timeout: 20s
      start_period: 2m

  ingest:
    <<: *laborflow
    command: [ingest, "--listen=:8471", --key-file=/run/secrets/worker.key]
    secrets: [token, worker.key]
    volumes: ["ingest:/var/lib/laborflow"]

  solver:
    <<: *laborflow
    command: [solver, "--listen=:8470"]
    ports: ["127.0.0.1:8470:8470"]
    secrets: [token]
    volumes: ["solver:/var/lib/laborflow"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    secrets: [token]
    volumes:
      - ../prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

secrets:
  token:
    file: secrets/token
  worker.key:
    file: secrets/worker.key

volumes:
  kafka:
  ingest:
  solver:
  prometheus:
