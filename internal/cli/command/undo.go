package command

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/report"
	"github.com/laborflow/laborflow/internal/stage/route"
)

func undoCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow undo",
		Args:    "NAME --data DIR [flags]",
		Summary: "Take back a delivery, as if it had never been loaded.",
		Help: `NAME is one that 'laborflow deliveries' lists, or the name of a file that was loaded only once. What the
delivery repeated stays, and what it overrode or cancelled returns. It shows what would change, and asks first.`,
		Examples: []string{"laborflow undo wrong.csv --data state"},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			var u undoing
			u.amendFlags(flags)
			return u.run
		},
	}
}

type undoing struct{ target }

func (u *undoing) run(ctx context.Context, env cli.Env, args []string) error {
	if len(args) != 1 {
		return cli.Usagef("name one delivery; 'laborflow deliveries' lists them")
	}
	return u.use(ctx, env, func(register storedRegister) error {
		list, _, err := register.deliveries(ctx)
		if err != nil {
			return err
		}
		name, err := list.Resolve(args[0])
		if err != nil {
			return err
		}
		undo := route.Undoing(route.Selection{Delivery: name}, name)
		next, err := register.amend(ctx, undo, func(effect engine.Effect) error {
			fmt.Fprintf(env.Stdout, "Undoing %s takes out %s.\n\n", output.Plain(name),
				output.Counted(effect.Events, "event"))
			report.PrintChange(env.Stdout, effect.Change, "retracted")
			return u.ask(ctx, env, "Undo it?")
		})
		if err == nil {
			fmt.Fprintf(env.Stdout, "%s is undone. %s\n", output.Plain(name), next)
		}
		return err
	})
}
