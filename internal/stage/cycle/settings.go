package cycle

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/steady"
)

// Settings say what a Book makes of the counts. Any of them may differ from one
// start to the next: nothing stored depends on them.
type Settings struct {
	AsOf      model.Day // zero follows the register's own clock
	Window    int       // days
	Estimator rates.Estimator
	Steady    steady.Options
	Forecast  ForecastSettings
	Alerts    AlertSettings
	// WholeHistory keeps every day in memory, not just those that a cycle needs.
	WholeHistory bool
}

// DefaultSettings returns the settings that apply when no flag is given.
func DefaultSettings() Settings {
	var settings Settings
	settings.Flags(pflag.NewFlagSet("", pflag.ContinueOnError))
	return settings
}

const longestWindow = 36500

// Flags declares the settings, and sets each to its default.
func (s *Settings) Flags(flags *pflag.FlagSet) {
	defaults := steady.DefaultOptions()
	cli.DayVar(flags, &s.AsOf, "as-of",
		"the day to report on (default: the latest day with real activity, up to today)")
	flags.IntVar(&s.Window, "window", 730,
		"`days` over which flows and rates are measured; longer is steadier but slower to react")
	flags.StringVar((*string)(&s.Steady.Market), "market", string(defaults.Market),
		"`kind` of market: open, where entrants replace those who exit, or closed, as in the paper")
	flags.StringVar((*string)(&s.Estimator), "estimator", string(rates.Censored),
		"`name` of the rate estimator: censored, or completed as in the paper")
	flags.Float64Var(&s.Steady.LinkPrior, "link-prior", defaults.LinkPrior,
		"moves added in both directions of every link")
	flags.Float64Var(&s.Steady.GlobalPrior, "global-prior", defaults.GlobalPrior,
		"exits and entrants added for every firm in the open market")
	flags.Float64Var(&s.Steady.Tolerance, "tolerance", defaults.Tolerance,
		"relative error to which the steady state is solved")
	s.Forecast.flags(flags)
	s.Alerts.flags(flags)
}

// Validate returns a usage error unless the settings can be used.
func (s *Settings) Validate() error {
	var window error
	if s.Window < 1 || s.Window > longestWindow {
		window = fmt.Errorf("window is %d: give 1 to %d days", s.Window, longestWindow)
	}
	for _, err := range []error{window, s.Estimator.Validate(), s.Steady.Validate()} {
		if err != nil {
			return cli.Usagef("--%w", err)
		}
	}
	return errors.Join(s.Forecast.validate(), s.Alerts.validate())
}

// floor returns the last day that a cycle as of the given day can do without.
// It moves in steps, a little behind, so that forgetting is rare and the window
// can always be moved on rather than rebuilt.
func (s *Settings) floor(asOf model.Day) model.Day {
	const step = 32
	if s.WholeHistory || asOf == 0 {
		return 0
	}
	needed := max(s.Window, s.Forecast.history(s.Window), s.Alerts.history(s.Window))
	return max(0, (asOf-model.Day(needed))/step*step-step)
}
