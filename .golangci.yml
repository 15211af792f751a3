version: "2"
run:
  timeout: 10m
linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - lll
    - misspell
    - nilerr
    - unconvert
    - wastedassign
  settings:
    # The directions of imports, which docs/architecture.md draws.
    depguard:
      rules:
        base:
          list-mode: lax
          files: ["${base-path}/internal/base/**", "!$test"]
          allow:
            - github.com/laborflow/laborflow/internal/base
          deny:
            - {pkg: github.com/laborflow/laborflow, desc: base imports nothing of ours}
        model:
          list-mode: lax
          files: ["${base-path}/model/**", "!$test"]
          allow:
            - github.com/laborflow/laborflow/model
            - github.com/laborflow/laborflow/internal/base
          deny:
            - {pkg: github.com/laborflow/laborflow, desc: model is pure}
            - {pkg: os, desc: model is pure}
            - {pkg: net, desc: model is pure}
            - {pkg: go.uber.org/zap, desc: model is pure}
        format:
          list-mode: lax
          files: ["${base-path}/internal/format/**", "!$test"]
          allow:
            - github.com/laborflow/laborflow/model
            - github.com/laborflow/laborflow/internal/base
          deny:
            - {pkg: github.com/laborflow/laborflow, desc: format knows only model}
        store:
          list-mode: lax
          files: ["${base-path}/store/**", "!$test"]
          allow:
            - github.com/laborflow/laborflow/model
            - github.com/laborflow/laborflow/internal/base
            - github.com/laborflow/laborflow/internal/format
            - github.com/laborflow/laborflow/store
            - github.com/laborflow/laborflow/internal/testkit/crashpoint
          deny:
            - {pkg: github.com/laborflow/laborflow, desc: store knows only model}
        stream:
          list-mode: lax
          files: ["${base-path}/stream/**", "!$test"]
          allow:
            - github.com/laborflow/laborflow/model
            - github.com/laborflow/laborflow/internal/base
            - github.com/laborflow/laborflow/internal/format
            - github.com/laborflow/laborflow/stream
            - github.com/laborflow/laborflow/internal/testkit/crashpoint
          deny:
            - {pkg: github.com/laborflow/laborflow, desc: stream knows only model}
        input:
          list-mode: lax
          files: ["${base-path}/internal/input/**", "!${base-path}/internal/input/simulation/**", "!$test"]
          allow:
            - github.com/laborflow/laborflow/model
            - github.com/laborflow/laborflow/internal/base
            - github.com/laborflow/laborflow/internal/input
          deny:
            - {pkg: github.com/laborflow/laborflow, desc: readers know only model}
        stage:
          list-mode: lax
          files: ["${base-path}/internal/stage/**", "!$test"]
          allow:
            - github.com/laborflow/laborflow/model
            - github.com/laborflow/laborflow/store
            - github.com/laborflow/laborflow/stream/wire
            - github.com/laborflow/laborflow/stream/record
            - github.com/laborflow/laborflow/internal/base
            - github.com/laborflow/laborflow/internal/format
            - github.com/laborflow/laborflow/internal/input/listing
            - github.com/laborflow/laborflow/internal/stage
            - github.com/laborflow/laborflow/internal/testkit/crashpoint
          deny:
            - {pkg: github.com/laborflow/laborflow, desc: stages do not know what joins them}
        results:
          list-mode: lax
          files: ["${base-path}/internal/output/**", "${base-path}/internal/web/**", "!$test"]
          deny:
            - {pkg: github.com/laborflow/laborflow/internal/engine, desc: results are shown alike from files and Kafka}
            - {pkg: github.com/laborflow/laborflow/internal/service, desc: results are shown alike from files and Kafka}
            - {pkg: github.com/laborflow/laborflow/stream$, desc: results are shown alike from files and Kafka}
        output:
          list-mode: lax
          files: ["${base-path}/internal/output/**", "!$test"]
          deny:
            - {pkg: github.com/laborflow/laborflow/internal/web, desc: pages use output}
        engine:
          list-mode: lax
          files: ["${base-path}/internal/engine/**", "${base-path}/*.go", "!$test"]
          deny:
            - {pkg: github.com/laborflow/laborflow/internal/service, desc: one process needs no Kafka or HTTP}
            - {pkg: github.com/laborflow/laborflow/internal/web, desc: one process needs no Kafka or HTTP}
            - {pkg: github.com/laborflow/laborflow/stream$, desc: one process needs no Kafka or HTTP}
        service:
          list-mode: lax
          files: ["${base-path}/internal/service/**", "!$test"]
          deny:
            - {pkg: github.com/laborflow/laborflow/internal/engine, desc: Kafka joins these stages}
            - {pkg: github.com/laborflow/laborflow$, desc: Kafka joins these stages}
        flags:
          list-mode: lax
          files:
            - "$all"
            - "!${base-path}/internal/cli/**"
            - "!${base-path}/cmd/**"
            - "!${base-path}/bench/**"
            - "!${base-path}/test/**"
            - "!${base-path}/internal/testkit/**"
            - "!${base-path}/stream/settings.go"
            - "!$test"
          deny:
            - {pkg: github.com/spf13/pflag, desc: take a struct of options}
            - {pkg: github.com/laborflow/laborflow/internal/cli, desc: take a struct of options}
        testkit:
          list-mode: lax
          files:
            - "$all"
            - "!${base-path}/bench/**"
            - "!${base-path}/test/**"
            - "!${base-path}/internal/testkit/**"
            - "!$test"
          allow:
            - github.com/laborflow/laborflow/internal/testkit/crashpoint
          deny:
            - {pkg: github.com/laborflow/laborflow/internal/testkit, desc: only tests use it}
        kafka:
          list-mode: lax
          files:
            - "$all"
            - "!${base-path}/stream/**"
            - "!${base-path}/bench/**"
            - "!${base-path}/test/**"
            - "!${base-path}/internal/testkit/**"
            - "!${base-path}/examples/**"
            - "!$test"
          deny:
            - {pkg: github.com/segmentio/kafka-go, desc: go through stream}
        badger:
          list-mode: lax
          files: ["$all", "!${base-path}/store/**", "!$test"]
          deny:
            - {pkg: github.com/dgraph-io/badger, desc: go through store}
    lll: {line-length: 120, tab-width: 4}
    misspell:
      ignore-rules: [cancelled, cancelling, adresse, comision]
    errcheck:
      exclude-functions:
        # A failed write to a terminal has nowhere to be reported, and a
        # buffered writer reports its first failure when it is flushed.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
formatters:
  enable:
    - gofmt
