package alert

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// quietWeeks is the spans over which a reporter is judged. None is just under a month, in
// which one who files monthly is only now and then silent.
var quietWeeks = [...]int{9, 5, 3, 2, 1}

// bar is how low a count must be.
type bar struct {
	share float64 // of the usual
	level float64 // its chance; thousands of firms are judged every day
	score float64 // standard deviations of the reporter's own spans, which may come in heaps
}

var silentFire, silentHold = bar{0.2, 1e-5, 4}, bar{0.4, 1e-3, 3}

// lull is the latest weeks, in which a reporter sent few reports of a kind.
type lull struct {
	weeks        int
	kind         reportKind
	count, usual float64 // usual is that of a quiet span as long
	scale        float64 // the share of such a span's reports that is expected now
	score        float64
	dryWeeks     int     // since the reports fell away
	missing      float64 // in those
	mayBeFreeze  bool    // a firm has no hires, and nothing yet shows whether they are real
}

func (l lull) below(b bar) bool {
	return l.count < b.share*l.usual && l.score >= b.score &&
		mathext.GammaIncRegComp(max(0, l.count)+1, l.usual) < b.level
}

// watched is one reporter's weeks, beside the market's.
type watched struct {
	own, market weekly
	staff       float64 // of a firm; infinite for a group
	// promptness returns the share of its latest weeks that should be known, over the market's.
	promptness func(weeks int) float64
}

// deepestLull returns the longest lull that would fire, or else one that would go on.
func (w watched) deepestLull() (lull, bool) {
	for _, b := range [...]bar{silentFire, silentHold} {
		for _, weeks := range quietWeeks {
			for _, kind := range [...]reportKind{allReports, leaverReports, hireReports} {
				const half = 0.5
				if weeks >= w.own.weeks() || !w.under(b.share, kind, weeks) ||
					kind == allReports && !(w.under(half, hireReports, weeks) && w.under(half, leaverReports, weeks)) {
					continue
				}
				if l := w.measure(kind, weeks); l.below(b) && !w.frozen(&l) {
					return l, true
				}
			}
		}
	}
	return lull{}, false
}

// under reports whether the latest weeks have less than a share of their mean.
func (w watched) under(share float64, kind reportKind, weeks int) bool {
	before, settled := w.own.settled(weeks)
	return w.own.over(0, weeks).of(kind)*float64(settled) < share*before.of(kind)*float64(weeks)
}

// frozen reports whether a firm has really stopped hiring, and notes if it is too early to
// say. Had it only stopped reporting hires, some would have left a job that was never opened.
func (w watched) frozen(l *lull) bool {
	const leastExpected = 3
	if l.kind != hireReports || math.IsInf(w.staff, 1) {
		return false
	}
	dry := w.own.over(0, l.dryWeeks)
	before, _ := w.own.settled(l.weeks)
	l.mayBeFreeze = !unmatchedRose(dry, before)
	return l.mayBeFreeze && dry.of(leaverReports)*l.missing/2/w.staff >= leastExpected
}

func unmatchedRose(now, before reports) bool {
	const least, multiple = 2, 3
	usual := now.of(leaverReports) * float64(before.unmatched) / max(1, before.of(leaverReports))
	return float64(now.unmatched) >= least+multiple*usual
}

// measure compares the latest weeks with the second quietest span of their length in the
// year before. If the rest of the market is quieter still, less is expected in proportion.
func (w watched) measure(kind reportKind, weeks int) lull {
	const leastSpans, leastUsual = 6, 7
	l := lull{weeks: weeks, kind: kind, count: w.own.over(0, weeks).of(kind)}
	before, settled := w.own.settled(weeks)
	eachWeek := before.of(kind) / float64(settled)
	if settled < weeks+leastSpans || eachWeek*float64(weeks) < leastUsual {
		return l
	}
	var roots, rest []float64 // on the scale of roots, a count's noise does not depend on its size
	for first := w.own.weeks() - settled; first+weeks <= w.own.weeks(); first++ {
		count := w.own.over(first, weeks).of(kind)
		roots, rest = append(roots, math.Sqrt(max(0, count))), append(rest, w.market.over(first, weeks).of(kind)-count)
	}
	mean, deviation := stat.MeanStdDev(roots, nil)
	slices.Sort(roots)
	slices.Sort(rest)
	l.scale = w.promptness(weeks) * min(1, max(0, w.market.over(0, weeks).of(kind)-l.count)/max(1, rest[1]))
	l.usual = l.scale * roots[1] * roots[1]
	l.score = (mean*math.Sqrt(l.scale) - math.Sqrt(max(0, l.count))) / max(deviation, 1e-9)
	// It began where the shortfall against half the mean is greatest.
	for dry := 1; dry <= w.own.weeks(); dry++ {
		if missing := eachWeek*float64(dry) - 2*w.own.over(0, dry).of(kind); missing > l.missing {
			l.dryWeeks, l.missing = dry, missing
		}
	}
	return l
}

// seasonalLow returns the mean, over earlier years, of the fewest reports in a span as long
// at about this time of year. It is infinite if there is no such year.
func seasonalLow(own weekly, l lull) float64 {
	var lows []float64
	for year := yearWeeks; year+l.weeks <= own.weeks(); year += yearWeeks {
		low := math.Inf(1)
		for first := year - seasonWeeks; first <= year+seasonWeeks && first+l.weeks <= own.weeks(); first++ {
			low = min(low, own.over(first, l.weeks).of(l.kind))
		}
		lows = append(lows, low)
	}
	if len(lows) == 0 {
		return math.Inf(1)
	}
	return stat.Mean(lows, nil)
}
