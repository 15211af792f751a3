package command

import (
	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/engine"
)

func engineFlags(flags *pflag.FlagSet, o *engine.Options) {
	defer cli.For(flags, cli.Running)()
	flags.StringVar(&o.Data, "data", o.Data,
		"`directory` in which to keep state, so that later files add to earlier ones (default: keep nothing)")
	cycleFlags(flags, &o.Solve)
	cli.DayVar(flags, &o.Solve.KnownAt, "known-at",
		"use only the rows reported by this day, to see the results as they were then (default: all rows)")
	countFlags(flags, &o.Count)
	flags.BoolVar(&o.Recount, "recount", o.Recount,
		"count the events in --data again if --search-limit, --overlap or the counting rules have changed")
	flags.StringVar(&o.KeyFile, "key-file", o.KeyFile,
		"`file` with the secret that hides worker ids (default: a random one, kept in the data directory)")
	cli.Assign(flags, cli.Common, "data")
	cli.Assign(flags, cli.Common, "known-at")
	cli.Assign(flags, cli.Counting, "recount")
}
