package briefing

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/ledger"
)

const quarter = 90 // days

// ending is the jobs that one firm has announced will end within a quarter.
type ending struct {
	firm        ledger.Firm
	first, last model.Day
	announced   int32
	expected    float64 // not to be renewed
}

// large is at least ten jobs, which are a tenth of the staff or a hundred or more.
func (e ending) large(staff int32) bool { return e.expected >= max(10, min(100, float64(staff)/10)) }

func (b *Briefing) endings() Section {
	s, r := newSection("endings", "Contracts that are about to end"), b.result
	if len(r.Forecast.Horizons) == 0 {
		s.say("Announced ends are read with the forecasts, and none was made.")
		return s
	}
	days := min(quarter, r.Forecast.Horizons[len(r.Forecast.Horizons)-1].Days)
	var all []ending
	for _, n := range r.Forecast.AllNotices() {
		if n.Hire || n.Day > b.To+model.Day(days) {
			continue
		}
		if len(all) == 0 || all[len(all)-1].firm != n.Firm {
			all = append(all, ending{firm: n.Firm, first: n.Day})
		}
		e := &all[len(all)-1]
		e.last, e.announced, e.expected = n.Day, e.announced+n.Jobs, e.expected+float64(n.Jobs)*n.Kept
	}
	announced := len(all) > 0
	all = slices.DeleteFunc(all, func(e ending) bool { return !e.large(r.Window.Totals[e.firm].Employed) })
	slices.SortStableFunc(all, func(a, b ending) int { return cmp.Compare(b.expected, a.expected) })
	switch {
	case !announced:
		s.say("The register knows of no contract that ends in the next %d days.", days)
	case len(all) == 0:
		s.say("No firm is expected to let a large number of contracts end in the next %d days.", days)
	}
	for _, e := range first(all, &s, "firms") {
		item, when := b.firmItem(e.firm), "on "+date(e.first)
		if e.last != e.first {
			when = fmt.Sprintf("between %s and %s", date(e.first), date(e.last))
		}
		item.Change = -int64(math.Round(e.expected))
		item.Text = fmt.Sprintf("It employs %s, and %s jobs are due to end %s. About %s of those are likely to.",
			output.Count(r.Window.Totals[e.firm].Employed), output.Count(e.announced), when, output.Count(e.expected))
		s.Items = append(s.Items, item)
	}
	return s
}

// outlook gives the market's forecast at the horizon nearest to a quarter, and the record of that very figure.
func (b *Briefing) outlook() Section {
	s, outlook := newSection("outlook", "The outlook"), b.result.Forecast
	if len(outlook.Horizons) == 0 {
		s.say("No forecast was made.")
		return s
	}
	h := outlook.Horizons[0]
	for _, other := range outlook.Horizons {
		if max(other.Days-quarter, quarter-other.Days) < max(h.Days-quarter, quarter-h.Days) {
			h = other
		}
	}
	for i, e := range [...]forecast.Estimate{h.Market.Employed, h.Market.Unemployed} {
		s.say("%s on %s is forecast at %s, likely %s to %s. %s",
			[...]string{"Employment", "Unemployment"}[i], date(h.Date),
			output.Count(e.Mean), output.Count(e.Lo), output.Count(e.Hi),
			record(outlook.Record, h, [...]string{"employed", "unemployed"}[i]))
	}
	return s
}

func record(scores []forecast.Score, h forecast.Horizon, stock string) string {
	for _, score := range scores {
		switch {
		case score.Days != h.Days || score.Stock != stock || score.Size != forecast.MarketTotal || !h.Calibrated:
		case score.Untested != "":
			return fmt.Sprintf("It cannot be tested: %s.", score.Untested)
		case score.Skilful():
			return fmt.Sprintf("In %s, such forecasts missed by %.0f%% less than assuming no change.",
				output.Counted(score.Origins, "trial"), 100*(1-score.Score))
		default:
			return fmt.Sprintf("In %s, such forecasts did no better than assuming no change.",
				output.Counted(score.Origins, "trial"))
		}
	}
	return "The history is too short to test this forecast."
}
