package command

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output/export"
	"github.com/laborflow/laborflow/model/disclose"
)

func exportCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow export",
		Args:    "FILE... --out DIR [flags]",
		Summary: "Write tables by sector, region and size that are fit to publish.",
		Help: `A cell with too few firms, or a dominant one, is left empty and flagged. So are enough others that
it cannot be recovered by subtraction, within a table or across them. Sectors and regions come from --directory.`,
		Examples: []string{
			"laborflow export events.csv --directory directory.csv --out public",
			"laborflow export --data state --directory directory.csv --as-of 2024-12-31 --window 366 --min-firms 5 " +
				"--out public",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			var e exporting
			defaults := disclose.DefaultRules()
			flags.StringVar(&e.out, "out", "", "`directory` for the tables; it must hold nothing else")
			flags.IntVar(&e.options.Rules.MinFirms, "min-firms", defaults.MinFirms,
				"`firms` that a published cell needs")
			flags.Float64Var(&e.options.Rules.Dominance, "dominance", defaults.Dominance,
				"greatest `percentage` of a published cell that one firm may hold")
			flags.Float64Var(&e.options.Rules.PPercent, "p-percent", defaults.PPercent,
				"`percentage` within which a cell's second firm must not be able to estimate its largest")
			flags.StringVar((*string)(&e.options.Flows), "flows", "",
				"also publish the moves between `groups`: sector or region")
			e.input.flags(flags)
			return e.input.draftAction(&e.out, e.run)
		},
	}
}

type exporting struct {
	input   input
	out     string
	options export.Options
}

func (e *exporting) run(ctx context.Context, env cli.Env, files []string) error {
	if err := e.input.validate(files); err != nil {
		return err
	}
	if err := e.options.Validate(); err != nil {
		return cli.Usagef("--%w", err)
	}
	if e.out == "" {
		return cli.Usagef("--out is missing: name a directory for the tables")
	}
	if err := export.Prepare(e.out); err != nil {
		return err
	}
	e.input.engine.Solve.Forecast.Horizons = nil // no table needs a forecast, nor a warning about one
	result, _, err := e.input.solve(ctx, env, files, nil)
	if err != nil {
		return err
	}
	for _, warning := range result.Warnings {
		fmt.Fprintln(env.Stderr, "Warning:", warning)
	}
	if len(result.Index.Groupings()) == 0 {
		fmt.Fprintln(env.Stderr,
			"Warning: no firm has a sector or a region, so those tables have one row. Give them with --directory.")
	}
	return export.Write(result, e.options, e.out, env.Stdout)
}
