package forecast

import (
	"math"
	"slices"

	"github.com/laborflow/laborflow/model"
)

// learner goes through the past of one horizon as the product would have. At
// each origin it forecasts with what was known then, and it learns from the
// outcome only once the target day has come. So the errors that set the
// intervals, and the track record, are all out of sample.
type learner struct {
	series    *series
	horizon   int
	days      int
	pending   []*lesson // not yet learnt, the oldest first
	sum       lesson    // of those learnt
	errors    [stocks][]float64
	newShares [stocks][]float64
	card      card
}

// lesson is what the outcomes of some origins teach.
type lesson struct {
	due    model.Day
	market [stocks]regression
	error  pair // of the totals, over marketScale

	first, last model.Day // the origins with firms
	trials      float64
	newShare    pair
	firms       [stocks][classes]regression
	misses      [stocks][classes]misses
}

// How far weights are expected to stray from their priors.
const (
	marketDeviation = 0.2
	pooledDeviation = 0.2
	classDeviation  = 0.15
	// realism discounts cases, for they are neither independent nor normal.
	realism = 0.5
)

// A horizon is calibrated once so many origins and independent cases are in.
const (
	leastTrials = 3
	leastCases  = 30
)

// mostSurprise is the standard deviations beyond which a change, such as a
// takeover, has less and less say in the weights.
const mostSurprise = 4

// errorMonths bounds the errors of totals that set their interval.
const errorMonths = 60

// learn takes in the outcomes known by a day, and returns the fit that they give.
func (l *learner) learn(day model.Day) fit {
	for ; len(l.pending) > 0 && l.pending[0].due <= day; l.pending = l.pending[1:] {
		l.absorb(l.pending[0])
	}
	f := statedFit()
	monthly := min(1, 30.5/float64(l.days))
	for stock := range stocks {
		market := &f.Market[stock]
		market.Weights = l.sum.market[stock].solve(market.Weights, marketDeviation, monthly)
		if errors := l.errors[stock][max(0, len(l.errors[stock])-errorMonths):]; len(errors) > 0 {
			for _, e := range errors {
				market.Error += e * e
			}
			market.Error, market.Spans = math.Sqrt(market.Error/float64(len(errors))), 1+float64(len(errors)-1)*monthly
		}
		if l.sum.trials > 0 {
			market.New = slices.Sorted(slices.Values(l.newShares[stock]))[(len(l.newShares[stock])-1)/2]
			l.fitFirms(&f, stock)
		}
	}
	return f
}

func (l *learner) fitFirms(f *fit, stock int) {
	// Origins closer together than the horizon share their outcomes.
	worth := min(1, (1+float64(l.sum.last-l.sum.first)/float64(l.days))/l.sum.trials)
	var all regression
	var allMisses misses
	for class := range closedClass {
		all.merge(&l.sum.firms[stock][class])
		allMisses.merge(&l.sum.misses[stock][class])
	}
	f.Calibrated = l.sum.trials >= leastTrials && allMisses.cases*worth >= leastCases
	weights, band := all.solve(statedWeights[stock], pooledDeviation, worth*realism), allMisses.band(statedBand, worth)
	for class := range classes {
		if class != closedClass {
			f.Weights[stock][class] = l.sum.firms[stock][class].solve(weights, classDeviation, worth*realism)
		}
		f.Bands[stock][class] = l.sum.misses[stock][class].band(band, worth)
	}
}

func (l *learner) absorb(next *lesson) {
	sum := &l.sum
	for stock := range stocks {
		if next.market[stock].cases > 0 {
			sum.market[stock].merge(&next.market[stock])
			l.errors[stock] = append(l.errors[stock], next.error[stock])
		}
		if next.trials > 0 {
			l.newShares[stock] = append(l.newShares[stock], next.newShare[stock])
		}
		for class := range classes {
			sum.firms[stock][class].merge(&next.firms[stock][class])
			sum.misses[stock][class].merge(&next.misses[stock][class])
		}
	}
	if next.trials > 0 {
		if sum.trials == 0 {
			sum.first = next.first
		}
		sum.last, sum.trials = next.last, sum.trials+1
	}
}

// try forecasts from an origin whose outcome is known. t is nil if only the
// market's totals are tried.
func (l *learner) try(o *origin, t *trial) {
	lead, f := &o.leads[l.horizon], l.learn(o.day)
	next := &lesson{due: o.day + model.Day(l.days)}
	change, scale := l.series.change(o.day, next.due), marketScale(o, lead)
	var scores card
	for stock, x := range l.series.proposeMarket(o, lead) {
		total := f.Market[stock].predict(o, lead, stock, &x)
		typical := stock == employed || o.day >= o.settled // a count that is still filling teaches little
		if typical {
			next.market[stock].add(&x, change[stock], 1/square(scale))
			next.error[stock] = (total.now + change[stock] - total.mean) / scale
		}
		if t == nil {
			continue
		}
		scores[stock][marketRow].add(&check{
			Estimate: spread(total.mean, total.variance, total.freedom), withoutNetwork: total.mean,
			staff: o.stock[employed], now: total.now, outcome: total.now + change[stock],
		}, 1)
		next.first, next.last, next.trials = o.day, o.day, 1
		next.newShare[stock] = t.newFirms[l.horizon][stock] / max(1, o.stock[employed]+o.stock[unemployed])
		next.check(t.samples[l.horizon], stock, &f, total, &scores)
		if typical {
			next.regress(t.samples[l.horizon], stock)
		}
	}
	l.card.merge(&scores)
	l.pending = append(l.pending, next)
}

// check forecasts the samples with a fit, and notes the errors.
func (next *lesson) check(samples []sample, stock int, f *fit, total total, scores *card) {
	var with, without balance
	for k := range samples {
		s := &samples[k]
		x := s.proposals(stock)
		s.drafts[stock].weigh(&x, &f.Weights[stock][s.class])
		with.add(&s.drafts[stock], float64(s.arrivals), float64(s.stands))
		without.add(&s.drafts[stock], 0, float64(s.stands))
	}
	topUp, topUpWithout := with.topUp(total), without.topUp(total)
	for k := range samples {
		s := &samples[k]
		d := &s.drafts[stock]
		c := check{staff: float64(s.drafts[employed].now), now: float64(d.now), outcome: float64(s.outcome[stock])}
		if c.staff == 0 && s.drafts[unemployed].now == 0 {
			continue
		}
		mean, variance := d.finish(float64(s.arrivals), topUp)
		c.Estimate = f.interval(stock, s.class, mean, variance)
		c.withoutNetwork, _ = d.finish(0, topUpWithout)
		next.misses[stock][s.class].add(c.outcome, mean, variance, c.staff, float64(s.stands))
		scores.add(stock, &c, float64(s.stands))
	}
}

// regress notes the samples' changes against their proposals. From both it takes
// each firm's share of the sum, since the market's total is forecast apart.
func (next *lesson) regress(samples []sample, stock int) {
	proposals := func(s *sample) (x vector, change float64) {
		x = s.proposals(stock)
		x[network] *= float64(s.arrivals)
		return x, float64(s.outcome[stock]) - float64(s.drafts[stock].now)
	}
	var sum vector
	var changes, shares float64
	for k := range samples {
		s := &samples[k]
		x, change := proposals(s)
		for i := range x {
			sum[i] += float64(s.stands) * x[i]
		}
		changes += float64(s.stands) * change
		shares += float64(s.stands) * float64(s.drafts[stock].share)
	}
	for k := range samples {
		s := &samples[k]
		x, change := proposals(s)
		if share := float64(s.drafts[stock].share); share > 0 {
			for i := range x {
				x[i] -= sum[i] * share / shares
			}
			change -= changes * share / shares
		}
		mean, variance := s.drafts[stock].finish(float64(s.arrivals), 0)
		surprise := math.Abs(change+float64(s.drafts[stock].now)-mean) / math.Sqrt(variance)
		next.firms[stock][s.class].add(&x, change, float64(s.stands)/float64(s.drafts[employed].now+1)*min(1, square(mostSurprise/surprise)))
	}
}
