package rates

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/laborflow/laborflow/model/ledger"
)

func TestCensoredRecoversThePriorAndBeatsRawRatios(t *testing.T) {
	const shape, mean, kappa = 3.0, 1.0 / 600, 8.0
	source := rand.NewPCG(1, 1)
	totals, truth := make([]ledger.Totals, 20000), make([]float64, 20000)
	for i := range totals {
		truth[i] = distuv.Gamma{Alpha: shape, Beta: shape / mean, Src: source}.Rand()
		totals[i].JobDays = 1 + int64(distuv.LogNormal{Mu: 8, Sigma: 1, Src: source}.Rand())
		left := distuv.Poisson{Lambda: truth[i] * float64(totals[i].JobDays), Src: source}.Rand()
		share := distuv.Beta{Alpha: 0.6 * kappa, Beta: 0.4 * kappa, Src: source}.Rand()
		totals[i].Separations = int32(left)
		totals[i].SearchStarts = int32(distuv.Binomial{N: left, P: share, Src: source}.Rand())
	}
	r := Estimate(totals, Censored)
	// Sampling error is about 2% for the gamma's shape and 3% for the beta's.
	if !scalar.EqualWithinRel(r.Lambda.Strength, shape, 0.08) ||
		!scalar.EqualWithinRel(r.SearchShare.Strength, kappa, 0.12) {
		t.Errorf("strengths are %v and %v, want %v and %v", r.Lambda.Strength, r.SearchShare.Strength, shape, kappa)
	}
	var shrunk, raw float64
	for i, total := range totals {
		x, y := r.Lambda.Of[i]-truth[i], float64(total.Separations)/float64(total.JobDays)-truth[i]
		shrunk, raw = shrunk+x*x, raw+y*y
	}
	if !(shrunk < raw/2) {
		t.Errorf("squared error is %g shrunk and %g raw, want under half", shrunk, raw)
	}
}

func TestCompletedIsOneOverTheMeanSpell(t *testing.T) {
	r := Estimate([]ledger.Totals{
		{Flows: ledger.Flows{Separations: 2, SearchEnds: 1}, EndedJobDays: 100, EndedSearchDays: 20, JobDays: 9999},
		{Flows: ledger.Flows{Separations: 1}, EndedJobDays: 300},
		{Flows: ledger.Flows{Separations: 1}}, // a job of no days
		{JobDays: 500},
	}, Completed)
	if want := []float64{1.0 / 50, 1.0 / 300, 1, 4.0 / 400}; !slices.Equal(r.Lambda.Of, want) {
		t.Errorf("λ = %v, want %v", r.Lambda.Of, want)
	}
	if want := []float64{0.05, 0.05, 0.05, 0.05}; !slices.Equal(r.Xi.Of, want) {
		t.Errorf("ξ = %v, want %v", r.Xi.Of, want)
	}
}

func TestDegenerateWindowsGiveUsableRates(t *testing.T) {
	for name, c := range map[string]struct {
		totals  []ledger.Totals
		assumed int
	}{
		"no firms":        {nil, 3},
		"a roster":        {[]ledger.Totals{{Stock: ledger.Stock{Employed: 5}}}, 3},
		"nobody left":     {[]ledger.Totals{{JobDays: 900}}, 3},
		"no exposure":     {[]ledger.Totals{{Flows: ledger.Flows{Separations: 3, SearchStarts: 3}}}, 2},
		"nobody searches": {[]ledger.Totals{{Flows: ledger.Flows{Separations: 3}, JobDays: 50}, {}}, 1},
		"more events than days": {
			[]ledger.Totals{
				{Flows: ledger.Flows{Separations: 90, SearchStarts: 9, SearchEnds: 9}, JobDays: 2, SearchDays: 9},
				{JobDays: 1 << 40},
			}, 0,
		},
	} {
		for _, estimator := range []Estimator{Censored, Completed} {
			r := Estimate(c.totals, estimator)
			for _, value := range slices.Concat(r.Lambda.Of, r.Xi.Of, r.SearchShare.Of) {
				if !(value > 0 && value <= 1) {
					t.Errorf("%s, %s: a rate is %v", name, estimator, value)
				}
			}
			if estimator == Censored && len(r.Assumed()) != c.assumed {
				t.Errorf("%s: assumed %v, want %d rates", name, r.Assumed(), c.assumed)
			}
		}
	}
}
