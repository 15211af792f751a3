// Package command defines the three programs' commands. Each parses its flags,
// wires the parts together and runs them.
package command

import (
	"context"

	"github.com/laborflow/laborflow/internal/cli"
)

// family is every command. They share one config file.
func family() []cli.Command {
	return []cli.Command{
		demoCommand(), runCommand(), backtestCommand(), whatifCommand(), validateCommand(), exportCommand(),
		simulateCommand(), sendCommand(), backupCommand(), restoreCommand(),
		deliveriesCommand(), undoCommand(), eraseCommand(), rotateCommand(), logCommand(),
		doctorCommand(), adoptCommand(), ingestCommand(), solverCommand(),
	}
}

// Laborflow runs the analyst's command, and returns its exit status.
func Laborflow(ctx context.Context, env cli.Env, args []string) int {
	const summary = "Laborflow turns hires and separations into each firm's steady state, forecasts and alerts."
	return cli.Dispatch(ctx, env, args, "laborflow", summary, family())
}

// Ingest runs the ingest service, and returns its exit status.
func Ingest(ctx context.Context, env cli.Env, args []string) int {
	return ingestCommand().Run(ctx, env, args, family())
}

// Solver runs the solver service, and returns its exit status.
func Solver(ctx context.Context, env cli.Env, args []string) int {
	return solverCommand().Run(ctx, env, args, family())
}
