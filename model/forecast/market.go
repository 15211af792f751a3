package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/laborflow/laborflow/model"
)

// The market's totals are forecast from their own history, and the firms'
// forecasts are then made to add up to them. These are the proposed changes.
const (
	marketSeason = iota // the seasonal change over the same span in earlier years
	marketReturn        // toward the stock usual on this date
	marketTrend         // the last years' growth; for the unemployed, the filling of a new register
	marketSpike         // a sudden rise in the unemployed drains at their usual rate, into jobs
	marketAbsorb        // the employed gain what marketReturn takes from the unemployed
)

var statedMarket = [stocks]vector{
	employed:   {marketSeason: 0.8, marketReturn: 0.1, marketTrend: 0.3, marketSpike: 0.8, marketAbsorb: 0.3},
	unemployed: {marketSeason: 0.8, marketReturn: 0.6, marketTrend: 1, marketSpike: 1},
}

// proposeMarket returns the proposed changes in the market's totals.
func (s *series) proposeMarket(o *origin, l *lead) (x [stocks]vector) {
	gone := pair{decay(o.pace.separation * l.busy), decay(o.pace.finding * l.busy)}
	spike := s.spike(o)
	x[employed][marketSpike], x[unemployed][marketSpike] = gone[unemployed]*spike, -gone[unemployed]*spike
	displaced := pair{-spike, spike}
	for stock := range x {
		var seasons, gaps []float64
		for _, e := range l.echoes {
			if e.counts(stock) {
				seasons = append(seasons, reversed(e.span[stock], e.rest[stock]))
				gaps = append(gaps, displaced[stock]-s.change(o.years[e.year].from, o.day)[stock])
			}
		}
		if len(seasons) > 0 { // seasons drift, so the latest counts for more
			const latestShare = 0.4
			latest := seasons[0]
			x[stock][marketSeason] = latestShare*latest + (1-latestShare)*middle(seasons)
		}
		x[stock][marketReturn] = gone[stock] * agreed(gaps[:min(len(gaps), 3)])
	}
	var growth []float64
	for _, year := range o.years[:min(len(o.years), 3)] {
		if year.whole {
			growth = append(growth, s.change(year.from, year.through)[employed])
		}
	}
	x[employed][marketTrend] = agreed(growth) * float64(l.days) / yearDays
	x[employed][marketAbsorb] = -x[unemployed][marketReturn]
	if o.day < o.settled {
		x[unemployed][marketTrend] = gone[unemployed] * (o.pace.unemployment(o.stock[employed]) - o.stock[unemployed])
	}
	return x
}

// spike returns the part of today's unemployed that came in a recent rise, as after
// a closure, which neither chance nor the season explains. A calm past says
// nothing of how such a rise ends, so it is proposed apart from the usual swings.
func (s *series) spike(o *origin) float64 {
	since := o.day - model.Day(min(yearDays/2, 2/o.pace.finding))
	if since < o.settled {
		return 0
	}
	rise := s.change(since, o.day)[unemployed]
	var rises, excesses []float64
	for y, year := range o.years {
		if then := yearsBefore(since, y+1); then >= max(s.from, o.settled) {
			rises = append(rises, s.change(then, year.from)[unemployed])
			excesses = append(excesses, s.change(year.from, o.day)[unemployed])
		}
	}
	if len(rises) > 0 {
		rise = min(rise-middle(rises), middle(excesses))
	}
	if rise <= 0 {
		return 0
	}
	// It counts by half at three standard deviations of chance, and fully well beyond.
	return rise / (1 + square(9*(o.stock[unemployed]+1)/square(rise)))
}

// decay returns 1 − e^−x: the share of a gap that closes in x mean lifetimes.
func decay(x float64) float64 { return -math.Expm1(-x) }

// middle sorts values and returns their mean, without the two extremes if there
// are three or more. It is zero for none.
func middle(values []float64) float64 {
	slices.Sort(values)
	if len(values) > 2 {
		values = values[1 : len(values)-1]
	}
	var sum float64
	for _, value := range values {
		sum += value
	}
	return sum / float64(max(1, len(values)))
}

// agreed returns the value nearest to zero if all have one sign, and otherwise zero.
func agreed(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return max(0, slices.Min(values)) + min(0, slices.Max(values))
}

// marketFit is what the past says of the forecasts of one total at one horizon.
type marketFit struct {
	Weights vector  `json:"weights"`
	Error   float64 `json:"error"`     // root mean square, over marketScale
	Spans   float64 `json:"spans"`     // how many independent errors that rests on
	New     float64 `json:"new_share"` // of the workforce, found at firms that were shut or unknown at the origin
}

// marketScale is what the errors of totals are taken to grow with.
func marketScale(o *origin, l *lead) float64 {
	return (o.stock[employed] + o.stock[unemployed] + 1) * math.Sqrt(l.busy/float64(l.days))
}

// total is a forecast of one of the market's stocks.
type total struct {
	now, mean float64
	newFirms  float64 // the part of mean that no present firm will hold
	variance  float64
	freedom   float64 // the degrees of freedom of variance
}

func (f *marketFit) predict(o *origin, l *lead, stock int, x *vector) total {
	// Until two spans have been seen, the error is a stated one: the events'
	// own noise, half the forecast change, and a drift of so much a year.
	const leastSpans, statedFreedom = 2, 5
	drift := pair{0.02, 0.1}[stock]
	t := total{now: o.stock[stock]}
	t.mean = max(0, t.now+f.Weights.dot(x))
	t.newFirms = min(t.mean, f.New*(o.stock[employed]+o.stock[unemployed]))
	noise := o.pace.separation * l.busy * o.stock[employed]
	if stock == unemployed {
		noise = decay(o.pace.finding*l.busy) * t.mean
	}
	noise += leastVariance
	if f.Spans < leastSpans {
		t.variance = 2*noise + square((t.mean-t.now)/2) + square(drift*t.now)*l.busy/yearDays
		t.freedom = statedFreedom
		return t
	}
	t.variance, t.freedom = max(noise/4, square(f.Error*marketScale(o, l))), f.Spans
	return t
}

func square(x float64) float64 { return x * x }

// spread returns the 90% interval of Student's t around a mean.
func spread(mean, variance, freedom float64) Estimate {
	reach := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(1-tail) * math.Sqrt(variance)
	return Estimate{mean, math.Floor(max(0, mean-reach)), math.Ceil(mean + reach)}
}
