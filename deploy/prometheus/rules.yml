# The health of one deployment, whose scrape jobs are named laborflow-*.
# Alerts about firms are the solver's own. docs/runbook.md has a section for each rule.
groups:
  - name: laborflow
    rules:
      - alert: LaborflowProcessDown
        expr: up{job=~"laborflow-.+"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          description: "{{ $labels.instance }} cannot be scraped. The last line of its log names the cause and the remedy."

      - alert: LaborflowRestarting
        expr: changes(process_start_time_seconds{job=~"laborflow-.+"}[30m]) >= 3
        for: 5m
        labels: {severity: warning}
        annotations:
          description: "{{ $labels.instance }} has restarted {{ $value }} times in 30 minutes."

      - alert: LaborflowNotCounting
        expr: (sum(laborflow_ingest_shards) or vector(0)) == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          description: No ingest is counting. Events wait in the input topic until its retention removes them.

      - alert: LaborflowNotPublishing
        expr: (sum(laborflow_solver_publishing) or vector(0)) == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          description: No solver is publishing, so forecasts and alerts stand still.

      - alert: LaborflowKafkaFailing
        expr: laborflow_kafka_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          description: "{{ $labels.instance }} keeps retrying a request to Kafka."

      - alert: LaborflowResultsStale
        expr: laborflow_solver_staleness_seconds > 900 and laborflow_solver_publishing == 1
        for: 15m
        labels: {severity: critical}
        annotations:
          description: "The results of {{ $labels.instance }} lack the last {{ $value | humanizeDuration }} of input."

      - alert: LaborflowFallingBehind
        expr: sum(laborflow_ingest_input_lag_messages) > 100000 and sum(delta(laborflow_ingest_input_lag_messages[10m])) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          description: "{{ $value | humanize }} input messages are waiting, and the number is growing."

      - alert: LaborflowSolveFailing
        expr: >-
          increase(laborflow_solver_runs_total{outcome="failed"}[10m]) > 0
          unless ignoring (outcome) increase(laborflow_solver_runs_total{outcome="ok"}[10m]) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          description: "Every run of {{ $labels.instance }} fails, so its last good results stay in place."

      - alert: LaborflowManyRejects
        expr: >-
          sum(increase(laborflow_ingest_rejects_total[1h])) / sum(increase(laborflow_ingest_messages_total[1h])) > 0.05
          and sum(increase(laborflow_ingest_rejects_total[1h])) >= 10
        for: 10m
        labels: {severity: warning}
        annotations:
          description: "{{ $value | humanizePercentage }} of the last hour's messages were rejected, and are missing from the results."

      - alert: LaborflowRegisterSilent
        expr: time() - laborflow_solver_as_of_timestamp_seconds > 7 * 86400 and laborflow_solver_firms > 0 and laborflow_solver_publishing == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          description: "The as-of day of {{ $labels.instance }} is more than a week ago."

      - alert: LaborflowRebalancing
        expr: increase(laborflow_ingest_sessions_total[30m]) > 10
        for: 10m
        labels: {severity: warning}
        annotations:
          description: "The work of {{ $labels.instance }} keeps being dealt out anew."

      - alert: LaborflowJournalUnsafe
        expr: max(laborflow_journal_unsafe) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          description: "The loss of one broker could take records from the journal, the only full copy of the register."

      - alert: LaborflowDiskFilling
        expr: >-
          laborflow_data_free_bytes < 1024 ^ 3
          or laborflow_data_free_bytes and predict_linear(laborflow_data_free_bytes[6h], 86400) < 0 and laborflow_data_free_bytes offset 6h
        for: 15m
        labels: {severity: warning}
        annotations:
          description: "The disk of {{ $labels.instance }} has {{ $value | humanize1024 }}B free. The service stops when it is nearly full."

      - alert: LaborflowAlertsUndelivered
        expr: increase(laborflow_alertmanager_failures_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          description: "{{ $labels.instance }} cannot hand its alerts about firms to an Alertmanager."

      - alert: LaborflowDirectoryRejects
        expr: increase(laborflow_solver_directory_rejects_total[1h]) > 0
        for: 5m
        labels: {severity: info}
        annotations:
          description: "{{ $labels.instance }} skipped records of the firm directory that it could not read."
