package fit

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/sim"
)

func (r *Result) verdicts() map[string]Verdict {
	return map[string]Verdict{
		"global": r.Persistence.Global, "sweep": r.Persistence.Sweep, "balance": r.Balance.Verdict,
		"lambda": r.Rates.Lambda.Verdict, "xi": r.Rates.Xi.Verdict, "ratio": r.Ratio.Verdict,
		"employment": r.Employment.Verdict, "unemployment": r.Unemployment.Verdict,
	}
}

func TestThePapersEconomyPassesEveryTest(t *testing.T) {
	if testing.Short() {
		t.Skip("long simulation")
	}
	l, asOf := simulate(t, sim.Config{Seed: 1, Firms: 1500, Workers: 50_000, Tenure: 600}, 4*365)
	result := run(t, l, asOf, quick())
	verdicts := result.verdicts()
	delete(verdicts, "xi") // the mean h of many neighbours varies little
	for name, v := range verdicts {
		if v.Outcome != Agrees {
			t.Errorf("%s: %+v", name, v)
		}
	}
	if beta := result.Ratio.Beta; beta == nil || !(math.Abs(beta.Mean-1) <= 0.1) {
		t.Errorf("β = %+v, want 1 within 0.1", beta)
	}
	if got, want := result.Rates.Lambda.Variation, 0.6; !(math.Abs(got-want) < 0.15) {
		t.Errorf("λ varies by %.2f, want about %.2f", got, want)
	}
	if result.Earlier.Last >= result.Stocks.First {
		t.Errorf("rates from %v overlap stocks from %v", result.Earlier, result.Stocks)
	}
}

func TestSmallestQRisesWithTheTrueOne(t *testing.T) {
	if testing.Short() {
		t.Skip("long simulation")
	}
	previous := -1.0
	for _, q := range []float64{0, 0.25, 0.5, 1} {
		l, asOf := simulate(t, sim.Config{Seed: 1, Firms: 1000, Workers: 6000, GlobalSearch: 1 - q}, 3*365)
		p := run(t, l, asOf, quick()).Persistence
		if want := grade(q > 0, false); p.Global.Outcome != want {
			t.Errorf("q = %v: %+v, want %s", q, p.Global, want)
		}
		smallest := p.Pairs[0].SmallestQ
		if smallest == nil || *smallest <= previous {
			t.Fatalf("q = %v: the smallest q is %v, after %v", q, smallest, previous)
		}
		previous = *smallest
	}
}

// Under true global search the p-values are uniform, so their mean is a half.
func TestNullIsCalibrated(t *testing.T) {
	if testing.Short() {
		t.Skip("long simulation")
	}
	const economies = 60
	var psi, rho float64
	for seed := range uint64(economies) {
		l, asOf := simulate(t, sim.Config{Seed: seed, Firms: 150, Workers: 2000, GlobalSearch: 1}, 731)
		s := study{Options: quick(), ledger: l, asOf: asOf}
		null := s.draw(t.Context(), compare(s.period(1), s.period(0)), 0)
		psi, rho = psi+null.Psi.P/economies, rho+null.Rho.P/economies
	}
	if !(math.Abs(psi-0.5) < 0.13 && math.Abs(rho-0.5) < 0.13) { // 3.5 standard errors
		t.Errorf("mean p-values: %.2f for ψ and %.2f for ϱ", psi, rho)
	}
}

func TestMarketThatBreaksTheModelFails(t *testing.T) {
	if testing.Short() {
		t.Skip("long simulation")
	}
	// Before the last year, every firm's separation rate is turned on its head.
	economy, err := sim.New(sim.Config{Seed: 1, Firms: 200, Workers: 6000, Tenure: 300})
	if err != nil {
		t.Fatal(err)
	}
	events := economy.Run(2 * 365)
	for _, firm := range economy.Firms() {
		if err := economy.Plant(
			sim.Shock{Kind: sim.Scale, Firm: firm.ID, Size: math.Pow(300*firm.Separation, -2)}); err != nil {
			t.Fatal(err)
		}
	}
	events = append(events, economy.Run(365)...)
	verdicts := run(t, ledgertest.Count(t, events), economy.Today(), quick()).verdicts()
	for _, name := range []string{"balance", "ratio", "employment"} {
		// The degree still says much about size.
		if v := verdicts[name]; v.Outcome != Disagrees && (name != "employment" || v.Outcome != Mixed) {
			t.Errorf("%s: %+v", name, v)
		}
	}
}

func TestTooLittleDataGivesSentencesAndNoEstimates(t *testing.T) {
	roster, _ := simulate(t, sim.Config{Firms: 50, Workers: 500}, 1)
	tiny, later := simulate(t, sim.Config{Firms: 3, Workers: 20}, 1200)
	for name, c := range map[string]struct {
		ledger *ledger.Ledger
		asOf   model.Day
	}{
		"empty": {new(ledger.Ledger), sim.DefaultStart}, "roster": {roster, sim.DefaultStart},
		"before": {roster, sim.DefaultStart - 900},
		"idle":   {roster, later}, "tiny": {tiny, later}, "forgotten": {tiny.Forget(later), later},
	} {
		result := run(t, c.ledger, c.asOf, quick())
		for test, v := range result.verdicts() {
			if v.Outcome != TooLittleData || v.Text == "" {
				t.Errorf("%s, %s: %+v", name, test, v)
			}
		}
		if _, err := json.Marshal(result); err != nil || result.Ratio.Beta != nil || result.Persistence.Pairs != nil {
			t.Errorf("%s: %v, %+v", name, err, result)
		}
	}
}

func TestResultDoesNotDependOnCores(t *testing.T) {
	l, asOf := simulate(t, sim.Config{Firms: 60, Workers: 1500, Tenure: 400}, 3*365)
	options := quick()
	options.Estimator = rates.Completed
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := run(t, l, asOf, options)
	runtime.GOMAXPROCS(4)
	if !reflect.DeepEqual(one, run(t, l, asOf, options)) {
		t.Error("one core and four disagree")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, l, asOf, options); !errors.Is(err, context.Canceled) {
		t.Errorf("error after cancelling = %v", err)
	}
}

// The first period links a ring of 40 firms. The second has 10 of those links,
// travelled backwards and twice each, and 25 new ones.
func TestPersistenceOfAWorkedCase(t *testing.T) {
	var events []model.Event
	move := func(from, to int, day model.Day) {
		worker, old := strconv.Itoa(len(events)), strconv.Itoa(from%40)
		events = append(events,
			model.Event{Worker: worker, Firm: old, Type: model.Roster, Date: sim.DefaultStart},
			model.Event{Worker: worker, Firm: old, Type: model.Separation, Date: sim.DefaultStart + day - 1},
			model.Event{Worker: worker, Firm: strconv.Itoa(to % 40), Type: model.Hire, Date: sim.DefaultStart + day})
	}
	for i := range 40 {
		move(i, i+1, 364)
		move(i, i, 400) // a recall is no link
		if i < 10 {
			move(i+1, i, 365)
			move(i+1, i, 729)
		}
		if i < 25 {
			move(i, i+2, 500)
		}
	}
	got := run(t, ledgertest.Count(t, events), sim.DefaultStart+729, quick()).Persistence.Pairs[0]
	got.Nulls, got.SmallestQ = nil, nil
	want := Pair{
		Before: Span{sim.DefaultStart, sim.DefaultStart + 364},
		After:  Span{sim.DefaultStart + 365, sim.DefaultStart + 729},
		Swept:  true, Firms: 40, LinksBefore: 40, LinksAfter: 35, Persistent: 10, Share: 10.0 / 35,
		Frictions: 40*39/2 - 65,
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestOnlyTheLatestPairsAreSwept(t *testing.T) {
	l, asOf := simulate(t, sim.Config{Firms: 40, Workers: 500}, 4*365)
	for sweeps, want := range [][]int{{11, 11, 11}, {1, 1, 11}, {1, 11, 11}} {
		options := quick()
		options.Periods, options.Sweeps = 9, sweeps
		var got []int
		for _, pair := range run(t, l, asOf, options).Persistence.Pairs {
			got = append(got, len(pair.Nulls))
		}
		if !slices.Equal(got, want) {
			t.Errorf("sweeps = %d: the pairs have %v values of q, want %v", sweeps, got, want)
		}
	}
}

func TestRANSACIgnoresOutliers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	points := make([][2]float64, 500)
	for i := range points {
		x := 2 * rng.Float64()
		points[i] = [2]float64{x, 0.3 + 0.7*x + 0.02*rng.NormFloat64()}
		if i%4 == 0 {
			points[i][1] = 9 - 2*x
		}
	}
	plain, robust := leastSquares(points), ransac(slices.Clone(points), medianDeviation(points), rng)
	if !(plain.slope < 0.2 && math.Abs(robust.slope-0.7) < 0.02 && math.Abs(robust.intercept-0.3) < 0.02) {
		t.Errorf("least squares gave %+v and RANSAC %+v, want {0.3 0.7} of the second only", plain, robust)
	}
}

func TestAlikeRatesGiveNoSlope(t *testing.T) {
	firms := make([]observed, 50)
	for i := range firms {
		firms[i] = observed{employed: float64(10 + i), unemployed: 2, lambda: 0.001, xi: 0.01, share: 1, spells: 99}
	}
	s := study{Options: quick()}
	if r := s.ratio(t.Context(), firms); r.Beta != nil || r.Verdict.Outcome != TooLittleData {
		t.Errorf("%+v", r)
	}
}

// Firms in a ring pass on their staff in groups, a step further each year. In the
// first case no link recurs; in the second all do, and random matching makes more.
func TestGroupMovesCannotBeTested(t *testing.T) {
	for name, c := range map[string]struct {
		steps [2]int
		want  string
	}{"no link recurs": {[2]int{1, 2}, "None of"}, "every link recurs": {[2]int{1, 1}, "could not pass"}} {
		const firms, group = 40, 20
		start, _ := model.Date(2020, 1, 1)
		var events []model.Event
		for n := range firms * group {
			worker, at := strconv.Itoa(n), n/group
			report := func(kind model.Type, day model.Day) {
				events = append(events, model.Event{Worker: worker, Firm: strconv.Itoa(at), Type: kind, Date: day})
			}
			report(model.Hire, start)
			for year, step := range c.steps {
				day := start + model.Day(100+365*year)
				report(model.Separation, day)
				at = (at + step) % firms
				report(model.Hire, day+1)
			}
		}
		p := run(t, ledgertest.Count(t, events), start+730, quick()).Persistence
		if p.Global.Outcome != TooLittleData || p.Sweep != p.Global || !strings.Contains(p.Global.Text, c.want) {
			t.Errorf("%s: got %+v and %+v", name, p.Global, p.Sweep)
		}
		for _, null := range p.Pairs[0].Nulls {
			if !(null.Share >= 0 && null.Share <= 1) {
				t.Errorf("%s: at q = %v the share is %v", name, null.Q, null.Share)
			}
		}
	}
}
