package nowcast

import (
	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// The two parts of what is pending: that of the RecentDays, and that of all days before.
const (
	recentPart = iota
	earlierPart
	parts
)

// How much evidence weighs as much as a prior.
const (
	priorEvents = 6  // a firm's own events, against its sector's and region's delays or rates
	priorFirms  = 10 // a group's firms, against the market's delays
)

// pace is how slowly a firm reports one stream: for how many days like today, in each
// part, one of its events is still unreported. By Little's law, its backlog is that
// times its daily rate.
type pace struct {
	events float32
	days   [parts]float32
}

// eachStream calls visit with the streams that an entry counts in.
func eachStream(e ledger.Entry, visit func(stream)) {
	change := e.Effect.Stock()
	if change.Employed != 0 {
		visit(openings + stream(1-change.Employed)/2)
	}
	if change.Unemployed != 0 && e.Effect.Kind() != ledger.Expiry {
		visit(searchStarts + stream(1-change.Unemployed)/2)
	}
}

// likeDays returns, as running sums from the day first on, how much each day is like the
// last reporting day. The mean is 1, and all are alike unless the day of the month matters.
func (m *market) likeDays(first model.Day) []float64 {
	const month, reach = 30.44, 1 // days on either side
	like, today := make([]float64, max(0, m.known-first)+1), calendars[monthly].of(m.known)
	for i := range like {
		like[i] = 1 - m.monthly
		if apart := (calendars[monthly].of(first+model.Day(i)) - today + 31 + reach) % 31; apart <= 2*reach {
			like[i] += m.monthly * month / (2*reach + 1)
		}
	}
	return running(like)
}

// partLags returns the lags at which each part begins, and that at which a firm's own
// pace stops mattering.
func (m *market) partLags() [parts + 1]model.Day {
	gap := max(0, m.known-m.asOf)
	return [...]model.Day{gap, gap + RecentDays, max(gap+RecentDays, model.Day(m.young))}
}

// eachSettled calls visit with what was learnt of each day that is recent enough to show
// how firms report now, and old enough not to favour their quick reports.
func (m *market) eachSettled(visit func(known model.Day, day ledger.DayEntries)) {
	after := max(m.asOf-History, m.triangle.first-1)
	for i := range m.vintages {
		for _, day := range m.vintages[i].Days {
			if day.Day > min(m.asOf, m.known-model.Day(m.young)) {
				break
			}
			if known := m.vintages[i].Known; min(day.Day, known) > after {
				visit(min(known, m.known), day)
			}
		}
	}
}

// paces returns those of all firms, each shrunk toward its sector's and region's.
func (m *market) paces(firms int, index *directory.Index) [][streams]pace {
	first, bounds := m.asOf-History, m.partLags()
	like, paces := m.likeDays(first), make([][streams]pace, firms)
	const chunk = 1 << 14 // firms whose paces stay in a core's cache
	parallel.Chunks(firms, chunk, func(lo, hi int) {
		m.eachSettled(func(known model.Day, day ledger.DayEntries) {
			var days [parts]float32
			for part := range days {
				if from, to := day.Day+bounds[part], min(known, day.Day+bounds[part+1]); from < to {
					days[part] = float32(like[to-first] - like[from-first])
				}
			}
			for _, entry := range day.Of(lo, hi) {
				eachStream(entry, func(s stream) {
					own, n := &paces[entry.Firm][s], float32(entry.Count)
					own.events += n
					own.days[recentPart] += n * days[recentPart]
					own.days[earlierPart] += n * days[earlierPart]
				})
			}
		})
	})
	var groupings []*directory.Grouping
	if index != nil {
		groupings = index.Groupings()
	}
	parallel.Chunks(int(streams), 1, func(s, _ int) {
		var tail float64 // reports that late are accidents, which befall all firms alike
		for lag := int(bounds[parts]); lag < longestLag; lag++ {
			tail += max(0, 1-m.base[longestLead+lag][s])
		}
		shrink(paces, stream(s), recentPart, groupings, 0)
		shrink(paces, stream(s), earlierPart, groupings, tail)
	})
	return paces
}

// shrink turns one part's sums into each firm's mean, and adds a constant. In the means
// of groups a firm counts by its credibility, so that a large one does not speak for all.
func shrink(paces [][streams]pace, s stream, part int, groupings []*directory.Grouping, constant float64) {
	type mean struct{ sum, weight float64 }
	var market mean
	groups := make([][]mean, len(groupings))
	for g, grouping := range groupings {
		groups[g] = make([]mean, len(grouping.Names))
	}
	for firm := range paces {
		if own := &paces[firm][s]; own.events > 0 {
			all := float64(own.events) + priorEvents
			sum, weight := float64(max(0, own.days[part]))/all, float64(own.events)/all
			market.sum, market.weight = market.sum+sum, market.weight+weight
			for g, grouping := range groupings {
				group := &groups[g][grouping.Of[firm]]
				group.sum, group.weight = group.sum+sum, group.weight+weight
			}
		}
	}
	const least = 1e-3 // days; with no evidence, all firms are alike
	usual := max(least, market.sum/max(1, market.weight))
	for firm := range paces {
		own, prior := &paces[firm][s], usual
		for g, grouping := range groupings {
			group := groups[g][grouping.Of[firm]]
			prior *= (group.sum/usual + priorFirms) / (group.weight + priorFirms)
		}
		sum, events := float64(max(0, own.days[part])), float64(max(0, own.events))
		own.days[part] = float32((sum+priorEvents*prior)/(events+priorEvents) + constant)
	}
}
