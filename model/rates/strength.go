package rates

import (
	"maps"
	"math"
	"slices"
)

// The bounds on a prior's strength. Alike firms would drive it to infinity and
// hide a real outlier; very unlike ones to zero, and with it the rate of a firm
// that nobody left.
const (
	minStrength = 0.25
	maxStrength = 1000
)

// strongest returns the strength with the highest marginal log likelihood, by
// golden-section search on its logarithm.
func strongest(logLikelihood func(strength float64) float64) float64 {
	lo, hi := math.Log(minStrength), math.Log(maxStrength)
	left, right := hi-(hi-lo)/math.Phi, lo+(hi-lo)/math.Phi
	atLeft, atRight := logLikelihood(math.Exp(left)), logLikelihood(math.Exp(right))
	for hi-lo > 1e-3 {
		if atLeft > atRight {
			hi, right, atRight = right, left, atLeft
			left = hi - (hi-lo)/math.Phi
			atLeft = logLikelihood(math.Exp(left))
		} else {
			lo, left, atLeft = left, right, atRight
			right = lo + (hi-lo)/math.Phi
			atRight = logLikelihood(math.Exp(right))
		}
	}
	return math.Exp((lo + hi) / 2)
}

// gammaPoisson returns, up to a constant, the log likelihood of the shape α of a
// gamma prior with the given mean, for firms with k events in e days:
//
//	Σ ln Γ(k + α) − ln Γ(α) − k ln α − (k + α) ln(1 + e·mean/α)
//
// Firms whose days agree to within 2% share one logarithm, so that an
// evaluation costs the same for a million firms as for a thousand.
func gammaPoisson(firms []evidence, mean float64) func(alpha float64) float64 {
	const binBits = 6 // of the mantissa
	var bins [64 << binBits]struct{ firms, events, days int64 }
	var counts histogram
	for _, own := range firms {
		if own.chances > 0 {
			bin := &bins[(math.Float64bits(float64(own.chances))-math.Float64bits(1))>>(52-binBits)]
			bin.firms, bin.events, bin.days = bin.firms+1, bin.events+own.events, bin.days+own.chances
			counts.add(own.events)
		}
	}
	rising := counts.logRising()
	return func(alpha float64) float64 {
		sum := rising(alpha)
		for _, bin := range &bins {
			if n, k := float64(bin.firms), float64(bin.events); n > 0 {
				sum -= k*math.Log(alpha) + (k+n*alpha)*math.Log1p(float64(bin.days)/n*mean/alpha)
			}
		}
		return sum
	}
}

// betaBinomial returns, up to a constant, the log likelihood of the strength κ
// of a beta prior with the given mean in (0, 1).
func betaBinomial(firms []evidence, mean float64) func(kappa float64) float64 {
	var successes, failures, trials histogram
	for _, own := range firms {
		successes.add(own.events)
		failures.add(own.chances - own.events)
		trials.add(own.chances)
	}
	yes, no, all := successes.logRising(), failures.logRising(), trials.logRising()
	return func(kappa float64) float64 { return yes(kappa*mean) + no(kappa*(1-mean)) - all(kappa) }
}

// histogram counts how many firms have each value.
type histogram struct {
	small [256]int64
	large map[int64]int64
}

func (h *histogram) add(value int64) {
	if value < int64(len(h.small)) {
		h.small[max(value, 0)]++
		return
	}
	if h.large == nil {
		h.large = map[int64]int64{}
	}
	h.large[value]++
}

// logRising returns the function x ↦ Σ ln Γ(x + value) − ln Γ(x) over the firms.
func (h *histogram) logRising() func(x float64) float64 {
	var values, firms []float64
	for value, n := range h.small {
		if value > 0 && n > 0 {
			values, firms = append(values, float64(value)), append(firms, float64(n))
		}
	}
	for _, value := range slices.Sorted(maps.Keys(h.large)) {
		values, firms = append(values, float64(value)), append(firms, float64(h.large[value]))
	}
	return func(x float64) (sum float64) {
		base, _ := math.Lgamma(x)
		for i, value := range values {
			top, _ := math.Lgamma(x + value)
			sum += firms[i] * (top - base)
		}
		return sum
	}
}
