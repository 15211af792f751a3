// Package forecast predicts each firm's employed and unemployed, with intervals.
package forecast

import (
	"math"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
)

// Make returns each firm's return to its mean over the window, at its own rates.
func Make(w *ledger.Window, r *rates.Rates, horizons []int) *Outlook {
	o := &Outlook{AsOf: w.AsOf, Record: []Score{}, basis: make([]Basis, len(w.Totals))}
	all := make([]ledger.Firm, len(w.Totals))
	for h, days := range horizons {
		revert := func(now int32, exposure int64, rate float64) Estimate {
			mean, gone := float64(exposure)/float64(w.Length), -math.Expm1(-rate*float64(days))
			return around(float64(now)+gone*(mean-float64(now)), 1.645*math.Sqrt(gone*(mean+float64(now)*(1-gone))))
		}
		firms := make([]Stocks, len(w.Totals))
		for firm, t := range w.Totals {
			all[firm] = ledger.Firm(firm)
			firms[firm] = Stocks{revert(t.Employed, t.JobDays, r.Lambda.Of[firm]), revert(t.Unemployed, t.SearchDays, r.Xi.Of[firm])}
			if t.Hires+t.Separations < 10 {
				o.basis[firm] = Thin
			}
		}
		o.firms = append(o.firms, firms)
		o.Horizons = append(o.Horizons, Horizon{Days: days, Date: w.AsOf + model.Day(days), Market: o.Group(all, h)})
	}
	return o
}
