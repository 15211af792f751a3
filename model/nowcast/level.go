package nowcast

import "math"

// A day's final events of one stream are Poisson with mean λ = θ·b·ε. Here b is how busy
// such a day usually is, θ is a level that drifts, and ε is the day's own gamma noise with
// mean 1 and shape κ. With C events known, where a share F should be, the posterior mean is
//
//	λ = θ·b·(κ + C) / (κ + θ·b·F)
//
// A large κ ignores the day's own count, as Bornhuetter and Ferguson do, and a small one
// gives the chain ladder's C/F. No κ and no speed of drift suits every register, or one
// register in a calm and in a crisis. So a grid of candidates runs side by side, each
// weighted by how well it has foretold the latest days. All streams share the weights, or
// the difference of two would be mostly noise.
var (
	memories = [...]float64{730, 90, 14, 3} // days over which θ is averaged; the longest first
	shapes   = [...]float64{1e4, 30, 3, 0.5}
)

const (
	candidates = len(memories) * len(shapes)
	switching  = 1.0 / 3000 // the daily chance that another candidate becomes the right one
	outlier    = 4          // standard deviations beyond which a count is no ordinary one
)

// level is each candidate's discounted sums for one stream, whose ratio is θ.
type level [candidates]struct{ events, exposure float64 }

// theta returns a candidate's level. A short memory falls back on the longest where the
// days that it remembers are mostly unreported, or out of season.
func (l *level) theta(c int) float64 {
	const priorDays, least = 0.5, 1e-9
	long := &l[c%len(shapes)]
	return max(least, (l[c].events+priorDays*long.events/long.exposure)/(l[c].exposure+priorDays))
}

// filter follows the market from day to day.
type filter struct {
	levels  [streams]level
	weights [candidates]float64 // they add up to 1
	// The stocks, with what is expected to be reported.
	employed, unemployed float64
}

// newFilter starts from levels that weigh as much as one ordinary day.
func newFilter(thetas shares) (f filter) {
	for c := range candidates {
		for s := range streams {
			f.levels[s][c].events, f.levels[s][c].exposure = thetas[s], 1
		}
		f.weights[c] = 1 / float64(candidates)
	}
	return f
}

// observation is what is known of one stream on one day.
type observation struct {
	counted  float64
	batch    float64 // the most of them that came on one day
	usual    float64 // b
	complete float64 // F
}

// posterior is each candidate's λ for a day, and the shape of its gamma distribution.
type posterior struct {
	mean, shape [candidates]float64
	heap        float64 // events left out as a heap
}

// observe takes the next day.
func (f *filter) observe(day *[streams]observation, posteriors *[streams]posterior) {
	var logs [candidates]float64
	for s := range streams {
		f.update(s, day[s], &posteriors[s], &logs)
	}
	best, sum := math.Inf(-1), 0.0
	for _, log := range logs {
		best = max(best, log)
	}
	for c := range f.weights {
		f.weights[c] *= math.Exp(logs[c] - best)
		sum += f.weights[c]
	}
	for c := range f.weights {
		f.weights[c] = (1-switching)*f.weights[c]/sum + switching/float64(candidates)
	}
	var final shares
	for s := range streams {
		rate, _ := f.mix(&posteriors[s])
		final[s] = day[s].counted + (1-day[s].complete)*rate
	}
	f.employed += final[openings] - final[closings]
	f.unemployed += final[searchStarts] - final[searchEnds]
}

// hasten makes a stream's levels forget faster, so that day after day they remember only a month.
func (f *filter) hasten(s stream) {
	const keep = 1 - 1.0/30
	for c := range candidates {
		f.levels[s][c].events *= keep
		f.levels[s][c].exposure *= keep
	}
}

// update moves one stream's levels on. It adds to logs the evidence for each candidate,
// unless the stream is of searches, which would only repeat that of the jobs.
func (f *filter) update(s stream, o observation, p *posterior, logs *[candidates]float64) {
	l, counted, exposure := &f.levels[s], max(0, o.counted), o.usual*o.complete
	var means, variances, ceilings [candidates]float64
	var ceiling float64
	for c := range l {
		means[c] = l.theta(c) * exposure
		variances[c] = means[c] + means[c]*means[c]*(1/shapes[c%len(shapes)]+1/(l[c].events+1))
		ceilings[c] = means[c] + outlier*math.Sqrt(variances[c]+1)
		ceiling += f.weights[c] * ceilings[c]
	}
	// A heap that came at once, such as a new roster, is no sign that more is to come.
	const heapMultiple = 3 // of all that came on other days
	p.heap = max(0, counted-ceiling-heapMultiple*max(0, counted-o.batch))
	counted -= p.heap
	for c := range l {
		if s <= closings {
			logs[c] += logNegativeBinomial(counted, means[c], variances[c])
		}
		kappa, keep := shapes[c%len(shapes)], 1-1/memories[c/len(shapes)]
		credit := kappa / (kappa + means[c])
		l[c].events = keep*l[c].events + credit*min(counted, ceilings[c])
		l[c].exposure = keep*l[c].exposure + credit*exposure
		theta := l.theta(c)
		p.mean[c], p.shape[c] = theta*o.usual*(kappa+counted)/(kappa+theta*exposure), kappa+counted
	}
}

// logNegativeBinomial returns the log of the chance of a count, but for a term that
// depends on the count alone.
func logNegativeBinomial(count, mean, variance float64) float64 {
	if variance <= mean {
		return 0 // nothing should be known, so the day is no evidence
	}
	size, success := mean*mean/(variance-mean), mean/variance
	log := size * math.Log(success)
	if count > 0 {
		above, _ := math.Lgamma(count + size)
		below, _ := math.Lgamma(size)
		log += above - below + count*math.Log(1-success)
	}
	return log
}

// mix returns the mean and the variance of a day's λ, over all candidates.
func (f *filter) mix(p *posterior) (mean, variance float64) {
	for c, weight := range f.weights {
		mean += weight * p.mean[c]
		variance += weight * p.mean[c] * p.mean[c] / p.shape[c]
	}
	return mean, variance
}

// sharedVariance returns the variance that all days of a stream share, relative to the
// square of their sum. sums has what each candidate expects of them.
func (f *filter) sharedVariance(s stream, sums *[candidates]float64) float64 {
	var mean, square float64
	for c, weight := range f.weights {
		mean += weight * sums[c]
		square += weight * sums[c] * sums[c] * (1 + 1/(2*f.levels[s][c].events+1))
	}
	if mean <= 0 {
		return 0
	}
	return max(0, square/(mean*mean)-1)
}
