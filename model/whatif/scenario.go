package whatif

import (
	"errors"
	"fmt"

	"github.com/laborflow/laborflow/model/ledger"
)

// Kind says what befalls the firms of a shock.
type Kind string

// The kinds of shock. Each strikes on the first day of the scenario.
const (
	Close  Kind = "close"  // everyone is laid off, and the firms never hire again
	Layoff Kind = "layoff" // the share Size of the staff is laid off
	Freeze Kind = "freeze" // the firms hire nobody for Days
	Scale  Kind = "scale"  // their separation rates are multiplied by Size for Days
)

// Shock is one change to some firms. Shocks to the same firm compound.
type Shock struct {
	Kind  Kind
	Firms []ledger.Firm // one given twice counts once
	Size  float64       // for a Layoff, above 0 and up to 1; for a Scale, from 0 to 1000
	Days  int           // how long a Freeze or Scale lasts; zero means throughout
}

// The defaults and limits of a Scenario.
const (
	DefaultDays    = 730
	DefaultTop     = 20
	DefaultOpening = 0.8
	MaxDays        = 3650
	maxShocks      = 32
	maxFactor      = 1000
)

// Scenario is a question. Only Shocks is needed.
type Scenario struct {
	Shocks []Shock
	Days   int // how far to look ahead
	Top    int // how many of the most affected firms to list
	// Opening is the paper's v, the chance that a firm takes applications on a
	// day. It decides how well searchers make up for a firm that stops hiring:
	// at 1 they apply elsewhere at once, and near 0 those hires are just lost.
	Opening float64
}

// Validate returns an error unless the scenario can be played among so many firms.
func (s *Scenario) Validate(firms int) error {
	switch {
	case len(s.Shocks) == 0 || len(s.Shocks) > maxShocks:
		return fmt.Errorf("there are %d shocks: give 1 to %d", len(s.Shocks), maxShocks)
	case s.Days < 0 || s.Days > MaxDays:
		return fmt.Errorf("the scenario lasts %d days: give 1 to %d", s.Days, MaxDays)
	case s.Top < 0:
		return fmt.Errorf("%d firms are to be listed: give 1 or more", s.Top)
	case !(s.Opening >= 0 && s.Opening <= 1):
		return fmt.Errorf("the opening rate is %v: give more than 0 and at most 1", s.Opening)
	}
	for _, shock := range s.Shocks {
		if err := shock.validate(firms); err != nil {
			return err
		}
	}
	return nil
}

func (s *Shock) validate(firms int) error {
	switch {
	case s.Kind != Close && s.Kind != Layoff && s.Kind != Freeze && s.Kind != Scale:
		return fmt.Errorf("the shock is %q: give %s, %s, %s or %s", string(s.Kind), Close, Layoff, Freeze, Scale)
	case s.Kind == Layoff && !(s.Size > 0 && s.Size <= 1):
		return fmt.Errorf("the share laid off is %v: give more than 0 and at most 1, such as 0.3 for 30%%", s.Size)
	case s.Kind == Scale && !(s.Size >= 0 && s.Size <= maxFactor):
		return fmt.Errorf("the factor on separation rates is %v: give 0 to %d, such as 1.5 for half as many again",
			s.Size, maxFactor)
	case s.Days < 0:
		return fmt.Errorf("the shock lasts %d days: give 1 or more, or 0 for throughout", s.Days)
	case len(s.Firms) == 0:
		return errors.New("the shock strikes no firm: name at least one")
	}
	for _, firm := range s.Firms {
		if int(firm) >= firms {
			return fmt.Errorf("the shock strikes firm number %d, but there are only %d", firm, firms)
		}
	}
	return nil
}

// inForce reports whether the shock still acts on the given day, the first being 1.
func (s *Shock) inForce(day int) bool { return s.Kind == Close || s.Days == 0 || day <= s.Days }

// Stocks is expected numbers of workers.
type Stocks struct {
	Employed   float64 `json:"employed"`
	Unemployed float64 `json:"unemployed"`
}

// Point is the market's totals so many days ahead, without and with the shocks.
type Point struct {
	Day      int    `json:"day"`
	Baseline Stocks `json:"baseline"`
	Shocked  Stocks `json:"shocked"`
	// Left is how many more have left the register, as when a search expires. They are
	// neither employed nor counted as unemployed.
	Left float64 `json:"left"`
}

// Excess returns the unemployment that the shocks add. It may be negative.
func (p Point) Excess() float64 { return p.Shocked.Unemployed - p.Baseline.Unemployed }

// Impact is what the shocks do to one firm, as differences from the baseline.
type Impact struct {
	Firm       ledger.Firm `json:"-"`
	Struck     bool        `json:"struck"`      // a shock names it; otherwise the effect came through the network
	Largest    Stocks      `json:"largest"`     // each stock's difference when it is furthest from zero
	LargestDay int         `json:"largest_day"` // when that is, for the employed
	Final      Stocks      `json:"final"`       // on the last day
	Hired      float64     `json:"hired"`       // of those laid off, as their first job; zero without [Market.Searches]
}

// Outcome is the answer to a scenario.
type Outcome struct {
	Path    []Point `json:"path"`     // from day 0, before the shocks, to the last day
	Step    int     `json:"step"`     // the longest gap in the path, in days; 1 is exact
	LaidOff float64 `json:"laid_off"` // on the first day
	Peak    float64 `json:"peak"`     // the excess unemployment furthest from zero
	PeakDay int     `json:"peak_day"`
	// HalfDay and AbsorbedDay are the days from which at most a half and a tenth of
	// those put out of work still are. Leaving the register does not count as finding work.
	// They are zero if the path ends before that.
	HalfDay     int      `json:"half_day"`
	AbsorbedDay int      `json:"absorbed_day"`
	Affected    []Impact `json:"affected"` // the most affected first

	unplaced []float64 // by point: those laid off who have found no job, if they are followed
}
