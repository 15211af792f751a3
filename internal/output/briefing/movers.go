package briefing

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/nowcast"
)

const seasonYears = 3

// span is the days (after, through].
type span struct{ after, through model.Day }

// earlierYears returns the period's days in each of the last few years that begin on or after a day.
func (b *Briefing) earlierYears(since model.Day) (spans []span) {
	for years := 1; years <= seasonYears; years++ {
		through := monthsBefore(b.To, 12*years)
		if after := b.Period.Eve(through); after >= since {
			spans = append(spans, span{after, through})
		}
	}
	return spans
}

// typical returns the median of up to three years' changes. Zero stands in for a third,
// so that of two years a one-off shock in either is not taken for the season.
func typical(nets []float64) float64 {
	switch len(nets) {
	case 0:
		return 0
	case 1:
		return nets[0]
	}
	var three [seasonYears]float64
	copy(three[:], nets)
	slices.Sort(three[:])
	return three[1]
}

// turnover is a firm's or a group's hires and separations in one span.
type turnover struct{ hires, separations int32 }

func (t turnover) net() float64 { return float64(t.hires - t.separations) }

// mover is a change that neither the season nor chance explains.
type mover struct {
	turnover
	at            int // among the firms or the groups
	usual, excess float64
}

// findMovers takes turnover by span, this year's first, and returns the movers from the largest.
// A change must exceed the largest that chance would give among so many, in standard deviations
// of as many fair tosses as it has events. It must still do so when hires and separations are
// thinned to the same completeness, since one kind is reported later than the other.
func findMovers(years [][]turnover, complete nowcast.Shares) (movers []mover) {
	const chance = 0.05 // that a calm period lists any
	active := 0
	for _, t := range years[0] {
		if t != (turnover{}) {
			active++
		}
	}
	deviations := math.Sqrt2 * math.Erfcinv(chance/float64(max(1, active)))
	slower := max(0.01, min(complete.Hires, complete.Separations))
	thinning := nowcast.Shares{
		Hires: slower / max(slower, complete.Hires), Separations: slower / max(slower, complete.Separations),
	}
	nets := make([]float64, len(years)-1)
	for at, t := range years[0] {
		if t.net() == 0 {
			continue
		}
		for year := range nets {
			nets[year] = years[year+1][at].net()
		}
		// The season can explain a change, but the lack of a usual one is not a move.
		usual := min(max(typical(nets), min(0, t.net())), max(0, t.net()))
		hires, separations := float64(t.hires), float64(t.separations)
		limit, sign := deviations*math.Sqrt(hires+separations+math.Abs(usual)), math.Copysign(1, t.net())
		level := hires*thinning.Hires - separations*thinning.Separations
		if min(sign*t.net(), sign*level)-math.Abs(usual) > limit {
			movers = append(movers, mover{t, at, usual, t.net() - usual})
		}
	}
	slices.SortStableFunc(movers, func(a, b mover) int { return cmp.Compare(math.Abs(b.excess), math.Abs(a.excess)) })
	return movers
}

func (b *Briefing) movers() Section {
	s, r := newSection("movers", "Who moved beyond their season"), b.result
	var firms [][]turnover
	earlier := b.earlierYears(max(r.Ledger.Start(), r.Ledger.Floor()))
	for _, over := range append([]span{{b.From - 1, b.To}}, earlier...) {
		firms = append(firms, turnoverOf(r.Ledger, over))
	}
	complete := r.Nowcast.Complete(b.From-1, b.To)
	for _, m := range first(findMovers(firms, complete), &s, "firms") {
		item := b.firmItem(ledger.Firm(m.at))
		item.Label = "Firm"
		s.Items = append(s.Items, m.describe(item))
	}
	for _, g := range append(r.Index.Groupings(), directory.Whole(len(firms[0]))) {
		kind := string(g.Dimension)
		for _, m := range first(findMovers(sumBy(g, firms), complete), &s, kind+"s") {
			item := Item{Label: strings.ToUpper(kind[:1]) + kind[1:], Title: g.Names[m.at], Dimension: g.Dimension}
			if g.Dimension == directory.Market {
				item.Title = "All firms together"
			}
			s.Items = append(s.Items, m.describe(item))
		}
	}
	switch {
	case len(s.Items) == 0:
		s.say("Neither the market nor any part of it changed by more than its season and chance explain.")
	case len(earlier) == 0:
		s.say("There is no earlier year to show which of these changes are seasonal.")
	}
	return s
}

func (b *Briefing) firmItem(firm ledger.Firm) Item {
	id := b.result.Ledger.Names().ID(firm)
	return Item{Title: cmp.Or(b.result.Index.Directory.Lookup(id).Name, id), Firm: id}
}

func (m mover) describe(item Item) Item {
	item.Change = int64(m.excess)
	item.Text = fmt.Sprintf("It had %s and %s.", output.Counted(int(m.hires), "hire"),
		output.Counted(int(m.separations), "separation"))
	if m.usual != 0 {
		item.Text += fmt.Sprintf(" The season explains %s of the difference.", size(int64(m.usual)))
	}
	return item
}

func turnoverOf(l *ledger.Ledger, over span) []turnover {
	all := make([]turnover, l.Names().Len())
	for _, day := range l.Days(over.after, over.through) {
		for _, entry := range day.Entries {
			var f ledger.Flows
			f.Add(entry)
			all[entry.Firm].hires += f.Hires
			all[entry.Firm].separations += f.Separations
		}
	}
	return all
}

func sumBy(g *directory.Grouping, firms [][]turnover) (groups [][]turnover) {
	for _, year := range firms {
		sums := make([]turnover, len(g.Names))
		for firm, t := range year {
			sums[g.Of[firm]].hires += t.hires
			sums[g.Of[firm]].separations += t.separations
		}
		groups = append(groups, sums)
	}
	return groups
}
