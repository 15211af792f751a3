package nowcast

import (
	"math"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// Shares is a fraction for hires and one for separations.
type Shares struct{ Hires, Separations float64 }

// completeness is F for the market's hires and separations as seen from one reporting
// day, in running sums over days that weigh as their profile says.
type completeness struct {
	first      model.Day
	known, all [closings + 1][]float64
}

func (m *market) completeness(known model.Day) completeness {
	c, from := completeness{first: m.first}, m.from(known)
	for s := range closings + 1 {
		due := slices.Clone(m.usual[s])
		for i := range due {
			due[i] *= from.complete(s, m.first+model.Day(i))
		}
		c.known[s], c.all[s] = running(due), running(m.usual[s])
	}
	return c
}

func (c *completeness) over(s stream, after, through model.Day) float64 {
	hi := min(max(0, int(through-c.first)+1), len(c.all[s])-1)
	lo := min(max(0, int(after-c.first)+1), hi)
	if lo == hi {
		return 1
	}
	return (c.known[s][hi] - c.known[s][lo]) / (c.all[s][hi] - c.all[s][lo])
}

// Complete returns the share of the market's events of the days (after, through] that
// should be known, whether or not they are.
func (n *Nowcast) Complete(after, through model.Day) Shares {
	return n.MarketReporter().Complete(after, through)
}

// Due is Complete for judging the feed. today is the calendar's date: while the last
// reporting day may not be over, its own reports are not due yet. n may be nil.
func (n *Nowcast) Due(after, through, today model.Day) Shares {
	if !n.Learnt() {
		return Shares{1, 1}
	}
	c := &n.complete
	if n.Known >= today-1 && n.Known <= today { // the calendar's day may begin before the register's does
		c = &n.completeBefore
	}
	return Shares{c.over(openings, after, through), c.over(closings, after, through)}
}

// Reporter is a firm, a group or the market, by its reporting habits. The zero value
// reports everything at once.
type Reporter struct {
	n       *Nowcast
	pending [streams][parts]float64
	size    shares // of the market's events
}

// FirmReporter returns a firm's habits. n may be nil, as for the two that follow.
func (n *Nowcast) FirmReporter(firm ledger.Firm) Reporter {
	r := Reporter{n: n}
	r.add(firm)
	return r
}

// GroupReporters returns each group's habits, in the order of g.Names.
func (n *Nowcast) GroupReporters(g *directory.Grouping) []Reporter {
	all := slices.Repeat([]Reporter{{n: n}}, len(g.Names))
	if n.Learnt() {
		for firm, group := range g.Of {
			all[group].add(ledger.Firm(firm))
		}
	}
	return all
}

// MarketReporter returns the habits of all firms together.
func (n *Nowcast) MarketReporter() Reporter {
	if !n.Learnt() {
		return Reporter{}
	}
	return Reporter{n, n.pending, shares{1, 1, 1, 1}}
}

func (r *Reporter) add(firm ledger.Firm) {
	if !r.n.Learnt() {
		return
	}
	for s, own := range &r.n.firms.shares[firm] {
		r.size[s] += float64(own.size)
		for part, mean := range own.mean {
			r.pending[s][part] += float64(mean)
		}
	}
}

// Complete returns the share of the reporter's events of the days (after, through] that
// should be known.
func (r Reporter) Complete(after, through model.Day) Shares {
	if !r.n.Learnt() {
		return Shares{1, 1}
	}
	of := func(s stream) float64 {
		const least = 0.02
		missing := 1 - r.n.complete.over(s, after, through)
		if all, _ := r.n.backlog[s].over(after, through); all != 0 && r.size[s] > 0 {
			missing *= r.owes(s, after, through) / all / r.size[s]
		}
		return max(least, 1-missing)
	}
	return Shares{of(openings), of(closings)}
}

// owes returns the reporter's pending events of the days (after, through].
func (r *Reporter) owes(s stream, after, through model.Day) (sum float64) {
	edge := r.n.window.AsOf - RecentDays
	for part, days := range [parts][2]model.Day{{max(after, edge), through}, {after, min(through, edge)}} {
		if inside, _ := r.n.backlog[s].over(days[0], days[1]); r.n.pending[s][part] != 0 {
			sum += r.pending[s][part] * min(1, max(0, inside/r.n.pending[s][part]))
		}
	}
	return sum
}

// Exposed returns totals whose job-days and search-days are only those that the reports
// so far can speak for, so that rates made of them allow for the incomplete days. It
// does not modify totals, which are over the window, but may return them.
func (n *Nowcast) Exposed(totals []ledger.Totals) []ledger.Totals {
	if !n.Learnt() {
		return totals
	}
	exposed := slices.Clone(totals)
	for ending, beginning := range map[stream]stream{closings: openings, searchEnds: searchStarts} {
		var counted, missing float64 // days at risk
		for firm := range totals {
			days, _ := exposure(&totals[firm], ending)
			counted += days
		}
		for day := max(n.window.Start(), n.Known-longestLag); day < n.window.AsOf; day++ {
			begun, _ := n.backlog[beginning].over(0, day)
			ended, _ := n.backlog[ending].over(0, day)
			missing += begun - ended
		}
		for firm, hazard := range hazards(totals, ending) {
			days, _ := exposure(&totals[firm], ending)
			known, own := max(0.1, hazard*days), n.FirmReporter(ledger.Firm(firm))
			field := &exposed[firm].JobDays
			if ending == searchEnds {
				known, field = known+float64(expiries(&totals[firm].Flows)), &exposed[firm].SearchDays
			}
			all := max(known/2, known+own.owes(ending, n.window.Start(), n.window.AsOf))
			*field = int64(math.Round(days * max(0, 1+missing/max(1, counted)) * known / all))
		}
	}
	return exposed
}
