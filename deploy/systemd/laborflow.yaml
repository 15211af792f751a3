# Settings of both services, named like the flags in 'ingest --help' and 'solver --help'.
brokers: localhost:9092
generation: 1
window: 730
