package forecast

import "math"

// tail is the share of outcomes that an interval leaves out on each side.
const tail = 0.05

// band is what past errors say of the forecasts for one class of firms.
type band struct {
	// Lo and Hi are the quantiles of the standard errors of [standardise].
	Lo float64 `json:"lo"`
	Hi float64 `json:"hi"`
	// Variance is the mean squared error over the model's variance.
	Variance float64 `json:"variance"`
}

// statedBand is the model's own, widened by a quarter because its rates and
// norms are estimates.
var statedBand = band{-1.645 * 1.25, 1.645 * 1.25, 1.25 * 1.25}

// Counts are skewed where they are small. On Anscombe's scale, √(n + 3/8), their
// errors are about as large above the mean as below.
// Where the mean is less than one deviation, as when many searchers have all but
// gone, a larger offset keeps the upper bound in proportion.
func anscombe(mean, variance float64) (offset float64) { return max(3.0/8, math.Sqrt(variance)-mean) }

// standardise returns an outcome's distance from the mean on Anscombe's scale,
// in standard deviations.
func standardise(outcome, mean, variance float64) float64 {
	offset := anscombe(mean, variance)
	root := math.Sqrt(mean + offset)
	return (math.Sqrt(max(0, outcome)+offset) - root) * 2 * root / math.Sqrt(variance)
}

// around returns the whole numbers whose standard errors lie within the band, or
// within slack of it, and if need be as many more as it takes to hold the mean.
func (b *band) around(mean, variance, slack float64) Estimate {
	offset := anscombe(mean, variance)
	root := math.Sqrt(mean + offset)
	unit := math.Sqrt(variance) / (2 * root)
	bound := func(z float64) float64 { return max(0, square(max(0, root+z*unit))-offset) }
	lo, hi := math.Ceil(max(0, bound(b.Lo)-slack)), math.Floor(bound(b.Hi)+slack)
	return Estimate{mean, min(lo, math.Floor(mean)), max(hi, math.Ceil(mean))}
}

// interval returns a firm's estimate. Those who seem to remain at a closed firm
// may all have left already.
func (f *fit) interval(stock int, class int8, mean, variance float64) Estimate {
	slack := 0.0
	if class <= 1 { // under 20 staff, one worker decides much of the coverage: round outward
		slack = 0.5
	}
	e := f.Bands[stock][class].around(mean, variance, slack)
	if class == closedClass && stock == employed {
		e.Lo, e.Hi = 0, math.Ceil(mean)
	}
	return e
}

// misses is a histogram of standard errors, in bins that are even in asinh z.
type misses struct {
	bins              [2 * binsEachSide]float64
	weight, cases     float64
	squares, modelled float64 // weighted sums of squared errors and of the model's variances, each over staff + 1
}

const (
	binsEachSide = 256
	binsPerUnit  = 48 // so z reaches 100
)

func (m *misses) add(outcome, mean, variance, staff, weight float64) {
	bin := math.Floor(math.Asinh(standardise(outcome, mean, variance))*binsPerUnit) + binsEachSide
	m.bins[int(max(0, min(bin, 2*binsEachSide-1)))] += weight
	m.weight += weight
	m.cases++
	m.squares += weight * square(outcome-mean) / (staff + 1)
	m.modelled += weight * variance / (staff + 1)
}

func (m *misses) merge(other *misses) {
	for i, weight := range other.bins {
		m.bins[i] += weight
	}
	m.weight += other.weight
	m.cases += other.cases
	m.squares += other.squares
	m.modelled += other.modelled
}

// band returns the errors' own band, moved toward a prior one as far as they are
// few. worth is the share of an independent case that each is worth.
func (m *misses) band(prior band, worth float64) band {
	const priorCases = 20
	if m.cases == 0 {
		return prior
	}
	cases := m.cases * worth
	trust := cases / (cases + priorCases)
	blend := func(own, prior float64) float64 { return trust*own + (1-trust)*prior }
	// A sample's quantiles leave out more of the next case than of the sample.
	share := tail * cases / (cases + 1/tail)
	return band{
		blend(m.quantile(share), prior.Lo), blend(m.quantile(1-share), prior.Hi),
		blend(m.squares/m.modelled, prior.Variance),
	}
}

func (m *misses) quantile(share float64) float64 {
	left, at := share*m.weight, 0
	for ; at < len(m.bins)-1 && m.bins[at] < left; at++ {
		left -= m.bins[at]
	}
	within := 0.5
	if m.bins[at] > 0 {
		within = min(1, left/m.bins[at])
	}
	return math.Sinh((float64(at-binsEachSide) + within) / binsPerUnit)
}
