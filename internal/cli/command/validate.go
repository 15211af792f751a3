package command

import (
	"context"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output/validation"
	"github.com/laborflow/laborflow/model/fit"
)

func validateCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow validate",
		Args:    "FILE... --out DIR [flags]",
		Summary: "Test whether the paper's model fits your data, with figures and a verdict for each test.",
		Help: `It reads files, stored state or both, as run does, and writes validation.html and validation.json.
Most tests need two periods of history. The exit status is 0 whatever the verdicts.`,
		Examples: []string{
			"laborflow validate examples/sample/events.csv --out out",
			"laborflow validate --data state --as-of 2015-12-31 --out out",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			v := validate{options: fit.DefaultOptions()}
			o := &v.options
			flags.StringVar(&v.out, "out", "", "`directory` for the results")
			flags.IntVar(&o.PeriodDays, "period-days", o.PeriodDays,
				"`days` in each of the periods whose links are compared")
			flags.IntVar(&o.Periods, "periods", o.Periods, "the most periods to compare, back from the as-of day")
			flags.IntVar(&o.Sweeps, "sweeps", o.Sweeps, "latest `pairs` of periods to test at every q, "+
				"which is slow (default: all that hold 500,000 moves, and at least one)")
			flags.IntVar(&o.Gap, "gap", o.Gap,
				"`days` between the window that gives the rates and the period whose stocks they predict")
			flags.IntVar(&o.Draws, "draws", o.Draws,
				"random matchings for each pair of periods and each share of local search")
			flags.IntVar(&o.Fits, "fits", o.Fits, "repetitions of the RANSAC fit")
			flags.Uint64Var(&o.Seed, "seed", o.Seed, "seed of the random numbers")
			v.input.flags(flags)
			return v.input.draftAction(&v.out, v.run)
		},
	}
}

type validate struct {
	input   input
	options fit.Options
	out     string
}

func (v *validate) run(ctx context.Context, env cli.Env, files []string) error {
	if err := v.input.validate(files); err != nil {
		return err
	}
	settings := &v.input.engine.Solve
	settings.WholeHistory, v.options.Window, v.options.Estimator = true, settings.Window, settings.Estimator
	settings.Forecast.Horizons = nil // no test needs a forecast, nor a warning about one
	if err := v.options.Validate(); err != nil {
		return cli.Usagef("--%w", err)
	}
	if v.out == "" {
		return cli.Usagef("--out is missing: name a directory for the results")
	}
	if err := atomicfile.MakeDir(v.out); err != nil {
		return err
	}
	counted, _, err := v.input.solve(ctx, env, files, nil)
	if err != nil {
		return err
	}
	progress := cli.NewProgress(env.Stderr)
	v.options.Progress = progress.Show
	result, err := fit.Run(ctx, counted.Ledger, counted.AsOf, v.options)
	progress.Clear()
	if err != nil {
		return err
	}
	report := validation.New(result, v.sources(files), counted.Warnings)
	if err := report.Write(v.out); err != nil {
		return err
	}
	report.Print(env.Stdout, v.out)
	return nil
}

// sources names the inputs without their directories, since reports get passed on.
func (v *validate) sources(files []string) (names []string) {
	if v.input.engine.Data != "" {
		names = append(names, "stored state")
	}
	for _, file := range files {
		if file == "-" {
			file = "standard input"
		}
		names = append(names, filepath.Base(file))
	}
	return names
}
