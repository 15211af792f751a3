package briefing

import (
	"fmt"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model/forecast"
)

// outlook gives the market's forecast at the horizon nearest to a quarter, and the record of that very figure.
func (b *Briefing) outlook() Section {
	const quarter = 90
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
