version: "2"
run:
  timeout: 10m
linters:
  default: standard
  enable:
    - bodyclose
    - errorlint
    - misspell
    - nilerr
    - unconvert
    - wastedassign
  settings:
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
