package forecast

import (
	"fmt"
	"time"

	"github.com/laborflow/laborflow/model"
)

// Options say what to forecast, and from how much of the past.
type Options struct {
	Horizons []int `json:"horizons"` // days ahead, ascending; none turns forecasts off
	Years    int   `json:"years"`    // of history to use, if the register has them
}

// The limits of the options.
const (
	maxHorizons = 8
	maxHorizon  = 1825
	maxYears    = 12
)

const (
	yearDays  = 365
	monthDays = 365.25 / 12
)

// DefaultOptions returns horizons of 30, 90 and 365 days, and seven years of history.
func DefaultOptions() Options { return Options{Horizons: []int{30, 90, 365}, Years: 7} }

// Validate returns an error unless the options can be used.
func (o Options) Validate() error {
	if len(o.Horizons) > maxHorizons {
		return fmt.Errorf("horizons has %d values: give at most %d", len(o.Horizons), maxHorizons)
	}
	for i, days := range o.Horizons {
		if days < 1 || days > maxHorizon {
			return fmt.Errorf("horizons has %d: give 1 to %d days", days, maxHorizon)
		}
		if i > 0 && days <= o.Horizons[i-1] {
			return fmt.Errorf("horizons has %d after %d: give each once, the shortest first", days, o.Horizons[i-1])
		}
	}
	if o.Years < 1 || o.Years > maxYears {
		return fmt.Errorf("forecast-years is %d: give 1 to %d", o.Years, maxYears)
	}
	return nil
}

// History returns how many days before the as-of day a ledger must remember.
func (o Options) History() int {
	if len(o.Horizons) == 0 {
		return 0
	}
	return o.Years*(yearDays+1) + settling + 31
}

// settling is the days allowed for late reports before a month is calibrated on.
const settling = 14

// anchor returns the last day that the calibration for an as-of day may see. It
// is the end of a month, so every process calibrates on the same days whenever
// it was started.
func anchor(asOf model.Day) model.Day { return monthEnd(asOf-settling+1, -1) }

// monthEnd returns the last day of the month so many months after that of day.
func monthEnd(day model.Day, months int) model.Day {
	year, month, _ := day.Time().Date()
	return model.DayOf(time.Date(year, month+time.Month(months)+1, 0, 0, 0, 0, 0, time.UTC))
}

// monthsBefore returns the same date in an earlier month. It counts from the next
// day, so that the end of a month stays one and a span always holds the same firsts.
func monthsBefore(day model.Day, months int) model.Day {
	return min(monthEnd(day+1, -months-1)+model.Day((day+1).Time().Day()), monthEnd(day+1, -months)) - 1
}

func yearsBefore(day model.Day, years int) model.Day { return monthsBefore(day, 12*years) }
