// Solver is the service that adds up the tallies, and publishes each firm's
// steady state, forecasts and alerts. See 'solver --help'.
package main

import (
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/cli/command"
)

func main() { cli.Main(command.Solver) }
