package forecast

import "math"

// draft is one firm's forecast of one stock, before the firms are made to add up.
type draft struct {
	now, change float32
	expiring    float32 // the searches that reach their limit, which no weight can save
	network     float32 // the part of change that the network brings
	share       float32 // in proportion to which it takes part in the market's change
	variance    float32 // of the spells that end and begin by chance
}

// leastVariance keeps a forecast from ever being certain.
const leastVariance = 0.05

// start returns the stock to which the terms are added.
func (d *draft) start() float64 { return float64(d.now - d.expiring) }

// weigh sets the change.
func (d *draft) weigh(x, weights *vector) {
	d.change, d.network = float32(weights.dot(x))-d.expiring, float32(weights[network]*x[network])
}

// finish returns the mean and the model's variance. topUp is what the firm gets for each
// unit of share.
func (d *draft) finish(topUp float64) (mean, variance float64) {
	mean = max(0, float64(d.now)+float64(d.change)+topUp*float64(d.share))
	return mean, max(0, float64(d.variance)) + math.Abs(mean-float64(d.now))/4 + leastVariance
}

// alone returns the mean that the firm would have without the network.
func (d *draft) alone(topUp float64) float64 {
	return max(0, float64(d.now)+float64(d.change-d.network)+topUp*float64(d.share))
}

// balance gathers drafts, to find what makes them add up to the market's total.
type balance struct{ change, network, share float64 }

// add counts a draft that stands for so many firms.
func (b *balance) add(d *draft, firms float64) {
	b.change += firms * float64(max(d.change, -d.now))
	b.network += firms * float64(d.network)
	b.share += firms * float64(d.share)
}

// topUp returns what each unit of share gets, with the network and without.
func (b *balance) topUp(t *total) (with, without float64) {
	if b.share < leastVariance { // too little to carry the difference
		return 0, 0
	}
	with = (t.mean - t.newFirms - t.now - b.change) / b.share
	return with, with + b.network/b.share
}
