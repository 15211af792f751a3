package forecast

import "math"

// dated is all forecasts to one date. It keeps the drafts, and finishes a firm's
// when asked: most are read once, and a table of them would double the memory.
type dated struct {
	lead   *lead
	fit    *fit
	market [stocks]total
	topUp  pair // see draft.finish
	finite bool

	// By firm, and then by echo and by horizon.
	class             []int8
	drafts            [][stocks]draft
	echoes            []level // the change over each
	arriving          []float64
	horizon, horizons int
}

func (d *dated) arrivals(firm int) float64 { return d.arriving[firm*d.horizons+d.horizon] }

// reconcile makes the firms add up to the market, and sets the market's means to
// what they then add up to.
func (d *dated) reconcile() {
	var balances [stocks]balance
	for firm := range d.drafts {
		balances[employed].add(&d.drafts[firm][employed], d.arrivals(firm), 1)
		balances[unemployed].add(&d.drafts[firm][unemployed], d.arrivals(firm), 1)
	}
	d.topUp = pair{balances[employed].topUp(d.market[employed]), balances[unemployed].topUp(d.market[unemployed])}
	var means pair
	var deviations float64
	for firm := range d.drafts {
		for stock := range stocks {
			mean, variance := d.moments(firm, stock)
			means[stock] += mean
			deviations += math.Sqrt(variance)
		}
	}
	for stock, mean := range means {
		d.market[stock].mean = d.market[stock].newFirms + mean
	}
	const beyondReason = 1e15 // and no NaN is below it
	d.finite = means[employed]+means[unemployed]+deviations < beyondReason
}

// moments returns a firm's mean and the model's variance. Both are zero for an
// empty stock of a closed firm, and only then is the variance.
func (d *dated) moments(firm, stock int) (mean, variance float64) {
	draft := &d.drafts[firm][stock]
	if d.class[firm] == closedClass && draft.now == 0 {
		return 0, 0
	}
	return draft.finish(d.arrivals(firm), d.topUp[stock])
}

func (d *dated) estimate(firm, stock int) Estimate {
	mean, variance := d.moments(firm, stock)
	if variance == 0 {
		return Estimate{}
	}
	return d.fit.interval(stock, d.class[firm], mean, variance)
}
