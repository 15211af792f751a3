package nowcast

import (
	"math"

	"github.com/laborflow/laborflow/model"
)

// figure is one of the four things that are nowcast.
type figure int

const (
	employed figure = iota
	unemployed
	hires
	separations
	figures
)

// revision is how much a figure is expected to change, and the variance of that.
type revision struct{ mean, variance float64 }

// revise returns the revisions of the stocks on a day, and of the flows in (after, day].
func (m *market) revise(b *backlog, after, day model.Day) (r [figures]revision) {
	var all, recent [streams]revision
	for s := range b {
		all[s].mean, all[s].variance = b[s].over(0, day)
		recent[s].mean, recent[s].variance = b[s].over(after, day)
	}
	return m.combine(&all, &recent)
}

// combine turns revisions of the streams, over all days and recent ones, into those of figures.
func (m *market) combine(all, recent *[streams]revision) (r [figures]revision) {
	// A search whose end is known before its start is learnt of whole, and changes no stock.
	whole := max(0, min(all[searchEnds].mean-m.searchShare*all[openings].mean, all[searchStarts].mean/2,
		all[searchEnds].mean/2))
	return [figures]revision{
		employed: {all[openings].mean - all[closings].mean, all[openings].variance + all[closings].variance},
		unemployed: {
			all[searchStarts].mean - all[searchEnds].mean,
			all[searchStarts].variance + all[searchEnds].variance - 2*whole,
		},
		hires:       {m.hireShare * recent[openings].mean, m.hireShare * recent[openings].variance},
		separations: recent[closings],
	}
}

const z90 = 1.6448536269514722 // half the width of a normal 90% interval

// normal returns the estimate of a figure whose revision is about normal.
func normal(counted int64, r revision) Estimate {
	mean, reach := float64(counted)+r.mean, z90*math.Sqrt(max(0, r.variance))
	tenths := func(x float64) float64 { return math.Round(10*max(0, x)) / 10 }
	return Estimate{counted, tenths(mean), tenths(mean - reach), tenths(mean + reach)}
}

// wholeWorkers returns the estimate of a figure that a few events revise.
func wholeWorkers(counted int64, r revision) Estimate {
	// The median of a Poisson count is its mean plus a third, rounded down.
	median := float64(counted) + math.Copysign(math.Floor(math.Abs(r.mean)+1.0/3), r.mean)
	mean, reach := float64(counted)+r.mean, z90*math.Sqrt(max(0, r.variance))
	return Estimate{
		counted, max(0, median), max(0, min(median, math.Round(mean-reach))), max(0, median, math.Round(mean+reach)),
	}
}

func estimates(counted [figures]int64, r [figures]revision, estimate func(int64, revision) Estimate) Figures {
	var e [figures]Estimate
	for f := range figures {
		e[f] = estimate(counted[f], r[f])
		if f >= hires && r[f].mean > 0 { // reports that are expected to add to a flow will not take from it
			e[f].Lo = max(e[f].Lo, float64(counted[f]))
		}
	}
	return Figures{e[employed], e[unemployed], e[hires], e[separations]}
}
