package fit

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// The levels of the one-sided tests, both as in the paper.
const (
	GlobalLevel = 0.01 // for rejecting purely global search
	SweepLevel  = 0.1  // for rejecting each q in the sweep
)

const (
	sweepSteps  = 10      // q runs from 0 to 1 in so many steps
	sweptMoves  = 500_000 // see Options.Sweeps
	fewestLinks = 30      // in each period of a pair
	fewestRecur = 5       // links that recur, really or by chance, below which counts tell nothing apart
)

// Persistence asks whether the links between firms recur more than they would if
// movers took any vacancy. The verdicts are about the latest pair of periods.
type Persistence struct {
	Pairs  []Pair  `json:"pairs,omitempty"` // in order of time
	Global Verdict `json:"global_search"`
	Sweep  Verdict `json:"local_share"`
}

// Pair compares two consecutive periods. Two firms are linked in a period if a
// worker moved between them, either way.
type Pair struct {
	Before      Span `json:"before"`
	After       Span `json:"after"`
	Firms       int  `json:"firms"`
	LinksBefore int  `json:"links_before"`
	LinksAfter  int  `json:"links_after"`
	// Persistent is |PE|, the links of both periods, and Share is its part of LinksAfter.
	Persistent int     `json:"persistent_links"`
	Share      float64 `json:"persistent_share"`
	// Frictions is |PF|, the pairs of firms linked in neither period.
	Frictions int64 `json:"persistent_frictions"`
	// Nulls has q = 0 and, if the pair was Swept, 0.1, 0.2, … 1.
	Swept bool   `json:"swept"`
	Nulls []Null `json:"nulls"`
	// SmallestQ is the least q of a sweep that neither statistic rejects, or nil.
	SmallestQ *float64 `json:"smallest_q"`
}

// Null is what random matching gives when each mover searches, with chance Q,
// among the links of either period, and otherwise among all vacancies.
type Null struct {
	Q   float64   `json:"q"`
	Psi Statistic `json:"psi"` // persistent links
	Rho Statistic `json:"rho"` // persistent frictions
	// Share is the mean part of a draw's own links in the later period that persist.
	Share float64 `json:"persistent_share,omitzero"`
}

// Statistic compares a count in the draws with the real one.
type Statistic struct {
	// Drawn is the count in the draws.
	Drawn Spread `json:"drawn"`
	// Ratio is the paper's ψ or ϱ: Drawn over the real count, or nil if that is zero.
	Ratio *Spread `json:"ratio"`
	// P is the chance that a draw reaches the real count, never below 1/(draws + 1).
	P float64 `json:"p"`
}

func newStatistic(draws []float64, actual float64) Statistic {
	s := Statistic{Drawn: spreadOf(draws)}
	short, _ := slices.BinarySearch(draws, actual)
	s.P = float64(1+len(draws)-short) / float64(1+len(draws))
	if d := s.Drawn; actual > 0 {
		s.Ratio = &Spread{Mean: d.Mean / actual, Low: d.Low / actual, Median: d.Median / actual, High: d.High / actual}
	}
	return s
}

// comparison is a pair of periods, ready for drawing.
type comparison struct {
	Pair
	markets [2]*market
}

func (s *study) persistence(ctx context.Context) Persistence {
	comparisons, lack := s.comparisons()
	if len(comparisons) == 0 {
		return Persistence{Global: lack, Sweep: lack}
	}
	var p Persistence
	done, total := 0, len(comparisons)+sweepSteps*s.chooseSweeps(comparisons)
	for _, c := range comparisons {
		for k := 0; k == 0 || c.Swept && k <= sweepSteps; k++ {
			s.report("Rematching movers", done, total)
			done++
			null := s.draw(ctx, c, k)
			if c.Swept && c.SmallestQ == nil && null.Psi.P > SweepLevel && null.Rho.P > SweepLevel {
				c.SmallestQ = &null.Q
			}
			c.Nulls = append(c.Nulls, null)
		}
		p.Pairs = append(p.Pairs, c.Pair)
	}
	last := p.Pairs[len(p.Pairs)-1]
	if lack, lacking := untestable(last); lacking {
		p.Global, p.Sweep = lack, lack
	} else {
		p.Global, p.Sweep = globalVerdict(p.Pairs), sweepVerdict(last)
	}
	return p
}

// chooseSweeps marks the pairs to be tested at every q, and counts them.
func (s *study) chooseSweeps(comparisons []*comparison) (swept int) {
	moves := 0
	for _, c := range slices.Backward(comparisons) {
		moves += len(c.markets[0].seekers) + len(c.markets[1].seekers)
		c.Swept = swept < max(1, s.Sweeps) || s.Sweeps == 0 && moves <= sweptMoves
		if c.Swept {
			swept++
		}
	}
	return swept
}

// comparisons goes back from the as-of day for as long as whole periods have
// enough links. If that gives no pair, the verdict says why.
func (s *study) comparisons() (all []*comparison, lack Verdict) {
	whole := min(s.Periods, int(s.asOf-s.origin)/s.PeriodDays)
	if whole < 2 {
		return nil, verdict(TooLittleData,
			"The test compares two periods of %d days, and the history is only %d days long.",
			s.PeriodDays, max(0, s.asOf-s.origin))
	}
	after := s.period(0)
	for back := 1; back < whole; back++ {
		before := s.period(back)
		c := compare(before, after)
		if min(c.LinksBefore, c.LinksAfter) < fewestLinks {
			lack = verdict(TooLittleData,
				"The last two periods have %d and %d links between firms, and the test needs %d in each.",
				c.LinksBefore, c.LinksAfter, fewestLinks)
			break
		}
		all, after = append(all, c), before
	}
	slices.Reverse(all)
	return all, lack
}

// period lists the moves of the period so many before the last.
func (s *study) period(back int) *period {
	w := s.window(s.asOf-model.Day(back*s.PeriodDays), s.PeriodDays)
	p := &period{span: spanOf(w), active: make([]bool, len(w.Totals))}
	for firm := range w.Totals {
		row := w.Links.Row(ledger.Firm(firm))
		p.active[firm] = w.Totals[firm].TakesPart() || len(row.Peers) > 0
		for k, count := range row.In {
			for range count {
				p.from, p.to = append(p.from, int32(row.Peers[k])), append(p.to, int32(firm))
			}
		}
	}
	return p
}

func compare(before, after *period) *comparison {
	var links []link
	actual := newLinkCounter(len(after.active)).count(
		[2][]int32{before.from, after.from}, [2][]int32{before.to, after.to}, func(l link) { links = append(links, l) })
	c := &comparison{
		Pair: Pair{
			Before: before.span, After: after.span, LinksBefore: actual.before, LinksAfter: actual.after,
			Persistent: actual.both, Share: float64(actual.both) / float64(max(1, actual.after)),
		},
		markets: [2]*market{newMarket(before, links), newMarket(after, links)},
	}
	for firm, active := range after.active {
		if active || before.active[firm] {
			c.Firms++
		}
	}
	c.Frictions = c.frictions(actual)
	return c
}

// frictions counts the unlinked pairs by subtraction: they are never listed.
func (p *Pair) frictions(o overlap) int64 {
	return int64(p.Firms)*int64(p.Firms-1)/2 - int64(o.either())
}

// draw rematches both periods Draws times at the kth value of q. If ctx ends, the
// result is meaningless.
func (s *study) draw(ctx context.Context, c *comparison, k int) Null {
	const drawsPerChunk = 25
	q := float64(k) / sweepSteps
	persistent, frictions, shares := make([]float64, s.Draws), make([]float64, s.Draws), make([]float64, s.Draws)
	parallel.Chunks(s.Draws, drawsPerChunk, func(lo, hi int) {
		before, after := newMatcher(c.markets[0]), newMatcher(c.markets[1])
		counter := newLinkCounter(len(before.firms))
		for n := lo; n < hi && ctx.Err() == nil; n++ {
			rng := s.random(int(c.After.Last)*(sweepSteps+1)+k, n)
			before.match(q, rng)
			after.match(q, rng)
			drawn := counter.count([2][]int32{before.holder, after.holder}, [2][]int32{before.hirer, after.hirer}, nil)
			persistent[n], frictions[n] = float64(drawn.both), float64(c.frictions(drawn))
			shares[n] = float64(drawn.both) / float64(drawn.after)
		}
	})
	return Null{
		Q: q, Psi: newStatistic(persistent, float64(c.Persistent)), Rho: newStatistic(frictions, float64(c.Frictions)),
		Share: stat.Mean(shares, nil),
	}
}

// untestable says why a pair's recurring links can neither support nor refute local search.
func untestable(p Pair) (lack Verdict, lacking bool) {
	switch drawn := p.Nulls[0].Psi; {
	case p.Persistent == 0:
		return verdict(TooLittleData, "None of the last period's %d links was there in the one before, "+
			"so there is no persistence to explain. Longer periods may show some.", p.LinksAfter), true
	case drawn.P <= GlobalLevel:
	case max(float64(p.Persistent), drawn.Drawn.Mean) < fewestRecur:
		return verdict(TooLittleData, "Only %d of the last period's %d links were there in the one before, "+
			"which is too few to tell from chance. Longer periods may show more.", p.Persistent, p.LinksAfter), true
	case drawn.Drawn.High >= float64(min(p.LinksBefore, p.LinksAfter)):
		return verdict(TooLittleData, "Random matching makes about %.0f links recur, and the two periods have only "+
			"%d and %d, so the test could not pass even if every link recurred. Nearly all firms are linked, "+
			"or workers move in groups.", drawn.Drawn.Mean, p.LinksBefore, p.LinksAfter), true
	}
	return Verdict{}, false
}

func globalVerdict(pairs []Pair) Verdict {
	last := pairs[len(pairs)-1]
	null := last.Nulls[0]
	links, frictions := null.Psi.P <= GlobalLevel, null.Rho.P <= GlobalLevel
	text := fmt.Sprintf("%.1f%% of the last period's links were also there in the one before, "+
		"against %.1f%% if movers took any vacancy. ",
		100*last.Share, 100*null.Share)
	switch {
	case links && frictions:
		text += "Global search is rejected at the 1% level, " +
			"both for the links that recur (ψ) and for those that stay absent (ϱ)."
	case links:
		text += "Global search is rejected at the 1% level for the links that recur (ψ), " +
			"but not for those that stay absent (ϱ)."
	case frictions:
		text += "Global search explains the links that recur (ψ), " +
			"but is rejected at the 1% level for those that stay absent (ϱ)."
	default:
		text += "Global search is not rejected: past links say no more about the next move than the firms' sizes do."
	}
	if !links && null.Share > 0.5 {
		text += " The network is so dense that most links recur in any case, which leaves the test little power."
	}
	if len(pairs) > 1 {
		rejected := 0
		for _, pair := range pairs {
			if max(pair.Nulls[0].Psi.P, pair.Nulls[0].Rho.P) <= GlobalLevel {
				rejected++
			}
		}
		text += fmt.Sprintf(" Pairs of periods in which both reject it: %d of %d.", rejected, len(pairs))
	}
	return Verdict{grade(links && frictions, links || frictions), text}
}

func sweepVerdict(last Pair) Verdict {
	switch q, global := last.SmallestQ, last.Nulls[0]; {
	case q != nil && *q == 0:
		return verdict(Disagrees, "No local search is needed to explain the links: q = 0 is not rejected.")
	case min(global.Psi.P, global.Rho.P) > GlobalLevel:
		return verdict(Disagrees, "Some local search fits better at the 10%% level, but that may be chance: "+
			"at the 1%% level even q = 0 stands.")
	case global.Psi.P > GlobalLevel:
		return verdict(Mixed, "Links recur no more often than under global search. They are fewer than it "+
			"would make, but workers who move in groups have that effect too, so it does not show local search.")
	case q == nil:
		return verdict(Agrees, "Even q = 1 falls short: links persist more than they would if every mover chose at "+
			"random among known links. Search is local, and keeps to favourite routes.")
	default:
		byLinks := last.Nulls[slices.IndexFunc(last.Nulls, func(n Null) bool { return n.Psi.P > SweepLevel })].Q
		return verdict(grade(*q >= 0.5, true),
			"The smallest q not rejected is %.1f (by ψ alone, %.1f). Read it as an index of local search, "+
				"not an estimate: in simulations it rises with the true share and often exceeds it.", *q, byLinks)
	}
}
