package command

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output/report"
)

func deliveriesCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow deliveries",
		Args:    "(--data DIR | --brokers HOST:PORT) [flags]",
		Summary: "List the loads that a register holds, with what each changed.",
		Help: `Jobs opened and closed are what a delivery added to those before it, on any date. They are negative if it
took back more than it added, and "?" if it was counted together with others: in a load of over three files, or
by an earlier release. 'laborflow undo' takes the names, and shows what each would change.`,
		Examples: []string{"laborflow deliveries --data state"},
		Setup: listing(func(ctx context.Context, register storedRegister, w io.Writer, asJSON bool) error {
			list, err := register.deliveries(ctx)
			if err != nil {
				return err
			}
			if asJSON {
				return printLines(w, list)
			}
			report.PrintDeliveries(w, list)
			return nil
		}),
	}
}

func logCommand() cli.Command {
	return cli.Command{
		Name:     "laborflow log",
		Args:     "(--data DIR | --brokers HOST:PORT) [flags]",
		Summary:  "Print the record of what was loaded, undone, erased, changed and published.",
		Help:     "Entries are only ever added, and name no worker. Times are in UTC.",
		Examples: []string{"laborflow log --data state"},
		Setup: listing(func(ctx context.Context, register storedRegister, w io.Writer, asJSON bool) error {
			entries, err := register.log(ctx)
			if err != nil {
				return err
			}
			if asJSON {
				return printLines(w, entries)
			}
			report.PrintLog(w, entries)
			return nil
		}),
	}
}

// listing sets up a command that only prints something about a register.
func listing(
	show func(ctx context.Context, register storedRegister, w io.Writer, asJSON bool) error,
) func(*pflag.FlagSet) cli.Action {
	return func(flags *pflag.FlagSet) cli.Action {
		var t target
		t.flags(flags)
		asJSON := flags.Bool("json", false, "print one JSON object on each line")
		return func(ctx context.Context, env cli.Env, args []string) error {
			if len(args) > 0 {
				return cli.Usagef("unexpected argument %q: this command takes only flags", args[0])
			}
			return t.use(ctx, env, func(register storedRegister) error {
				return show(ctx, register, env.Stdout, *asJSON)
			})
		}
	}
}

func printLines[T any](w io.Writer, items []T) error {
	encoder := json.NewEncoder(w)
	for _, item := range items {
		if err := encoder.Encode(item); err != nil {
			return fmt.Errorf("print the list: %w", err)
		}
	}
	return nil
}
