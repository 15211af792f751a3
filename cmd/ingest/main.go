// Ingest is the service that reads events from Kafka, keeps the workers'
// histories and publishes tallies for the solver. See 'ingest --help'.
package main

import (
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/cli/command"
)

func main() { cli.Main(command.Ingest) }
