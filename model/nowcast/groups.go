package nowcast

import (
	"math"

	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// members is the sum of some firms.
type members struct {
	counted [figures]int64
	pending [streams][parts]float64
	doubt   [figures]float64 // the variance that comes of not knowing their rates and paces
	surging [figures]revision
}

func (n *Nowcast) add(sum *members, firm ledger.Firm) {
	totals, recent := &n.window.Totals[firm], &n.recent()[firm]
	for f, count := range [figures]int32{totals.Employed, totals.Unemployed, recent.hires, recent.counts[closings]} {
		sum.counted[f] += int64(count)
	}
	if !n.Learnt() {
		return
	}
	var all, late [streams]revision
	for s, own := range &n.firms.shares[firm] {
		recent, earlier := float64(own.mean[recentPart]), float64(own.mean[earlierPart])
		sum.pending[s][recentPart] += recent
		sum.pending[s][earlierPart] += earlier
		// A firm that is busier or slower than thought is mostly so in both directions.
		all[s].variance = (recent + earlier) * (recent + earlier) * float64(own.doubt) / 2
		late[s].variance = recent * recent * float64(own.doubt)
	}
	for f, r := range n.market.combine(&all, &late) {
		sum.doubt[f] += r.variance
	}
	for _, surge := range n.firms.surges[firm] {
		sum.addSurge(surge, surge.Day > n.window.AsOf-RecentDays)
	}
}

func (m *members) addSurge(surge Surge, recent bool) {
	signs := [figures]float64{employed: -1, unemployed: surge.searchShare}
	if recent {
		signs[separations] = 1
	}
	for f, sign := range signs {
		m.surging[f].mean += sign * surge.Expected
		deviation := sign * (surge.Expected - surge.AtLeast) / z90
		m.surging[f].variance += deviation * deviation
	}
}

// poisson returns the revisions of pending events that come independently.
func (m *market) poisson(pending *[streams][parts]float64) [figures]revision {
	var all, recent [streams]revision
	for s, part := range pending {
		recent[s] = revision{part[recentPart], math.Abs(part[recentPart])}
		all[s] = revision{recent[s].mean + part[earlierPart], recent[s].variance + math.Abs(part[earlierPart])}
	}
	return m.combine(&all, &recent)
}

// revise returns the revisions of some firms. Whatever variance the market has beyond the
// Poisson is common to all firms, and falls on these in proportion.
func (n *Nowcast) revise(sum *members) (r [figures]revision) {
	if !n.Learnt() {
		return r
	}
	r = n.market.poisson(&sum.pending)
	for f := range r {
		if whole := n.poisson[f].variance; whole > 0 {
			share, market := min(1, r[f].variance/whole), n.revised[f].variance
			r[f].variance = share*min(whole, market) + share*share*max(0, market-whole) + (1-share)*sum.doubt[f]
		}
		r[f].mean, r[f].variance = r[f].mean+sum.surging[f].mean, r[f].variance+sum.surging[f].variance
	}
	return r
}

// Firm returns a firm's figures in whole workers. Most firms have nothing pending, so its
// Mean is the median outcome, which stays at the count until a change is likelier than not.
func (n *Nowcast) Firm(firm ledger.Firm) Figures {
	var sum members
	n.add(&sum, firm)
	revised := n.revise(&sum)
	// A stock's revision is the small difference of two guesses, and may be mostly their error.
	for _, f := range []figure{employed, unemployed} {
		if r := &revised[f]; r.mean != 0 {
			r.mean *= r.mean * r.mean / (r.mean*r.mean + sum.doubt[f])
		}
	}
	return estimates(sum.counted, revised, wholeWorkers)
}

// FirmRevision returns what is expected to be added to a firm's counts, unrounded.
func (n *Nowcast) FirmRevision(firm ledger.Firm) Revision {
	if !n.Learnt() {
		return Revision{}
	}
	var sum members
	n.add(&sum, firm)
	return stocksOf(n.revise(&sum))
}

func (n *Nowcast) sumGroups(g *directory.Grouping) []members {
	sums := make([]members, len(g.Names))
	for firm, group := range g.Of {
		n.add(&sums[group], ledger.Firm(firm))
	}
	return sums
}

// Groups returns the figures of each group, in the order of g.Names.
func (n *Nowcast) Groups(g *directory.Grouping) []Figures {
	if g.Dimension == directory.Market {
		return []Figures{n.Market}
	}
	all := make([]Figures, len(g.Names))
	for group, sum := range n.sumGroups(g) {
		all[group] = estimates(sum.counted, n.revise(&sum), normal)
	}
	return all
}
