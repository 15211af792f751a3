package nowcast

import (
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Clock returns the day to report on, given the ledger's own clock. Where reports are
// slow, the latest days look empty and that clock lags. It moves on to the last reporting
// day, up to today, if the days between have about the reports that they should by now.
func Clock(v ledger.Vintages, clock, today model.Day) model.Day {
	const (
		usualDays, mostDays = 91, 120
		thinShare           = 20
	)
	known := v.Latest()
	gap := known - clock
	if clock == 0 || gap <= 0 || gap > mostDays || known > today || v.All()[0].Known > clock-leastDays {
		return clock
	}
	first := max(v.All()[0].Known, clock-usualDays)
	var arrived, expected float64
	for _, vintage := range v.After(first) {
		for _, day := range vintage.Market {
			switch lag := vintage.Known - day.Day; {
			case lag < 0 || lag >= gap:
			case vintage.Known <= clock: // so many of the days between should have a report like it
				expected += float64(day.Reported()) * float64(gap-lag) / float64(clock-first)
			case day.Day > clock:
				arrived += float64(day.Reported())
			}
		}
	}
	if expected > thinShare*(arrived+1) {
		return clock
	}
	return known
}
