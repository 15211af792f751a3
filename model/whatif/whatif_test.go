package whatif

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/model/steady"
)

func marketOf(t testing.TB, l *ledger.Ledger, asOf model.Day, kind steady.Market) Market {
	t.Helper()
	window, err := l.Window(asOf, 730)
	if err != nil {
		t.Fatal(err)
	}
	options := steady.DefaultOptions()
	options.Market = kind
	network, err := steady.NewNetwork(window.Totals, window.Links, options)
	if err != nil {
		t.Fatal(err)
	}
	calibration, err := forecast.Calibrate(t.Context(), l, asOf, forecast.Options{Horizons: []int{365}, Years: 7}, nil)
	if err != nil {
		t.Fatal(err)
	}
	outlook, err := forecast.Make(t.Context(), l, asOf, calibration, nil)
	if err != nil {
		t.Fatal(err)
	}
	return Market{Network: network, Rates: rates.Estimate(window.Totals, rates.Censored), Searches: outlook}
}

func economy(t testing.TB, c sim.Config) *sim.Economy {
	t.Helper()
	e, err := sim.New(c)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func simulated(t testing.TB, kind steady.Market) Market {
	e := economy(t, sim.Config{Seed: 3, Firms: 150, Workers: 6000, Retirement: 0.1})
	return marketOf(t, ledgertest.Count(t, e.Run(900)), e.Today(), kind)
}

func mustPlay(t *testing.T, market Market, scenario Scenario) *Outcome {
	t.Helper()
	outcome, err := Play(t.Context(), market, scenario)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

// Two firms send each other all their leavers, and both have ξ = 0.1. Those laid
// off find jobs at that rate, and hardly anyone else ever separates.
func TestALayoffDecaysAtTheFindingRate(t *testing.T) {
	totals := []ledger.Totals{{Stock: ledger.Stock{Employed: 1000}}, {Stock: ledger.Stock{Employed: 1000}}}
	options := steady.DefaultOptions()
	options.Market = steady.Closed
	network, err := steady.NewNetwork(totals, ledger.NewLinks(2, []ledger.Move{{From: 0, To: 1, Count: 9}}), options)
	if err != nil {
		t.Fatal(err)
	}
	both := func(x float64) rates.Rate { return rates.Rate{Of: []float64{x, x}} }
	market := Market{Network: network, Rates: &rates.Rates{Lambda: both(1e-12), Xi: both(0.1), SearchShare: both(1)}}
	o := mustPlay(t, market,
		Scenario{Shocks: []Shock{{Kind: Layoff, Firms: []ledger.Firm{0, 0}, Size: 0.3}}, Days: 100})
	for _, p := range o.Path[1:] {
		if want := 300 * math.Pow(0.9, float64(p.Day-1)); !near(p.Excess(), want, 1e-6) {
			t.Fatalf("day %d: excess %v, want %v", p.Day, p.Excess(), want)
		}
	}
	// 0.9^7 is the first power under a half, and 0.9^22 under a tenth.
	if !near(o.LaidOff, 300, 1e-6) || o.PeakDay != 1 || o.HalfDay != 8 || o.AbsorbedDay != 23 {
		t.Errorf("laid off %v, peak on day %d, half on %d, absorbed on %d; want 300, 1, 8, 23",
			o.LaidOff, o.PeakDay, o.HalfDay, o.AbsorbedDay)
	}
	if a := o.Affected; len(a) != 2 || !a[0].Struck || a[1].Struck || !near(a[1].Final.Employed, 300, 0.1) {
		t.Errorf("affected: %+v, want the struck firm and then the other with 300 more", a)
	}

	// With its only neighbour closed, a firm's searchers have nowhere to go.
	o = mustPlay(t, market, Scenario{
		Shocks: []Shock{{Kind: Close, Firms: []ledger.Firm{1}}, {Kind: Layoff, Firms: []ledger.Firm{0}, Size: 0.5}},
		Days:   400,
	})
	if last := o.Path[400]; !near(last.Excess(), 500, 1e-3) || o.AbsorbedDay != 0 {
		t.Errorf("excess %v on the last day, absorbed on %d; want 500 and never", last.Excess(), o.AbsorbedDay)
	}
}

// slowSearches finds work for 60% before the limit of 100 days.
type slowSearches struct{}

func (slowSearches) SearchLimit() int { return 100 }

func (slowSearches) SearchHazard(_ ledger.Firm, days int) float64 {
	return -math.Log(0.4) * float64(days) / 100
}

// Of the first firm's past leavers 60% went to the second, and 40% left the register.
func TestLeavingTheRegisterIsNotBeingAbsorbed(t *testing.T) {
	totals := []ledger.Totals{
		{Stock: ledger.Stock{Employed: 1000}, Flows: ledger.Flows{Exits: 40_000}},
		{Stock: ledger.Stock{Employed: 1000}},
	}
	links := ledger.NewLinks(2, []ledger.Move{{From: 0, To: 1, Count: 60_000}})
	network, err := steady.NewNetwork(totals, links, steady.DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	both := func(x float64) rates.Rate { return rates.Rate{Of: []float64{x, x}} }
	for _, searches := range []Searches{nil, slowSearches{}} {
		market := Market{
			Network: network, Rates: &rates.Rates{Lambda: both(1e-12), Xi: both(0.05), SearchShare: both(1)},
			Searches: searches,
		}
		o := mustPlay(t, market, Scenario{Shocks: []Shock{{Kind: Close, Firms: []ledger.Firm{0}}}, Days: 400})
		last := o.Path[400]
		if !near(last.Excess(), 0, 0.1) || !near(last.Left, 400, 0.1) || o.HalfDay == 0 || o.AbsorbedDay != 0 {
			t.Errorf("with %T: %+v, half on day %d, absorbed on %d", searches, last, o.HalfDay, o.AbsorbedDay)
		}
		if searches != nil && !(near(o.Path[100].Excess(), 404, 1) && o.Path[101].Excess() < 0.1 &&
			near(o.Affected[1].Hired, 600, 0.1)) {
			t.Errorf("around the limit %+v, and affected %+v", o.Path[100:102], o.Affected)
		}
	}
}

func TestTheBaselineIsTheAgentEquations(t *testing.T) {
	market := simulated(t, steady.Open)
	o := mustPlay(t, market, Scenario{Shocks: []Shock{{Kind: Scale, Firms: []ledger.Firm{0}, Size: 1}}, Days: 200})
	r, firms := market.Rates, len(market.Network.Weight)
	vector := func() []float64 { return make([]float64, firms) }
	l, u, leaving, arriving := vector(), vector(), vector(), vector()
	for i, totals := range market.Network.Totals {
		l[i], u[i] = float64(totals.Employed), float64(totals.Unemployed)
	}
	for _, p := range o.Path[1:] {
		for i := range firms {
			separating := r.Lambda.Of[i] * l[i]
			leaving[i] = r.Xi.Of[i]*u[i] + (1-r.SearchShare.Of[i])*separating
			l[i], u[i] = l[i]-separating, (1-r.Xi.Of[i])*u[i]+r.SearchShare.Of[i]*separating
		}
		market.Network.Apply(arriving, leaving, vector())
		floats.Add(l, arriving)
		if !near(p.Baseline.Unemployed, floats.Sum(u), 1e-7) || !near(p.Baseline.Employed, floats.Sum(l), 1e-7) ||
			p.Shocked != p.Baseline {
			t.Fatalf("day %d: %+v, want %v employed and %v unemployed in both", p.Day, p, floats.Sum(l), floats.Sum(u))
		}
	}
	if o.PeakDay != 0 || len(o.Affected) != 0 {
		t.Errorf("a factor of 1 peaks on day %d and affects %d firms", o.PeakDay, len(o.Affected))
	}
}

func TestLongStepsKeepEveryWorkerAndStayClose(t *testing.T) {
	for _, kind := range []steady.Market{steady.Open, steady.Closed} {
		market := simulated(t, kind)
		everyone := make([]ledger.Firm, len(market.Network.Weight))
		for i := range everyone {
			everyone[i] = ledger.Firm(i)
		}
		for _, shock := range []Shock{
			{Kind: Close, Firms: everyone[:3]},
			{Kind: Layoff, Firms: everyone[:30], Size: 0.5},
			{Kind: Freeze, Firms: everyone[:30], Days: 100},
			{Kind: Scale, Firms: everyone, Size: 3, Days: 45},
			{Kind: Freeze, Firms: everyone},
		} {
			scenario := Scenario{Shocks: []Shock{shock}, Days: 730, Top: 5, Opening: DefaultOpening}
			exact := mustPlay(t, market, scenario)
			coarse, err := play(t.Context(), market, scenario, 31)
			if err != nil || exact.Step != 1 || coarse.Step != 31 {
				t.Fatalf("steps of %d and %d days, %v", exact.Step, coarse.Step, err)
			}
			workforce, worst := exact.Path[0].Baseline.Employed+exact.Path[0].Baseline.Unemployed, 0.0
			for _, p := range coarse.Path {
				worst = max(worst, math.Abs((p.Excess()-exact.Path[p.Day].Excess())/exact.Peak))
				worst = max(worst, math.Abs((p.Left-exact.Path[p.Day].Left)/exact.Peak))
				// In the closed market nobody leaves but by the expiry of the laid-off.
				all := p.Shocked.Employed + p.Shocked.Unemployed
				if kind == steady.Closed && p.Day <= 365 && !near(all, workforce, 1e-6*workforce) {
					t.Fatalf("%s market, %s: %v workers on day %d, want %v", kind, shock.Kind, all, p.Day, workforce)
				}
			}
			t.Logf("%s market, %s: error %.3f%% of the peak", kind, shock.Kind, 100*worst)
			if !(worst < 0.001) {
				t.Errorf("%s market, %s: monthly steps are off by %v of the peak", kind, shock.Kind, worst)
			}
		}
	}
}

// The what-if knows only the register's events, and the agents only their rules.
// Each economy is run with and without the shock from the same day. The two
// differences in unemployment must agree on average, within three standard errors.
func TestShocksAgreeWithAgents(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates many economies")
	}
	t.Parallel()
	const economies, warmUp = 24, 800
	days := []int{1, 30, 90, 180, 365}
	shocks := []sim.Shock{
		{Kind: sim.Closure}, {Kind: sim.Layoff, Size: 0.5}, {Kind: sim.Freeze, Days: 180},
		{Kind: sim.Scale, Size: 4, Days: 90},
	}
	agents, errs := map[[2]int][]float64{}, map[[2]int][]float64{}
	for seed := range uint64(economies) {
		config := sim.Config{Seed: seed, Firms: 100, Workers: 10_000}
		calm := economy(t, config)
		l := ledgertest.Count(t, calm.Run(warmUp))
		market := marketOf(t, l, calm.Today(), steady.Closed)
		largest := slices.MaxFunc(calm.Firms(), func(a, b sim.Firm) int { return a.Employed - b.Employed }).ID
		firm, _ := l.Names().Find(largest)
		baseline := unemployment(calm, days)
		for s, shock := range shocks {
			kind := [...]Kind{Close, Layoff, Freeze, Scale}[s]
			o := mustPlay(t, market,
				Scenario{Shocks: []Shock{{kind, []ledger.Firm{firm}, shock.Size, shock.Days}}, Days: 365})
			struck := economy(t, config)
			for range warmUp {
				struck.Step(func(model.Event) {})
			}
			shock.Firm = largest
			if err := struck.Plant(shock); err != nil {
				t.Fatal(err)
			}
			for d, unemployed := range unemployment(struck, days) {
				at, excess := [2]int{s, d}, unemployed-baseline[d]
				agents[at], errs[at] = append(agents[at], excess), append(errs[at], o.Path[days[d]].Excess()-excess)
			}
		}
	}
	for s, shock := range shocks {
		for d, day := range days {
			truth := stat.Mean(agents[[2]int{s, d}], nil)
			bias, deviation := stat.MeanStdDev(errs[[2]int{s, d}], nil)
			line := fmt.Sprintf("%s, day %d: what-if %.1f, agents %.1f, standard error %.1f",
				shock.Kind, day, truth+bias, truth, deviation/math.Sqrt(economies))
			t.Log(line)
			if !near(bias, 0, 3*deviation/math.Sqrt(economies)) {
				t.Error(line)
			}
		}
	}
}

// unemployment steps an economy, and returns its unemployed after so many days.
func unemployment(e *sim.Economy, days []int) (counts []float64) {
	start := e.Today()
	for _, day := range days {
		for e.Today() < start+model.Day(day) {
			e.Step(func(model.Event) {})
		}
		var sum float64
		for _, firm := range e.Firms() {
			sum += float64(firm.Unemployed)
		}
		counts = append(counts, sum)
	}
	return counts
}

func TestAnExcessThatChangesSignIsAbsorbed(t *testing.T) {
	var o Outcome
	for i, excess := range []float64{0, 100, 60, 20, -30} {
		o.Path = append(o.Path,
			Point{Day: 10 * i, Baseline: Stocks{Unemployed: 50}, Shocked: Stocks{Unemployed: 50 + excess}})
	}
	o.summarise()
	if o.Peak != 100 || o.HalfDay != 23 || o.AbsorbedDay != 32 {
		t.Errorf("peak %v, half on day %d, absorbed on %d; want 100, 23 and 32", o.Peak, o.HalfDay, o.AbsorbedDay)
	}
}

func TestJobsThatEntrantsRefillAbsorbNobody(t *testing.T) {
	o := Outcome{Path: []Point{{}, {Day: 1, Left: 100}, {Day: 2}}, unplaced: []float64{0, 100, 70}}
	o.summarise()
	if o.HalfDay != 0 {
		t.Errorf("70 of 100 have no job, and half are absorbed on day %d", o.HalfDay)
	}
}

func TestAShutFirmHiresInNeitherPath(t *testing.T) {
	market := simulated(t, steady.Open)
	market.Shut = []ledger.Firm{0}
	if o := mustPlay(t, market, Scenario{Shocks: []Shock{{Kind: Freeze, Firms: market.Shut}}}); o.PeakDay != 0 ||
		len(o.Affected) != 0 {
		t.Errorf("freezing a shut firm gave a peak of %v and affected %d firms", o.Peak, len(o.Affected))
	}
}

func TestBadScenariosAreRefused(t *testing.T) {
	market, one := simulated(t, steady.Open), []ledger.Firm{0}
	for want, scenario := range map[string]Scenario{
		"0 shocks":       {},
		"give close":     {Shocks: []Shock{{Kind: "boom", Firms: one}}},
		"such as 0.3":    {Shocks: []Shock{{Kind: Layoff, Firms: one, Size: 30}}},
		"rates is NaN":   {Shocks: []Shock{{Kind: Scale, Firms: one, Size: math.NaN()}}},
		"lasts -1 days":  {Shocks: []Shock{{Kind: Freeze, Firms: one, Days: -1}}},
		"no firm":        {Shocks: []Shock{{Kind: Close}}},
		"number 9999":    {Shocks: []Shock{{Kind: Close, Firms: []ledger.Firm{9999}}}},
		"give 1 to 3650": {Shocks: []Shock{{Kind: Close, Firms: one}}, Days: 4000},
		"opening rate":   {Shocks: []Shock{{Kind: Close, Firms: one}}, Opening: 2},
	} {
		if _, err := Play(t.Context(), market, scenario); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Play(ctx, market, Scenario{Shocks: []Shock{{Kind: Close, Firms: one}}}); !errors.Is(err,
		context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}
