package cycle

import (
	"slices"

	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/indicator"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/nowcast"
)

// Group is the totals of the market, a sector, a region or a size band. Its
// counts and rates are over the window.
type Group struct {
	Dimension directory.Dimension `json:"dimension"`
	Name      string              `json:"name"`
	indicator.Counts
	indicator.Rates
	SteadyEmployed   float64         `json:"steady_employed"`
	SteadyUnemployed float64         `json:"steady_unemployed"`
	Nowcast          nowcast.Figures `json:"nowcast"`
	// Forecasts follow the result's horizons. The market's include firms that the
	// register does not have yet, which belong to no other group.
	Forecasts []forecast.Stocks `json:"forecasts"`
	// Alerts counts those firing for the group and its firms; the market has all.
	Alerts int `json:"alerts"`
}

// Groupings returns the whole market, the sectors and regions if the directory
// has any, and the size bands.
func (r *Result) Groupings() []*directory.Grouping {
	totals := r.Window.Totals
	return slices.Concat([]*directory.Grouping{directory.Whole(len(totals))}, r.Index.Groupings(),
		[]*directory.Grouping{directory.BySize(totals)})
}

func (r *Result) sumGroups() []Group {
	var all []Group
	for _, g := range r.Groupings() {
		all = append(all, slices.DeleteFunc(r.sumGrouping(g), func(group Group) bool {
			return group.Firms == 0 && g.Dimension != directory.Market
		})...)
	}
	return all
}

func (r *Result) sumGrouping(g *directory.Grouping) []Group {
	groups, members := make([]Group, len(g.Names)), make([][]ledger.Firm, len(g.Names))
	nowcasts := r.Nowcast.Groups(g)
	for i, counts := range indicator.By(g, r.Window.Totals) {
		groups[i] = Group{
			Dimension: g.Dimension, Name: g.Names[i], Counts: counts, Rates: counts.Rates(),
			Nowcast: nowcasts[i], Forecasts: []forecast.Stocks{},
		}
	}
	for firm, i := range g.Of {
		if r.Window.Totals[firm].TakesPart() {
			groups[i].SteadyEmployed += r.Steady.Employed[firm]
			groups[i].SteadyUnemployed += r.Steady.Unemployed[firm]
			members[i] = append(members[i], ledger.Firm(firm))
		}
	}
	for i := range groups {
		for h, horizon := range r.Forecast.Horizons {
			stocks := horizon.Market
			if g.Dimension != directory.Market {
				stocks = r.Forecast.Group(members[i], h)
			}
			groups[i].Forecasts = append(groups[i].Forecasts, stocks)
		}
	}
	for _, a := range r.Firing() {
		if i := r.groupOf(&a, g); i >= 0 {
			groups[i].Alerts++
		}
	}
	return groups
}

// groupOf returns the position of the group that an alert counts in, or −1.
func (r *Result) groupOf(a *alert.Alert, g *directory.Grouping) int {
	firm, known := r.Ledger.Names().Find(a.Firm())
	switch {
	case g.Dimension == directory.Market:
		return 0
	case known:
		return int(g.Of[firm])
	case string(a.Scope) == string(g.Dimension):
		return slices.Index(g.Names, a.Subject)
	}
	return -1
}
