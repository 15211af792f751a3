package command

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output/report"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
)

func backtestCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow backtest",
		Args:    "FILE... [flags]",
		Summary: "Forecast from past days of your own data, and score the forecasts against what happened.",
		Help: `
By default it prints the track record that "laborflow run" and the console show. Given origins, or a register
with reporting days, each forecast is the one that "laborflow run" would have given on that day. It is set beside
assuming no change, the steady state alone, and the same forecast without the network.`,
		Examples: []string{
			"laborflow backtest events.csv",
			"laborflow backtest spells.csv --from 2010-01-01 --to 2016-12-31 --every-months 1 --out scores",
			"laborflow backtest --data state --origin 2024-06-30 --horizons 180",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			b := backtest{flags: flags}
			flags.StringVar(&b.out, "out", "", "`directory` for the results (default: only print them)")
			cli.DayVar(flags, &b.from, "from",
				"the first day that may be an origin (default: five years back, but not in the register's first year)")
			cli.DayVar(flags, &b.to, "to", "the last day that may be an origin (default: the last with an outcome)")
			flags.IntVar(&b.months, "every-months", 3,
				"`months` between origins, which are month ends; 3 gives the ends of quarters")
			flags.StringSliceVar(&b.origins, "origin", nil, "forecast from these `dates` instead")
			b.input.flags(flags)
			return b.input.draftAction(&b.out, b.run)
		},
	}
}

type backtest struct {
	flags    *pflag.FlagSet
	input    input
	out      string
	from, to model.Day
	months   int
	origins  []string
}

func (b *backtest) run(ctx context.Context, env cli.Env, files []string) error {
	settings := &b.input.engine.Solve
	findings := report.Backtest{Options: settings.Forecast.Options}
	err := b.input.validate(files)
	if err != nil {
		return err
	}
	if findings.Origins, err = b.validate(); err != nil {
		return err
	}
	if b.out != "" {
		if err := atomicfile.MakeDir(b.out); err != nil {
			return err
		}
	}
	settings.WholeHistory, settings.Forecast.Horizons = true, nil // today's own forecast is not needed
	result, _, err := b.input.solve(ctx, env, files, nil)
	if err != nil {
		return err
	}
	if findings.Origins, err = b.schedule(result, findings.Origins, findings.Options.Horizons[0]); err != nil {
		return err
	}
	if err := b.test(ctx, cli.NewProgress(env.Stderr), result, &findings); err != nil {
		return err
	}
	findings.Print(env.Stdout)
	if b.out == "" {
		return nil
	}
	return findings.Write(b.out)
}

// test fills the findings. They are the track record unless origins were asked for, there
// is none yet, or what was known on each day can be had.
func (b *backtest) test(
	ctx context.Context, progress *cli.Progress, result *cycle.Result, findings *report.Backtest,
) (err error) {
	defer progress.Clear()
	done, all := int64(0), int64(len(findings.Origins))
	started := func() {
		progress.Show("Backtesting", done, all)
		done++
	}
	if first := slices.IndexFunc(findings.Origins, result.Vintages.Knows); first >= 0 {
		findings.KnownFrom = findings.Origins[first]
	} else if !slices.ContainsFunc([]string{"origin", "from", "to", "every-months"}, b.flags.Changed) {
		all = 4 * 12 // month ends, at most
		findings.Overall, findings.ByOrigin, err = result.TrackRecord(ctx, findings.Options, started)
		findings.Record = len(findings.Overall) > 0
		if findings.Record || err != nil {
			return err
		}
	}
	findings.Overall, findings.ByOrigin, err = result.Backtest(ctx, findings.Options, findings.Origins, started)
	return err
}

// validate returns the origins that were named, in order.
func (b *backtest) validate() (origins []model.Day, err error) {
	const mostMonths = 120
	switch {
	case len(b.input.engine.Solve.Forecast.Horizons) == 0:
		return nil, cli.Usagef("--horizons is none, so there is nothing to test: give a list such as 30,90,365")
	case b.months < 1 || b.months > mostMonths:
		return nil, cli.Usagef("--every-months is %d: give 1 to %d", b.months, mostMonths)
	case b.to != 0 && b.from > b.to:
		return nil, cli.Usagef("--from %s is after --to %s: swap them", b.from, b.to)
	case len(b.origins) > 0 && (b.from != 0 || b.to != 0):
		return nil, cli.Usagef("--origin names the days itself: leave out --from and --to")
	}
	for _, text := range b.origins {
		day, err := model.ParseDay(text)
		if err != nil {
			return nil, cli.Usagef("--origin: %w", err)
		}
		origins = append(origins, day)
	}
	slices.Sort(origins)
	return slices.Compact(origins), nil
}

// schedule returns the origins to test, each with an outcome at the shortest horizon.
func (b *backtest) schedule(result *cycle.Result, named []model.Day, shortest int) ([]model.Day, error) {
	const year, defaultYears = 365, 5
	days := result.Ledger.Market()
	if len(days) == 0 {
		return nil, fmt.Errorf("there are no events up to %s to test on", result.AsOf)
	}
	first, last := max(days[0].Day, result.Ledger.Start()), result.LastOutcome()-model.Day(shortest)
	if last < first {
		return nil, fmt.Errorf(
			"the history from %s to %s is too short to test a forecast %d days ahead: give shorter --horizons",
			first, result.AsOf, shortest)
	}
	if len(named) > 0 {
		if named[0] < first || named[len(named)-1] > last {
			return nil, fmt.Errorf("only forecasts from %s to %s can be checked: give each --origin in that span",
				first, last)
		}
		return named, nil
	}
	to, from := last, b.from
	if b.to != 0 {
		to = min(to, b.to)
	}
	if from == 0 {
		from = max(to-defaultYears*year, first+min(year, (to-first)/2))
	}
	origins := monthEnds(max(from, first), to, b.months)
	if len(origins) == 0 && b.from == 0 && b.to == 0 {
		return []model.Day{last}, nil
	}
	if len(origins) == 0 {
		return nil, fmt.Errorf("no origin lies between --from and --to: forecasts from %s to %s can be checked; "+
			"widen them, or name days with --origin", first, last)
	}
	return origins, nil
}

// monthEnds returns, from one day through another, the last days of the months
// that end a whole number of strides since the start of a year.
func monthEnds(from, through model.Day, stride int) (days []model.Day) {
	year, month, _ := from.Time().Date()
	for ; ; month++ {
		day := model.DayOf(time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC))
		if day > through {
			return days
		}
		if (12*year+int(month))%stride == 0 {
			days = append(days, day)
		}
	}
}
