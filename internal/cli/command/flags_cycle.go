package command

import (
	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/stage/cycle"
)

func cycleFlags(flags *pflag.FlagSet, s *cycle.Settings) {
	defer cli.For(flags, cli.Solving)()
	cli.DayVar(flags, &s.AsOf, "as-of",
		"the day to report on (default: the latest day with real activity, up to today)")
	flags.IntVar(&s.Window, "window", s.Window,
		"`days` over which flows and rates are measured; longer is steadier but slower to react")
	flags.StringVar((*string)(&s.Steady.Market), "market", string(s.Steady.Market),
		"`kind` of market: open, where entrants replace those who exit, or closed, as in the paper")
	flags.StringVar((*string)(&s.Estimator), "estimator", string(s.Estimator),
		"`name` of the rate estimator: censored, or completed as in the paper")
	flags.Float64Var(&s.Steady.LinkPrior, "link-prior", s.Steady.LinkPrior,
		"moves added in both directions of every link")
	flags.Float64Var(&s.Steady.GlobalPrior, "global-prior", s.Steady.GlobalPrior,
		"exits and entrants added for every firm in the open market")
	flags.Float64Var(&s.Steady.Tolerance, "tolerance", s.Steady.Tolerance,
		"relative error to which the steady state is solved")
	forecastFlags(flags, &s.Forecast)
	alertFlags(flags, &s.Alerts)
	cli.Assign(flags, cli.Common, "as-of")
}
