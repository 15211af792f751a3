package alert

import (
	"math"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// busy is a firm with enough events to be tested for imbalance.
type busy struct {
	firm  ledger.Firm
	flows [2]flow    // over the short and the long span
	late  [2]float64 // see lateLean
}

// flow is the part of a tally that the first pass keeps.
type flow struct{ hires, leavers int32 }

func (f flow) tally() tally { return tally{hires: f.hires, separations: f.leavers} }

// screen makes the one pass over all firms. It returns those that can be tested
// for imbalance, ascending, and those that may have had a mass separation.
func (s *survey) screen() (tested []busy, losing []ledger.Firm) {
	const chunk = 1 << 13 // firms whose counts stay in a core's cache
	firms := len(s.Window.Totals)
	testedIn, losingIn := make([][]busy, firms/chunk+1), make([][]ledger.Firm, firms/chunk+1)
	parallel.Chunks(firms, chunk, func(lo, hi int) {
		testedIn[lo/chunk], losingIn[lo/chunk] = s.screenBusy(lo, hi), s.screenLosing(lo, hi)
	})
	return slices.Concat(testedIn...), slices.Concat(losingIn...)
}

func (s *survey) screenBusy(lo, hi int) (tested []busy) {
	short, long := s.spans[0], s.spans[1]
	early, late := make([]flow, hi-lo), make([]flow, hi-lo)
	sumFlows(early, s.Ledger.Days(long.after, short.after), lo)
	sumFlows(late, s.Ledger.Days(short.after, short.through), lo)
	for i := range late {
		all := flow{early[i].hires + late[i].hires, early[i].leavers + late[i].leavers}
		if all.hires+all.leavers >= leastEvents {
			firm := ledger.Firm(lo + i)
			habits := s.Nowcast.FirmReporter(firm)
			tested = append(tested,
				busy{firm, [2]flow{late[i], all}, [2]float64{lateLean(habits, short), lateLean(habits, long)}})
		}
	}
	return tested
}

// screenLosing slides the span of a mass separation back over the days on which
// one still counts. A firm may be returned more than once.
func (s *survey) screenLosing(lo, hi int) (losing []ledger.Firm) {
	recent, since := make([]tally, hi-lo), make([]int32, hi-lo) // since is the growth after the span
	each := func(over span, visit func(int, ledger.Entry)) {
		for _, day := range s.Ledger.Days(max(over.after, s.origin), over.through) {
			for _, entry := range day.Of(lo, hi) {
				if entry.Effect.Kind() <= ledger.Unmatched {
					visit(int(entry.Firm)-lo, entry)
				}
			}
		}
	}
	least := s.leastLeavers()
	add := func(i int, entry ledger.Entry) { recent[i].add(entry) }
	check := func(i int, _ ledger.Entry) {
		if t := &recent[i]; t.leavers() >= least && s.mayBeMass(*t, s.Window.Totals[lo+i].Employed-since[i]) {
			losing = append(losing, ledger.Firm(lo+i))
		}
	}
	over := s.massSpan(s.Window.AsOf)
	each(over, add)
	for i := range recent {
		check(i, ledger.Entry{})
	}
	for range s.massMemory() {
		next := s.massSpan(over.through - 1)
		dropped, gained := span{next.through, over.through}, span{next.after, over.after}
		each(dropped, func(i int, entry ledger.Entry) {
			since[i] += entry.Effect.Stock().Employed * entry.Count
			entry.Count = -entry.Count
			recent[i].add(entry)
		})
		each(gained, add)
		each(dropped, check)
		each(gained, check)
		over = next
	}
	return losing
}

// sumFlows adds days to the flows of the firms from first on.
func sumFlows(flows []flow, days []ledger.DayEntries, first int) {
	// Looking the kind up, unlike branching on it, is never mispredicted.
	byKind := [32]flow{ledger.Hire: {hires: 1}, ledger.Separation: {leavers: 1}, ledger.Unmatched: {leavers: 1}}
	for _, day := range days {
		for _, entry := range day.Of(first, first+len(flows)) {
			sum, unit := &flows[int(entry.Firm)-first], byKind[entry.Effect.Kind()%32]
			sum.hires += unit.hires * entry.Count
			sum.leavers += unit.leavers * entry.Count
		}
	}
}

// crowd is how the tested firms behaved over one span. It uses medians, which a
// few large firms in trouble cannot move.
type crowd struct {
	groupings  []*directory.Grouping
	lean       float64     // median of net flow over events
	groupLean  [][]float64 // the same, by grouping and group
	dispersion float64
	tests      int
}

const leastPeers = 12

func newCrowd(tested []busy, span int, groupings []*directory.Grouping) *crowd {
	c := &crowd{groupings: groupings, dispersion: 1}
	var market histogram
	groups := make([][]histogram, len(groupings))
	for i, g := range groupings {
		groups[i] = make([]histogram, len(g.Names))
	}
	each := func(visit func(firm ledger.Firm, lean, events float64)) {
		for _, b := range tested {
			if t := b.flows[span].tally(); t.events() >= leastEvents {
				visit(b.firm, t.net()/t.events()-b.late[span], t.events())
			}
		}
	}
	each(func(firm ledger.Firm, lean, _ float64) {
		market.add(lean)
		for i, g := range groupings {
			groups[i][g.Of[firm]].add(lean)
		}
	})
	c.lean, c.tests = market.median(), market.total
	for _, histograms := range groups {
		leans := make([]float64, len(histograms))
		for group := range histograms {
			leans[group] = histograms[group].median()
		}
		c.groupLean = append(c.groupLean, leans)
	}
	// Under the binomial, half of all standard scores lie within ±0.6745.
	const medianScore, widest = 0.6745, 1.75
	var scores histogram
	each(func(_ ledger.Firm, lean, events float64) {
		scores.add(min(1, math.Abs(lean-c.lean)*math.Sqrt(events)/medianScore/widest))
	})
	c.dispersion = max(1, math.Pow(scores.median()*widest, 2))
	return c
}

func (c *crowd) peersOf(firm ledger.Firm) peers {
	p := peers{rise: max(0, c.lean), fall: max(0, -c.lean), dispersion: c.dispersion}
	for i, g := range c.groupings {
		lean := c.groupLean[i][g.Of[firm]]
		p.rise, p.fall = max(p.rise, lean), max(p.fall, -lean)
	}
	return p
}

// histogram counts values from −1 to 1, in steps of 1/histogramSteps.
type histogram struct {
	counts [2*histogramSteps + 1]int32
	total  int
}

const histogramSteps = 50

func (h *histogram) add(value float64) {
	h.counts[int((min(1, max(-1, value))+1)*histogramSteps+0.5)]++
	h.total++
}

// median returns zero if there are too few values to speak for a crowd.
func (h *histogram) median() float64 {
	if h.total < leastPeers {
		return 0
	}
	step := 0
	for below := int(h.counts[0]); 2*below < h.total; below += int(h.counts[step]) {
		step++
	}
	return float64(step)/histogramSteps - 1
}
