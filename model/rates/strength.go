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

// spells is the evidence of many firms on a daily rate. Firms whose days agree to
// within 2% share a bin, so that a likelihood costs the same for a million firms as
// for a thousand.
type spells struct {
	all    evidence
	bins   [64 << binBits]struct{ firms, events, days int64 }
	counts histogram
}

const binBits = 6 // of the mantissa

func (s *spells) add(own evidence) {
	s.all = s.all.plus(own)
	if own.chances > 0 {
		bin := &s.bins[(math.Float64bits(float64(own.chances))-math.Float64bits(1))>>(52-binBits)]
		bin.firms, bin.events, bin.days = bin.firms+1, bin.events+own.events, bin.days+own.chances
		s.counts.add(own.events, 1)
	}
}

func (s *spells) merge(other *spells) {
	s.all = s.all.plus(other.all)
	for i, more := range &other.bins {
		bin := &s.bins[i]
		bin.firms, bin.events, bin.days = bin.firms+more.firms, bin.events+more.events, bin.days+more.days
	}
	s.counts.merge(&other.counts)
}

// gammaPoisson returns, up to a constant, the log likelihood of the shape α of a
// gamma prior with the given mean, for firms with k events in e days:
//
//	Σ ln Γ(k + α) − ln Γ(α) − k ln α − (k + α) ln(1 + e·mean/α)
func (s *spells) gammaPoisson(mean float64) func(alpha float64) float64 {
	rising := s.counts.logRising()
	return func(alpha float64) float64 {
		sum, logAlpha := rising(alpha), math.Log(alpha)
		for _, bin := range &s.bins {
			if n, k := float64(bin.firms), float64(bin.events); n > 0 {
				sum -= k*logAlpha + (k+n*alpha)*math.Log1p(float64(bin.days)/n*mean/alpha)
			}
		}
		return sum
	}
}

// trials is the evidence of many firms on a share.
type trials struct {
	all                       evidence
	successes, failures, both histogram
}

func (t *trials) add(own evidence) {
	t.all = t.all.plus(own)
	t.successes.add(own.events, 1)
	t.failures.add(own.chances-own.events, 1)
	t.both.add(own.chances, 1)
}

func (t *trials) merge(other *trials) {
	t.all = t.all.plus(other.all)
	t.successes.merge(&other.successes)
	t.failures.merge(&other.failures)
	t.both.merge(&other.both)
}

// betaBinomial returns, up to a constant, the log likelihood of the strength κ
// of a beta prior with the given mean in (0, 1).
func (t *trials) betaBinomial(mean float64) func(kappa float64) float64 {
	yes, no, all := t.successes.logRising(), t.failures.logRising(), t.both.logRising()
	return func(kappa float64) float64 { return yes(kappa*mean) + no(kappa*(1-mean)) - all(kappa) }
}

// histogram counts how many firms have each value.
type histogram struct {
	small [256]int64
	large map[int64]int64
}

func (h *histogram) add(value, firms int64) {
	if value < int64(len(h.small)) {
		h.small[max(value, 0)] += firms
		return
	}
	if h.large == nil {
		h.large = map[int64]int64{}
	}
	h.large[value] += firms
}

func (h *histogram) merge(other *histogram) {
	for value, firms := range &other.small {
		h.add(int64(value), firms)
	}
	for value, firms := range other.large {
		h.add(value, firms)
	}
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
