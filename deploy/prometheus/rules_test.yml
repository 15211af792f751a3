# promtool test rules rules_test.yml
#
# Each rule is shown silent, on a healthy or recovering series, and firing.
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: LaborflowProcessDown
    interval: 1m
    input_series:
      - {series: 'up{job="laborflow-ingest", instance="a"}', values: 1x9 0x20}
      - {series: 'up{job="laborflow-solver", instance="b"}', values: 1x30}
      - {series: 'up{job="other", instance="c"}', values: 0x30}
    alert_rule_test:
      - {alertname: LaborflowProcessDown, eval_time: 14m}
      - alertname: LaborflowProcessDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, job: laborflow-ingest, instance: a}
            exp_annotations:
              description: a cannot be scraped. The last line of its log names the cause and the remedy.

  - name: LaborflowRestarting
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="laborflow-solver", instance="a"}', values: 1x4 2x4 3x4 4x20}
      - {series: 'process_start_time_seconds{job="laborflow-solver", instance="b"}', values: 1x4 2x30}
    alert_rule_test:
      - {alertname: LaborflowRestarting, eval_time: 18m}
      - alertname: LaborflowRestarting
        eval_time: 21m
        exp_alerts:
          - exp_labels: {severity: warning, job: laborflow-solver, instance: a}
            exp_annotations:
              description: a has restarted 3 times in 30 minutes.

  - name: LaborflowNotCounting
    interval: 1m
    input_series:
      - {series: 'laborflow_ingest_shards{instance="a"}', values: 32x19 stale}
      - {series: 'laborflow_ingest_shards{instance="b"}', values: 0x19 stale}
    alert_rule_test:
      - {alertname: LaborflowNotCounting, eval_time: 19m}
      - {alertname: LaborflowNotCounting, eval_time: 29m}
      - alertname: LaborflowNotCounting
        eval_time: 31m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              description: No ingest is counting. Events wait in the input topic until its retention removes them.

  - name: LaborflowNotPublishing
    interval: 1m
    input_series:
      - {series: 'laborflow_solver_publishing{instance="a"}', values: 1x4 stale}
      - {series: 'laborflow_solver_publishing{instance="b"}', values: 0x5 1x13 0x20}
    alert_rule_test:
      - {alertname: LaborflowNotPublishing, eval_time: 19m}
      - {alertname: LaborflowNotPublishing, eval_time: 29m}
      - alertname: LaborflowNotPublishing
        eval_time: 31m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              description: No solver is publishing, so forecasts and alerts stand still.

  - name: LaborflowKafkaFailing
    interval: 1m
    input_series:
      - {series: 'laborflow_kafka_failing{instance="a"}', values: 1x2 0x6 1x20}
    alert_rule_test:
      - {alertname: LaborflowKafkaFailing, eval_time: 9m}
      - alertname: LaborflowKafkaFailing
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              description: a keeps retrying a request to Kafka.

  - name: LaborflowResultsStale
    interval: 1m
    input_series:
      - {series: 'laborflow_solver_staleness_seconds{instance="a"}', values: 0+60x60}
      - {series: 'laborflow_solver_publishing{instance="a"}', values: 1x60}
      - {series: 'laborflow_solver_staleness_seconds{instance="b"}', values: 0+60x60}
      - {series: 'laborflow_solver_publishing{instance="b"}', values: 0x60}
    alert_rule_test:
      - {alertname: LaborflowResultsStale, eval_time: 29m}
      - alertname: LaborflowResultsStale
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              description: The results of a lack the last 40m 0s of input.

  - name: LaborflowFallingBehind
    interval: 1m
    input_series:
      - {series: 'laborflow_ingest_input_lag_messages{instance="a", partition="0"}', values: 900000-10000x59 300000+10000x60}
    alert_rule_test:
      - {alertname: LaborflowFallingBehind, eval_time: 59m}
      - alertname: LaborflowFallingBehind
        eval_time: 110m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              description: 800k input messages are waiting, and the number is growing.

  - name: LaborflowSolveFailing
    interval: 1m
    input_series:
      - {series: 'laborflow_solver_runs_total{instance="a", outcome="ok"}', values: 0+1x20 20x30}
      - {series: 'laborflow_solver_runs_total{instance="a", outcome="failed"}', values: 0+1x50}
    alert_rule_test:
      - {alertname: LaborflowSolveFailing, eval_time: 25m}
      - alertname: LaborflowSolveFailing
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, outcome: failed}
            exp_annotations:
              description: Every run of a fails, so its last good results stay in place.

  - name: LaborflowManyRejects
    interval: 1m
    input_series:
      - {series: 'laborflow_ingest_messages_total{instance="a"}', values: 0+100x160}
      - {series: 'laborflow_ingest_rejects_total{instance="a", cause="date"}', values: 0+1x59 60+20x100}
    alert_rule_test:
      - {alertname: LaborflowManyRejects, eval_time: 59m}
      - alertname: LaborflowManyRejects
        eval_time: 150m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              description: 20% of the last hour's messages were rejected, and are missing from the results.

  - name: LaborflowRegisterSilent
    interval: 1m
    input_series:
      - {series: 'laborflow_solver_as_of_timestamp_seconds{instance="a"}', values: -603000x100}
      - {series: 'laborflow_solver_firms{instance="a"}', values: 5x100}
      - {series: 'laborflow_solver_publishing{instance="a"}', values: 1x100}
      - {series: 'laborflow_solver_as_of_timestamp_seconds{instance="empty"}', values: -603000x100}
      - {series: 'laborflow_solver_firms{instance="empty"}', values: 0x100}
      - {series: 'laborflow_solver_publishing{instance="empty"}', values: 1x100}
    alert_rule_test:
      - {alertname: LaborflowRegisterSilent, eval_time: 80m}
      - alertname: LaborflowRegisterSilent
        eval_time: 95m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              description: The as-of day of a is more than a week ago.

  - name: LaborflowRebalancing
    interval: 1m
    input_series:
      - {series: 'laborflow_ingest_sessions_total{instance="a"}', values: 1+1x4 5x29 5+1x40}
    alert_rule_test:
      - {alertname: LaborflowRebalancing, eval_time: 34m}
      - alertname: LaborflowRebalancing
        eval_time: 70m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              description: The work of a keeps being dealt out anew.

  - name: LaborflowDiskFilling
    interval: 1m
    input_series:
      - {series: 'laborflow_data_free_bytes{instance="low"}', values: 2147483648x359 536870912x60}
      - {series: 'laborflow_data_free_bytes{instance="falling"}', values: 15032385536-10737418.24x420}
      - {series: 'laborflow_data_free_bytes{instance="steady"}', values: 2147483648x420}
    alert_rule_test:
      - {alertname: LaborflowDiskFilling, eval_time: 5h}
      - alertname: LaborflowDiskFilling
        eval_time: 400m
        exp_alerts:
          - exp_labels: {severity: warning, instance: low}
            exp_annotations:
              description: The disk of low has 512MiB free. The service stops when it is nearly full.
          - exp_labels: {severity: warning, instance: falling}
            exp_annotations:
              description: The disk of falling has 10GiB free. The service stops when it is nearly full.

  - name: LaborflowJournalUnsafe
    interval: 1m
    input_series:
      - {series: 'laborflow_journal_unsafe{instance="a"}', values: 1x20 0x5 1x40}
    alert_rule_test:
      - {alertname: LaborflowJournalUnsafe, eval_time: 40m}
      - alertname: LaborflowJournalUnsafe
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              description: The loss of one broker could take records from the journal, the only full copy of the register.

  - name: LaborflowAlertsUndelivered
    interval: 1m
    input_series:
      - {series: 'laborflow_alertmanager_failures_total{instance="a"}', values: 0 1x18 1+1x30}
    alert_rule_test:
      - {alertname: LaborflowAlertsUndelivered, eval_time: 15m}
      - alertname: LaborflowAlertsUndelivered
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              description: a cannot hand its alerts about firms to an Alertmanager.

  - name: LaborflowDirectoryRejects
    interval: 1m
    input_series:
      - {series: 'laborflow_solver_directory_rejects_total{instance="a"}', values: 0x9 2x30}
    alert_rule_test:
      - {alertname: LaborflowDirectoryRejects, eval_time: 9m}
      - alertname: LaborflowDirectoryRejects
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: info, instance: a}
            exp_annotations:
              description: a skipped records of the firm directory that it could not read.
