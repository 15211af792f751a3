package forecast

// fit is what the past says of the forecasts to one horizon.
type fit struct {
	Calibrated bool                    `json:"calibrated"`
	Market     [stocks]marketFit       `json:"market"`
	Weights    [stocks][classes]vector `json:"weights"`
	Bands      [stocks][classes]band   `json:"bands"`
}

func statedFit() (f fit) {
	for stock := range stocks {
		f.Market[stock].Weights = statedMarket[stock]
		for class := range classes {
			f.Weights[stock][class], f.Bands[stock][class] = statedWeights[stock], statedBand
		}
		f.Weights[stock][closedClass] = vector{toNorm: 1}
	}
	return f
}

// draft is one firm's forecast of one stock, before the firms are made to add up.
type draft struct {
	now, change float32
	perArrival  float32 // what each arrival through the network adds to change
	share       float32 // in proportion to which it takes part in the market's change
	gone        float32 // see response
	restless    float32 // the factor on its variance
}

// draft returns what does not depend on the weights.
func (f *firm) draft(l *lead, r response, stock int, restlessness float64) draft {
	d := draft{now: float32(f.now[stock]), gone: float32(r.gone[stock]), restless: float32(1 + (restlessness-1)*min(1, l.busy/yearDays))}
	switch {
	case f.basis == Closed:
	case stock == employed:
		d.share = d.now
	default:
		d.share = float32(f.pace.unemployment(f.now[employed] + f.gap))
	}
	return d
}

func (d *draft) weigh(x, weights *vector) {
	perArrival := x[network] * weights[network]
	d.change, d.perArrival = float32(weights.dot(x)-perArrival), float32(perArrival)
}

// alone returns the firm's forecast before it takes part in the market's change.
func (d *draft) alone(arrivals float64) float64 {
	return float64(d.now) + float64(d.change) + float64(d.perArrival)*arrivals
}

// leastVariance keeps a forecast from ever being certain.
const leastVariance = 0.05

// finish returns the mean and the model's variance: that of those who stay, and
// of those who arrive. topUp is what the firm gets for each unit of share.
func (d *draft) finish(arrivals, topUp float64) (mean, variance float64) {
	now, gone := float64(d.now), float64(d.gone)
	mean = max(0, d.alone(arrivals)+topUp*float64(d.share))
	return mean, (gone*(mean+now*(1-gone)) + max(mean-now, now-mean)/2 + leastVariance) * float64(d.restless)
}

// balance gathers drafts, to find what makes them add up to the market's total.
type balance struct{ change, share float64 }

// add counts a draft that stands for so many firms.
func (b *balance) add(d *draft, arrivals, firms float64) {
	b.change += firms * (d.alone(arrivals) - float64(d.now))
	b.share += firms * float64(d.share)
}

func (b *balance) topUp(t total) float64 {
	if b.share == 0 {
		return 0
	}
	return (t.mean - t.newFirms - t.now - b.change) / b.share
}
