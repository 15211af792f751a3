package forecast

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// The market's totals have the terms turnover, trend, season and announced, as a firm
// has. Under network are the jobs that its surplus of searchers will find, and under
// marketPace the part of turnover that is sure.
var statedMarket = [stocks]vector{
	employed:   {trend: 0.5, season: 1, announced: 0.8, network: 0.5},
	unemployed: {turnover: 1, marketPace: 1, announced: 0.8},
}

// marketNoise is the variance of a term, for each spell that ends or begins. Terms are
// means over several years, and so much less noisy than one year's events.
const marketNoise = 0.4

// proposeMarket returns the terms of the market's totals.
func (o *origin) proposeMarket(l *lead, due announcement) (x [stocks]vector) {
	jobs := &x[employed]
	jobs[trend], jobs[season] = o.marketCalendar(l)
	jobs[network] = o.surplusSearchers(l) * min(1, l.stocks[unemployed].ending/max(1, o.stock[unemployed])) *
		l.stocks[employed].stay
	told := due.changes(o.searching*l.stocks[unemployed].stay, jobs[season])
	for stock := range x {
		p := &l.stocks[stock]
		x[stock][turnover], x[stock][announced] = p.survivors+p.arrivals-o.stock[stock], told[stock]
		for i, change := range x[stock] {
			x[stock][i] = believed(change, marketNoise*(p.arrivals+p.ending+1))
		}
	}
	// A change in the unemployed that is large beside their turnover is beyond doubt, as when
	// many searches expire. Only the rest is weighed.
	searches, change := &l.stocks[unemployed], x[unemployed][turnover]
	sure := believed(change, square(searches.arrivals+searches.ending+1)/4)
	x[unemployed][turnover], x[unemployed][marketPace] = change-sure, sure
	return x
}

// marketCalendar returns the change in jobs that the echoes suggest, as a trend and a season.
func (o *origin) marketCalendar(l *lead) (trend, season float64) {
	var years, spans []float64
	for _, e := range l.echoes {
		first := o.at(o.ends[e.month]).stock[employed]
		scale := min(1, o.stock[employed]/(first+1))
		spans = append(spans, (o.at(e.through).stock[employed]-first)*scale)
		years = append(years, (o.at(o.ends[e.month+12]).stock[employed]-first)*scale)
	}
	const trendYears = 3 // that must all have grown, or all shrunk
	trend = agreed(years[:min(trendYears, len(years))]...) * l.years() * max(1, float64(l.days)/yearDays)
	switch {
	case l.days >= yearDays || len(spans) == 0:
		return trend, 0
	case len(spans) == 1: // growth and a layoff are not undone by the rest of their year
		return trend, typical([]float64{agreed(spans[0], spans[0]-years[0])}, 0, 0)
	}
	for y := range spans {
		spans[y] -= trend
	}
	// Seasons drift, so last year may make one larger or smaller. It cannot make one up.
	const latestShare = 0.4
	season = typical(spans, 0, l.stocks[employed].arrivals+l.stocks[employed].ending)
	most := math.Abs(season)
	return trend, season + latestShare*max(-most, min(spans[0]-season, most))
}

// surplusSearchers returns the searchers beyond those typical of the date or, without
// earlier years, beyond those that today's rates sustain.
func (o *origin) surplusSearchers(l *lead) float64 {
	var earlier []float64
	for _, e := range l.echoes {
		if then := o.at(o.ends[e.month]).stock; e.settled {
			earlier = append(earlier, then[unemployed]*o.workforce()/(then[employed]+then[unemployed]+1))
		}
	}
	table := o.tables[unemployed]
	months := table.lasting(min(float64(o.limit)/monthDays, float64(len(table.hazard))), o.latest) // of a search
	surplus := o.stock[unemployed] - typical(earlier, months*o.yearlyOpenings(unemployed, o.latest)/12, 0)
	if len(earlier) == 0 { // a count that is still filling is no shortage
		return max(0, surplus)
	}
	return surplus
}

func (o *origin) workforce() float64 { return o.stock[employed] + o.stock[unemployed] + 1 }

// marketFit is what the past says of the forecasts of one total at one horizon.
type marketFit struct {
	Weights vector  `json:"weights"`
	Error   float64 `json:"error"` // root mean square, in stated deviations
	Spans   float64 `json:"spans"` // how many independent errors that rests on
	// Of the arrivals: the share that dormant and unknown firms come to hold, and that which
	// present firms give up to them.
	New  float64 `json:"new_share"`
	Room float64 `json:"room_share"`
}

// total is a forecast of one of the market's stocks.
type total struct {
	now, mean float64
	growth    float64 // the part of the change that is neither season nor announced
	newFirms  float64 // the part of mean that no present firm will hold
	stated    float64 // the model's own variance
	variance  float64
	freedom   float64 // the degrees of freedom of variance
}

func (f *marketFit) predict(o *origin, l *lead, stock int, x *vector) total {
	// The stated error is the noise of the events, and a tenth of their number, by which
	// rates commonly move in a year. It stands until two spans have been seen.
	const drift, leastSpans, statedFreedom = 0.1, 2, 5
	p := &l.stocks[stock]
	t := total{now: o.stock[stock], freedom: statedFreedom}
	t.mean = max(0, t.now+f.Weights.dot(x))
	// New firms get the market's growth, and what present ones have really had to give up.
	if stock == employed {
		t.growth = f.Weights[trend]*x[trend] + f.Weights[turnover]*x[turnover]
	}
	t.newFirms = max(0, min(t.growth+f.Room*p.arrivals, f.New*p.arrivals, t.mean))
	events := p.arrivals + p.ending
	t.stated = events + square(drift*events) + 1
	t.variance = t.stated + square((t.mean-t.now)/2)
	if f.Spans >= leastSpans {
		t.variance, t.freedom = max(marketNoise/3*events, t.stated*square(f.Error))+leastVariance, f.Spans
	}
	// After a one-off, or before an announced one, any part of it may be undone.
	unknown := square(o.upheaval/2) + square(x[announced]/2)
	t.stated, t.variance = t.stated+unknown, t.variance+unknown
	return t
}

func (t *total) estimate() Estimate { return spread(t.mean, t.variance, t.freedom) }

// spread returns the 90% interval of Student's t around a mean.
func spread(mean, variance, freedom float64) Estimate {
	reach := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(1-tail) * math.Sqrt(variance)
	return Estimate{mean, math.Floor(max(0, mean-reach)), math.Ceil(mean + reach)}
}
