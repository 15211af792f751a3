package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/store"
)

func restoreCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow restore",
		Args:    "FILE --data DIR [flags]",
		Summary: "Make a data directory from a backup.",
		Help: `
Stop the service first, and run this as its user. DIR changes only once the whole backup has been read and
checked, and no state is deleted. A service then catches up from Kafka. "-" is standard input.`,
		Examples: []string{
			"laborflow restore state.backup --dry-run",
			"laborflow restore state.backup --data state",
			"gunzip < solver.backup.gz | laborflow restore - --data /var/lib/laborflow-solver/data --force",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			var r restoring
			flags.StringVar(&r.data, "data", "", "data `directory` to make")
			flags.BoolVar(&r.options.Replace, "force", false,
				"replace a directory that holds state, which is moved aside")
			flags.BoolVar(&r.options.DryRun, "dry-run", false,
				"check the backup, and --data if it is given, and change nothing")
			return r.run
		},
	}
}

type restoring struct {
	data    string
	options store.RestoreOptions
}

func (r *restoring) run(ctx context.Context, env cli.Env, args []string) error {
	if len(args) != 1 {
		return cli.Usagef(`name one backup, or "-" for standard input`)
	}
	if r.data == "" && !r.options.DryRun {
		return cli.Usagef("--data is missing: name the directory to make, or add --dry-run to check the backup")
	}
	from, name := env.Stdin, "standard input"
	if args[0] != "-" {
		file, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
		from, name = file, args[0]
	}
	done, err := r.restore(ctx, from)
	switch {
	case errors.Is(err, store.ErrOccupied):
		return fmt.Errorf("%w: name another, or add --force to move it aside", err)
	case err != nil:
		return fmt.Errorf("restore from %s: %w", name, err)
	}
	r.report(env.Stdout, done)
	return nil
}

func (r *restoring) restore(ctx context.Context, from io.Reader) (store.Restored, error) {
	if r.data == "" {
		info, err := store.VerifyBackup(ctx, from)
		return store.Restored{BackupInfo: info}, err
	}
	return store.Restore(ctx, from, r.data, r.options)
}

func (r *restoring) report(w io.Writer, done store.Restored) {
	what := describeBackup(done.BackupInfo)
	switch {
	case r.data == "":
		fmt.Fprintf(w, "This is %s, and it is whole.\n", what)
	case r.options.DryRun && done.Replaced:
		fmt.Fprintf(w, "Would move %s aside and put in its place %s.\n", r.data, what)
	case r.options.DryRun:
		fmt.Fprintf(w, "Would make %s from %s.\n", r.data, what)
	default:
		fmt.Fprintf(w, "Made %s from %s.\n", r.data, what)
	}
	if done.Aside != "" {
		fmt.Fprintf(w, "The earlier state is in %s: delete it when you no longer need it.\n", done.Aside)
	}
}
