package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/laborflow/laborflow/model"
)

// fit is what the past says of the forecasts to one horizon.
type fit struct {
	Calibrated bool                    `json:"calibrated"`
	Market     [stocks]marketFit       `json:"market"`
	Weights    [stocks][classes]vector `json:"weights"`
	Bands      [stocks][classes]band   `json:"bands"`
}

// learner goes through the past of one horizon as the product would have. At
// each origin it forecasts with what was known then, and it learns from the
// outcome only once the target day has come. So the errors that set the
// intervals, and the track record, are all out of sample.
type learner struct {
	horizon, days int
	pending       []*lesson // not yet learnt, the oldest first
	learnt        []outcome
	sum           evidenceOfFirms
	market        [stocks]regression
}

// lesson is what the outcome of one origin teaches.
type lesson struct {
	outcome
	market [stocks]regression
	firms  evidenceOfFirms
}

// outcome is how the totals of one origin fared.
type outcome struct {
	origin model.Day
	error  pair // in stated deviations
	// If firms were tried: the stocks that dormant and unknown firms came to hold, and
	// those that present firms gave up, as shares of the arrivals; and the arrivals as
	// a share of the workforce.
	tried                   bool
	entered, room, arrivals pair
}

type evidenceOfFirms struct {
	changes [stocks][classes]regression
	misses  [stocks][classes]misses
}

const (
	// weightDeviation is how far weights are expected to stray from the stated
	// ones. Those fitted on very different registers lie about so far apart.
	weightDeviation = 0.3
	// nearClass is what a case is worth to the next class of sizes.
	nearClass = 0.3
	// realism discounts cases, for they are neither independent nor normal.
	realism = 0.5
	// mostSurprise is the standard deviations beyond which a change, such as a
	// takeover, has less and less say in the weights.
	mostSurprise = 4
	// errorMemory is what an error of a total counts for, beside that of the next month.
	errorMemory = 0.96
)

// A horizon is calibrated once so many origins and independent cases are in.
const (
	leastTrials = 3
	leastCases  = 30
)

// learn takes in the outcomes known by a day, and returns the fit that they give.
func (l *learner) learn(day model.Day) (f fit) {
	for ; len(l.pending) > 0 && l.pending[0].origin+model.Day(l.days) <= day; l.pending = l.pending[1:] {
		l.absorb(l.pending[0])
	}
	tried := slices.DeleteFunc(slices.Clone(l.learnt), func(o outcome) bool { return !o.tried })
	worth := 1.0 // origins closer together than the horizon share their outcomes
	if n := len(tried); n > 0 {
		worth = min(1, (1+float64(tried[n-1].origin-tried[0].origin)/float64(l.days))/float64(n))
	}
	for stock := range stocks {
		f.Market[stock] = l.fitMarket(stock, tried)
		cases := l.fitFirms(&f, stock, worth)
		f.Calibrated = len(tried) >= leastTrials && cases*worth >= leastCases
	}
	return f
}

func (l *learner) absorb(next *lesson) {
	l.learnt = append(l.learnt, next.outcome)
	for stock := range stocks {
		l.market[stock].merge(&next.market[stock], 1)
		for class := range classes {
			l.sum.changes[stock][class].merge(&next.firms.changes[stock][class], 1)
			l.sum.misses[stock][class].merge(&next.firms.misses[stock][class])
		}
	}
}

func (l *learner) fitMarket(stock int, tried []outcome) (f marketFit) {
	worth := min(1, monthDays/float64(l.days))
	f.Weights = l.market[stock].solve(statedMarket[stock], weightDeviation, worth)
	if len(l.learnt) > 0 {
		var squares, weights float64
		for _, o := range l.learnt {
			squares, weights = errorMemory*squares+square(o.error[stock]), errorMemory*weights+1
		}
		f.Error, f.Spans = math.Sqrt(squares/weights), 1+float64(len(l.learnt)-1)*worth
	}
	median := func(share func(*outcome) float64) float64 {
		var shares, weights []float64
		for i := range tried {
			shares, weights = append(shares, share(&tried[i])), append(weights, tried[i].arrivals[stock])
		}
		stat.SortWeighted(shares, weights)
		return stat.Quantile(0.5, stat.Empirical, shares, weights)
	}
	f.New = 1
	if len(tried) > 0 {
		f.New = median(func(o *outcome) float64 { return o.entered[stock] })
		f.Room = median(func(o *outcome) float64 { return o.room[stock] })
	}
	return f
}

// fitFirms sets a stock's weights and bands, and returns the cases that they rest on.
func (l *learner) fitFirms(f *fit, stock int, worth float64) (cases float64) {
	var all misses
	for class := range closedClass {
		all.merge(&l.sum.misses[stock][class])
	}
	pooled := all.band(statedBand, worth)
	for class := range classes {
		near := l.sum.changes[stock][class]
		for other := range sizeClasses {
			if other != class && class < sizeClasses {
				near.merge(&l.sum.changes[stock][other], math.Pow(nearClass, math.Abs(float64(other-class))))
			}
		}
		f.Weights[stock][class] = near.solve(statedWeights[stock], weightDeviation, worth*realism)
		f.Bands[stock][class] = l.sum.misses[stock][class].band(pooled, worth)
	}
	return all.cases
}

// try forecasts from a trial's origin, whose outcome must be known, and returns how that fared.
func (l *learner) try(t *trial) *card {
	lead, f := &t.leads[l.horizon], l.learn(anchor(t.day))
	next, scores := &lesson{outcome: outcome{origin: t.day, tried: t.sampled}}, new(card)
	actual := t.at(t.day + model.Day(l.days)).stock
	for stock, x := range t.proposeMarket(lead, t.due[l.horizon].market) {
		total := f.Market[stock].predict(t.origin, lead, stock, &x)
		miss := actual[stock] - total.mean
		change := actual[stock] - total.now
		change, x[marketPace] = change-x[marketPace], 0 // the sure part keeps its stated weight
		next.market[stock].add(&x, change, say(miss, total.variance)/total.stated)
		next.error[stock] = miss / math.Sqrt(total.stated)
		if !t.sampled {
			continue
		}
		scores.rows[stock][marketRow].add(&check{
			Estimate: total.estimate(), withoutNetwork: total.mean, steady: t.steady[stock],
			staff: t.stock[employed], now: total.now, outcome: actual[stock],
		}, 1)
		arrivals, entered := lead.stocks[stock].arrivals+1, t.newFirms[l.horizon][stock]
		next.entered[stock], next.room[stock] = entered/arrivals, (entered-miss-total.growth)/arrivals
		next.arrivals[stock] = arrivals / t.workforce()
		topUp := next.check(t.samples[l.horizon], stock, &f, &total, scores)
		next.regress(t.samples[l.horizon], stock, topUp)
	}
	l.pending = append(l.pending, next)
	scores.calibrated(f.Calibrated)
	return scores
}

// say returns the weight of a case whose forecast missed by so much.
func say(miss, variance float64) float64 {
	return min(1, mostSurprise*mostSurprise*variance/square(miss))
}

// check forecasts the samples with a fit, notes the errors, and returns the top-up.
func (next *lesson) check(samples []sample, stock int, f *fit, total *total, scores *card) float64 {
	var sum balance
	for k := range samples {
		s := &samples[k]
		x := s.terms(stock)
		s.drafts[stock].weigh(&x, &f.Weights[stock][s.class])
		sum.add(&s.drafts[stock], float64(s.stands))
	}
	topUp, topUpAlone := sum.topUp(total)
	for k := range samples {
		s := &samples[k]
		d := &s.drafts[stock]
		if s.drafts[employed].now == 0 && s.drafts[unemployed].now == 0 {
			continue
		}
		mean, variance := d.finish(topUp)
		c := check{
			Estimate: f.interval(stock, s.class, mean, variance), staff: float64(s.drafts[employed].now),
			now: float64(d.now), outcome: float64(s.outcome[stock]), withoutNetwork: d.alone(topUpAlone),
			steady: float64(s.steady[stock]),
		}
		next.firms.misses[stock][s.class].add(c.outcome, mean, variance, c.staff, float64(s.stands))
		scores.add(stock, &c, float64(s.stands))
	}
	return topUp
}

// regress notes the samples' changes against their terms. From both it takes each firm's
// share of the sum, since the market's total is forecast apart: so a shock to the whole
// market teaches the firms nothing.
func (next *lesson) regress(samples []sample, stock int, topUp float64) {
	var sum vector
	var changes, shares float64
	for k := range samples {
		s := &samples[k]
		if d, firms := &s.drafts[stock], float64(s.stands); d.share > 0 {
			for i, value := range s.x[stock] {
				sum[i] += firms * float64(value)
			}
			changes += firms * (float64(s.outcome[stock]) - d.start())
			shares += firms * float64(d.share)
		}
	}
	for k := range samples {
		s := &samples[k]
		d := &s.drafts[stock]
		x, change := s.terms(stock), float64(s.outcome[stock])-d.start()
		if d.share > 0 {
			part := float64(d.share) / shares
			for i := range x {
				x[i] -= sum[i] * part
			}
			change -= changes * part
		}
		mean, variance := d.finish(topUp)
		weight := float64(s.stands) * say(float64(s.outcome[stock])-mean, variance) / float64(s.drafts[employed].now+1)
		next.firms.changes[stock][s.class].add(&x, change, weight)
	}
}
