package command

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/input/simulation"
	"github.com/laborflow/laborflow/model/sim"
)

func simulateCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow simulate",
		Args:    "--out DIR [flags]",
		Summary: "Run the paper's workers on a network of firms, and write their events with the truth beside them.",
		Help: `The run starts in the steady state, with a roster. The same flags always give the same events.
The kinds of shock are closure, layoff (size: the share of staff), freeze (of hiring, for days),
scale (size: a factor on separations, for days) and id-change.`,
		Examples: []string{
			"laborflow simulate --out sim",
			"laborflow simulate --out sim --season 0.3 --late 0.05 --shock layoff,firm=F0001,date=2024-12-10,size=0.4",
			"laborflow simulate --send --brokers localhost:9092 --rate 1000 --out sim",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			options := simulation.DefaultOptions()
			simulationFlags(flags, &options)
			return func(ctx context.Context, env cli.Env, args []string) error {
				if len(args) > 0 {
					return cli.Usagef("unexpected argument %q: give a network with --edges, "+
						"and a directory for the events with --out", args[0])
				}
				if err := options.Validate(); err != nil {
					return cli.Usage(err)
				}
				if err := options.ReadNetwork(ctx); err != nil {
					return err
				}
				economy, err := sim.New(options.Economy)
				if err != nil {
					return cli.Usage(err)
				}
				return simulation.Run(ctx, economy, options, env.Stdout, env.Stderr, cli.NewProgress(env.Stderr))
			}
		},
	}
}
