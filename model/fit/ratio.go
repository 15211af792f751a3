package fit

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
)

// observed is one firm's mean stocks, and its links and rates in an earlier window.
type observed struct {
	employed, unemployed float64
	degree               float64
	lambda, xi, share    float64
	spells               int32 // the fewer of the jobs and the searches that ended earlier
}

// observe returns the firms that took part in the earlier window. The choice
// never looks at the later stocks.
func observe(earlier, later *ledger.Window, estimator rates.Estimator) (firms []observed) {
	r, days := rates.Estimate(earlier.Totals, estimator), float64(later.Length)
	for i := range earlier.Totals {
		if before, after := &earlier.Totals[i], &later.Totals[i]; before.TakesPart() {
			_, peers := earlier.Links.Sums(ledger.Firm(i))
			firms = append(firms, observed{
				employed: float64(after.JobDays) / days, unemployed: float64(after.SearchDays) / days,
				degree: float64(peers),
				lambda: r.Lambda.Of[i], xi: r.Xi.Of[i], share: r.SearchShare.Of[i],
				spells: min(before.Separations, before.SearchEnds),
			})
		}
	}
	return firms
}

const (
	fewestPoints = 20  // firms in the fit
	trials       = 100 // candidate lines in one run of RANSAC
	mostShown    = 1500
)

// Ratio fits L/U = α·(ξ/(a·λ))^β, where the model has α = β = 1. In the paper
// a = 1. Each run of RANSAC is on a bootstrap sample of the firms, so the spread
// of the estimates includes sampling error.
type Ratio struct {
	// Firms is the number in the fit: those that ended at least Spells jobs and as
	// many searches in the earlier window, and have both stocks in the later one.
	Firms  int     `json:"firms"`
	Spells int     `json:"spells"`
	Alpha  *Spread `json:"alpha,omitempty"`
	Beta   *Spread `json:"beta,omitempty"`
	// Level is the median firm's L/U over its ξ/(a·λ). Unlike α, it does not swing with β.
	Level float64 `json:"level,omitzero"`
	// Betas is the distribution of the estimates of β.
	Betas *Histogram `json:"betas,omitempty"`
	// Points holds log10 of ξ/(a·λ) and of L/U, for at most 1,500 of the firms.
	Points  [][2]float64 `json:"points,omitempty"`
	Verdict Verdict      `json:"verdict"`
}

// wellMeasured returns the points of the fit, and how many spells stand behind each
// at least. Rates from few spells bias the slope, upward if they are shrunk and
// downward if not, so it asks for as many as still leave enough firms.
func wellMeasured(firms []observed) (points [][2]float64, spells int) {
	const enough = 100
	for _, spells = range [...]int{30, 20, 10} {
		points = points[:0]
		for _, f := range firms {
			if int(f.spells) >= spells && f.employed > 0 && f.unemployed > 0 {
				points = append(points,
					[2]float64{math.Log10(f.xi / (f.share * f.lambda)), math.Log10(f.employed / f.unemployed)})
			}
		}
		if len(points) >= enough {
			break
		}
	}
	return points, spells
}

func (s *study) ratio(ctx context.Context, firms []observed) Ratio {
	points, spells := wellMeasured(firms)
	r := Ratio{Firms: len(points), Spells: spells}
	if r.Firms < fewestPoints {
		r.Verdict = verdict(TooLittleData, "The fit needs %d firms that ended %d jobs and %d searches in the "+
			"earlier window and still have both stocks, and there are %d.",
			fewestPoints, spells, spells, r.Firms)
		return r
	}
	alphas, betas := s.repeatRANSAC(ctx, points)
	beta := spreadOf(betas)
	if !(beta.High-beta.Low <= 1) || math.IsNaN(beta.Mean) {
		r.Verdict = verdict(TooLittleData, "The %d firms in the fit are too few, or their rates too alike, "+
			"to fix a slope: estimates from resampling them differ by more than 1.", r.Firms)
		return r
	}
	r.Alpha, r.Beta = new(spreadOf(alphas)), &beta
	margin := max(0.01, beta.High-beta.Low)
	r.Betas = new(binsOver(beta.Low-margin/2, beta.High+margin/2, margin/20).histogram(betas))
	shown := min(len(points), mostShown)
	for n := range shown {
		r.Points = append(r.Points, points[n*len(points)/shown])
	}
	levels := make([]float64, len(points))
	for n, point := range points {
		levels[n] = math.Pow(10, point[1]-point[0])
	}
	r.Level = spreadOf(levels).Median
	nearOne := max(r.Level, 1/r.Level) <= 1.5
	r.Verdict = verdict(grade(math.Abs(beta.Mean-1) <= 0.1 && nearOne, beta.Low <= 1.2 && beta.High >= 0.8),
		"β is %.2f (90%% of fits: %.2f to %.2f) and α is %.2f, from %d firms. At the median firm, "+
			"L/U is %.2f times the prediction. The model has all three at 1.",
		beta.Mean, beta.Low, beta.High, r.Alpha.Median, r.Firms, r.Level)
	return r
}

func (s *study) repeatRANSAC(ctx context.Context, points [][2]float64) (alphas, betas []float64) {
	const fitsPerReport, fitsPerChunk = 100, 5
	alphas, betas = make([]float64, s.Fits), make([]float64, s.Fits)
	tolerance := medianDeviation(points)
	for done := 0; done < s.Fits; done += fitsPerReport {
		s.report("Fitting L/U", done, s.Fits)
		parallel.Chunks(min(fitsPerReport, s.Fits-done), fitsPerChunk, func(lo, hi int) {
			sample := make([][2]float64, len(points))
			for n := done + lo; n < done+hi && ctx.Err() == nil; n++ {
				rng := s.random(0, n)
				for i := range sample {
					sample[i] = points[rng.IntN(len(points))]
				}
				fitted := ransac(sample, tolerance, rng)
				alphas[n], betas[n] = math.Pow(10, fitted.intercept), fitted.slope
			}
		})
	}
	return alphas, betas
}

// medianDeviation returns the median distance of y from its median: the usual
// width of RANSAC's band.
func medianDeviation(points [][2]float64) float64 {
	ys := make([]float64, len(points))
	for i, point := range points {
		ys[i] = point[1]
	}
	median := spreadOf(ys).Median
	for i, y := range ys {
		ys[i] = math.Abs(y - median)
	}
	return spreadOf(ys).Median
}

type line struct{ intercept, slope float64 }

func (l line) near(point [2]float64, tolerance float64) bool {
	return math.Abs(point[1]-l.intercept-l.slope*point[0]) <= tolerance
}

// ransac (Fischler and Bolles, 1981) tries lines through two random points, and
// returns the least-squares line of the points near the best supported one. It is
// NaN if all x are equal. The points are reordered.
func ransac(points [][2]float64, tolerance float64, rng *rand.Rand) line {
	best, mostNear := line{math.NaN(), math.NaN()}, 0
	for range trials {
		a, b := points[rng.IntN(len(points))], points[rng.IntN(len(points))]
		slope := (b[1] - a[1]) / (b[0] - a[0])
		candidate, near := line{a[1] - slope*a[0], slope}, 0
		for _, point := range points {
			if candidate.near(point, tolerance) {
				near++
			}
		}
		if near > mostNear {
			best, mostNear = candidate, near
		}
	}
	return leastSquares(slices.DeleteFunc(points, func(point [2]float64) bool { return !best.near(point, tolerance) }))
}

func leastSquares(points [][2]float64) (l line) {
	xs, ys := make([]float64, len(points)), make([]float64, len(points))
	for i, point := range points {
		xs[i], ys[i] = point[0], point[1]
	}
	l.intercept, l.slope = stat.LinearRegression(xs, ys, nil, false)
	return l
}
