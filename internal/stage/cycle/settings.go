package cycle

import (
	"errors"
	"fmt"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/steady"
)

// Settings say what a Book makes of the counts. Any of them may differ from one
// start to the next: nothing stored depends on them.
type Settings struct {
	AsOf      model.Day // zero follows the register's own clock
	KnownAt   model.Day // leaves out what was learnt after it; zero for nothing
	Window    int       // days
	Estimator rates.Estimator
	Steady    steady.Options
	Forecast  ForecastSettings
	Alerts    AlertSettings
	// WholeHistory keeps every day in memory, not just those that a cycle needs.
	WholeHistory bool

	// Counting is the rules by which the tallies were made, and Advice a warning about them.
	// Whoever opens the book gives both.
	Counting history.Rules
	Advice   string
}

// DefaultSettings returns the settings that apply unless others are given.
func DefaultSettings() Settings {
	return Settings{
		Window: 730, Estimator: rates.Censored, Steady: steady.DefaultOptions(),
		Forecast: ForecastSettings{Options: forecast.DefaultOptions()},
		Alerts:   AlertSettings{Settings: alert.DefaultSettings()},
	}
}

const longestWindow = 36500

// Validate returns an error unless the settings can be used.
func (s *Settings) Validate() error {
	var window error
	if s.Window < 1 || s.Window > longestWindow {
		window = fmt.Errorf("window is %d: give 1 to %d days", s.Window, longestWindow)
	}
	for _, err := range []error{window, s.Estimator.Validate(), s.Steady.Validate()} {
		if err != nil {
			return fmt.Errorf("--%w", err)
		}
	}
	return errors.Join(s.Forecast.validate(), s.Alerts.validate())
}

// floor returns the last day that a cycle as of the given day can do without.
func (s *Settings) floor(asOf model.Day) model.Day {
	return s.floorBefore(asOf, max(s.Window, s.Forecast.history(s.Window), s.Alerts.history(s.Window)))
}

// vintageFloor is floor for the days on which things were learnt.
func (s *Settings) vintageFloor(asOf model.Day) model.Day {
	return s.floorBefore(asOf, nowcast.History)
}

// floorBefore moves in steps, a little behind, so that forgetting is rare and the
// window can always be moved on rather than rebuilt.
func (s *Settings) floorBefore(asOf model.Day, needed int) model.Day {
	const step = 32
	if s.WholeHistory || s.KnownAt != 0 || asOf == 0 {
		return 0
	}
	return max(0, (asOf-model.Day(needed))/step*step-step)
}
