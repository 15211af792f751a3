package forecast

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/sim"
)

// sameForecasts compares the firms of a with those of the same ids in b. Firms
// may be numbered differently, which changes only the order of sums.
func sameForecasts(t *testing.T, la, lb *ledger.Ledger, a, b *Outlook) {
	t.Helper()
	same := func(what string, x, y Stocks) {
		for _, e := range [][2]Estimate{{x.Employed, y.Employed}, {x.Unemployed, y.Unemployed}} {
			if !near(e[0].Mean, e[1].Mean, 1e-5) || e[0].Lo != e[1].Lo || e[0].Hi != e[1].Hi {
				t.Fatalf("%s: %+v and %+v", what, x, y)
			}
		}
	}
	for h := range a.Horizons {
		same("market", a.Horizons[h].Market, b.Horizons[h].Market)
		for _, firm := range la.Names().Sorted() {
			id := la.Names().ID(firm)
			same(id, a.Firm(firm, h), b.Firm(find(t, lb, id), h))
		}
	}
	if len(a.Record) == 0 ||
		!slices.EqualFunc(a.Record, b.Record,
			func(x, y Score) bool { return x.Forecasts == y.Forecasts && near(x.Score, y.Score, 1e-6) }) {
		t.Errorf("track records differ or are empty:\n%v\n%v", a.Record, b.Record)
	}
}

func TestAForecastDependsOnlyOnTheDaysThatItMayUse(t *testing.T) {
	events, _ := simulate(t, sim.Config{Seed: 1, Firms: 100, Workers: 2500, Season: 0.5, FirmTurnover: 0.1}, 6)
	whole, options := ledgertest.Count(t, events), Options{Horizons: []int{30, 365, 500}, Years: 3}
	// Among them are 29 February 2024, and the day on which it is first calibrated on.
	for _, asOf := range []model.Day{start + 500, start + 1520, start + 1534, start + 1900} {
		cut := ledgertest.Count(t, slices.DeleteFunc(slices.Clone(events), func(e model.Event) bool {
			return e.Date > asOf
		}))
		if cut.Names().Len() == whole.Names().Len() {
			t.Fatal("the future has no new firms, so the test is weak")
		}
		want := outlook(t, cut, asOf, options)
		sameForecasts(t, cut, whole, want, outlook(t, whole, asOf, options))
		sameForecasts(t, cut, whole, want, outlook(t, whole.Forget(asOf-model.Day(options.History())), asOf, options))
	}
	if _, err := Calibrate(t.Context(), whole.Forget(start+1000), start+1900, options, nil); err == nil ||
		!strings.Contains(err.Error(), "the ledger starts after") {
		t.Errorf("with forgotten days: %v", err)
	}
}

func TestACalibrationIsKeptUntilItsMonthOrItsDataChange(t *testing.T) {
	events, _ := simulate(t, sim.Config{Seed: 2, Firms: 50, Workers: 1000}, 3)
	l, options := ledgertest.Count(t, events), DefaultOptions()
	asOf, _ := model.ParseDay("2022-10-14")
	fitted := calibrate(t, l, asOf, options, nil)
	stored := new(Calibration)
	if encoded, err := json.Marshal(fitted); err != nil || json.Unmarshal(encoded, stored) != nil ||
		!reflect.DeepEqual(stored, fitted) {
		t.Fatalf("the JSON form does not read back: %v", err)
	}
	if stored.Through.String() != "2022-09-30" {
		t.Errorf("calibrated through %s, want the end of September", stored.Through)
	}
	hire := func(day model.Day) *ledger.Ledger {
		entry := ledger.Entry{Effect: ledger.NewEffect(ledger.Hire, 0), Count: 1}
		return l.Apply(ledger.Change{
			Firms: []string{"unused"}, Days: []ledger.DayEntries{{Day: day, Entries: []ledger.Entry{entry}}},
		})
	}
	older := *stored
	older.Version--
	for name, c := range map[string]struct{ kept, want bool }{
		"a month later":  {calibrate(t, l, asOf+30, options, stored) == stored, true},
		"a recent event": {calibrate(t, hire(asOf-13), asOf, options, stored) == stored, true},
		"the next month": {calibrate(t, l, asOf+31, options, stored) == stored, false},
		"the day before": {calibrate(t, l, asOf-1, options, stored) == stored, false},
		"a late event":   {calibrate(t, hire(asOf-14), asOf, options, stored) == stored, false},
		"other horizons": {
			calibrate(t, l, asOf, Options{Horizons: []int{30, 90, 360}, Years: 7}, stored) == stored, false,
		},
		"another version": {calibrate(t, l, asOf, options, &older) == &older, false},
	} {
		if c.kept != c.want {
			t.Errorf("%s: kept is %v", name, c.kept)
		}
	}
	large := evidence{Sums: []float64{1e6, 1e6}}
	if !large.near(&evidence{Sums: []float64{1e6, 1e6 + 3000}}) ||
		large.near(&evidence{Sums: []float64{1e6 - 2500, 1e6 + 2500}}) {
		t.Error("a large ledger must keep its calibration after a change of 0.15%, and lose it after one of 0.25%")
	}
}

// If this fails, the stored form has changed: raise calibrationVersion, and store a new sample.
func TestTheStoredFormIsThatOfItsVersion(t *testing.T) {
	sample, err := os.ReadFile(fmt.Sprintf("testdata/calibration-v%d.json", calibrationVersion))
	if err != nil {
		t.Fatal(err)
	}
	var c Calibration
	if err := json.Unmarshal(sample, &c); err != nil {
		t.Fatal(err)
	}
	if encoded, err := json.Marshal(&c); err != nil || string(encoded) != strings.TrimSpace(string(sample)) {
		t.Errorf("the sample is written back as %s, %v", encoded, err)
	}
}

func TestUnusualFirmsGetSensibleForecasts(t *testing.T) {
	const asOf = start + 4*yearDays + 60 // the end of February
	events, _ := simulate(t, sim.Config{Seed: 3, Firms: 100, Workers: 4000, Shocks: []sim.Shock{
		{Kind: sim.Closure, Firm: "F0001", Day: asOf},
		{Kind: sim.Closure, Firm: "F0002", Day: asOf - 200},
		{Kind: sim.Closure, Firm: "F0003", Day: asOf - 600},
		{Kind: sim.IDChange, Firm: "F0004", Day: asOf - 20},
	}}, 5)
	events = slices.Concat(events, spells("new", 40, asOf-100, 0), spells("brief", 12, asOf-60, asOf-30),
		spells("tiny", 1, start, 0),
		spells("rump", 200, start, asOf-50), spells("rump", 3, start, 0))
	for year := range model.Day(5) {
		events = append(events, spells("summer", 80, start+year*yearDays+120, start+year*yearDays+270)...)
	}
	l := ledgertest.Count(t, events)
	heir := find(t, l, "F0004-2")
	staff := l.Stocks(asOf)[heir].Employed
	o := outlook(t, l, asOf, DefaultOptions(),
		Renaming{find(t, l, "F0004"), heir, asOf - 20, l.Stocks(asOf - 20)[heir].Employed, false})
	for id, want := range map[string]struct {
		basis       Basis
		horizon     int
		least, most float64
	}{
		"F0001": {Closed, 2, 0, 0}, "F0002": {Closed, 2, 0, 0}, "F0003": {Closed, 2, 0, 0},
		"F0004": {Closed, 2, 0, 0}, "brief": {Closed, 2, 0, 0},
		"F0004-2": {Renamed, 2, 0.8 * float64(staff), 1.2 * float64(staff)},
		"new":     {New, 2, 36, 44},
		"tiny":    {Thin, 2, 0.8, 1.3},
		"rump":    {Closed, 2, 2.9, 3},
		"summer":  {Established, 1, 50, 100},
	} {
		firm := find(t, l, id)
		if e := o.Firm(firm, want.horizon).Employed; o.Basis(firm) != want.basis ||
			!(e.Mean >= want.least && e.Mean <= want.most) || want.most == 0 && e.Hi != 0 {
			t.Errorf("%s is %s with %+v, want %+v", id, o.Basis(firm), e, want)
		}
	}
	closed := find(t, l, "F0001")
	today, soon, late := float64(l.Stocks(asOf)[closed].Unemployed), o.Firm(closed, 0).Unemployed.Mean,
		o.Firm(closed, 2).Unemployed.Mean
	if !(soon < 0.85*today && soon > 0.3*today && late < 0.1*today) {
		t.Errorf("a closed firm's %v searchers become %v in 30 days and %v in 365", today, soon, late)
	}
}

func TestASpikeInUnemploymentIsForecastToDrain(t *testing.T) {
	for _, years := range []int{1, 4} {
		asOf := start + model.Day(years*yearDays+100)
		events, _ := simulate(t, sim.Config{
			Seed: 4, Firms: 50, Workers: 5000,
			Shocks: []sim.Shock{{Kind: sim.Layoff, Firm: "F0001", Day: asOf - 3, Size: 0.8}},
		}, years+1)
		l := ledgertest.Count(t, events)
		s := newSeries(l, asOf, 1)
		before, today := s.at(asOf - 4).stock[unemployed], s.at(asOf).stock[unemployed]
		if got := outlook(t, l, asOf, DefaultOptions()).Horizons[2].Market.Unemployed.Mean; today < 1.3*before ||
			!near(got, before, 0.2*(today-before)) {
			t.Errorf("after %d years: %v unemployed rose to %v, and are forecast at %v in a year",
				years, before, today, got)
		}
	}
}

// randomRegister returns a few events of any kind, over a span of any length.
func randomRegister(rng *rand.Rand) (events []model.Event, span int) {
	span, firms, workers := 1<<rng.IntN(12), 1+rng.IntN(6), 1+rng.IntN(200)
	types := [][]model.Type{
		{model.Roster}, {model.Separation}, {model.Hire}, {model.Roster, model.Hire, model.Separation},
		{model.Hire, model.Separation},
	}[rng.IntN(5)]
	for range rng.IntN(1 << rng.IntN(12)) {
		events = append(events, model.Event{
			Worker: fmt.Sprint(rng.IntN(workers)), Firm: fmt.Sprint(rng.IntN(firms)),
			Type: types[rng.IntN(len(types))], Date: start + model.Day(rng.IntN(span)),
		})
		if e := &events[len(events)-1]; e.Type != model.Separation && rng.IntN(4) == 0 {
			e.End = e.Date + model.Day(rng.IntN(span))
		}
	}
	return events, span
}

func TestAnyRegisterGivesOrderedFiniteForecastsThatAddUp(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		events, span := randomRegister(rng)
		l, _ := ledgertest.Learn(t, events)
		asOf := start + model.Day(rng.IntN(2*span)-1)
		var renamings []Renaming // which need not fit the events
		for firms := l.Names().Len(); firms > 1 && rng.IntN(3) > 0; {
			pick := rng.Perm(firms)
			renamings = append(renamings,
				Renaming{
					ledger.Firm(pick[0]), ledger.Firm(pick[1]), asOf - model.Day(rng.IntN(span)), rng.Int32N(200),
					rng.IntN(2) == 0,
				})
		}
		o := outlook(t, l, asOf, Options{Horizons: []int{1, 90, 365, maxHorizon}, Years: 1 + rng.IntN(maxYears)},
			renamings...)
		if _, err := json.Marshal(o); err != nil { // which refuses a NaN
			t.Fatalf("seed %d: %v", seed, err)
		}
		paths := append(o.Paths(l.Names().Sorted()), o.MarketPath())
		for h, horizon := range o.Horizons {
			everyone := o.Group(l.Names().Sorted(), h)
			all := []Stocks{horizon.Market, everyone}
			for _, firm := range l.Names().Sorted() {
				all = append(all, o.Firm(firm, h))
			}
			for _, path := range paths {
				for _, point := range path {
					if h == 0 {
						all = append(all, point.Stocks)
					}
				}
			}
			for _, s := range all {
				for _, e := range []Estimate{s.Employed, s.Unemployed} {
					if !(0 <= e.Lo && e.Lo <= e.Mean && e.Mean <= e.Hi && e.Mean <= 20*float64(len(events)) &&
						e.Hi <= 100*float64(len(events)+1)) || math.Signbit(e.Lo) || e.Hi != math.Floor(e.Hi) {
						t.Fatalf("seed %d, %d events, %d days ahead: %+v", seed, len(events), horizon.Days, e)
					}
				}
			}
			if !near(everyone.Employed.Mean+horizon.NewFirmsEmployed, horizon.Market.Employed.Mean, 1e-6) ||
				!near(everyone.Unemployed.Mean+horizon.NewFirmsUnemployed, horizon.Market.Unemployed.Mean, 1e-6) {
				t.Fatalf("seed %d: firms add up to %+v, and the market is %+v", seed, everyone, horizon)
			}
			if horizon.Calibrated && asOf < start+model.Day(horizon.Days) {
				t.Fatalf("seed %d: %d days ahead is calibrated on %d days", seed, horizon.Days, asOf-start)
			}
		}
	}
}

func TestBadOptionsAndAnEndedContextAreErrors(t *testing.T) {
	l := ledgertest.Count(t, spells("firm", 5, start, start+400))
	for want, options := range map[string]Options{
		"1 to 1825":      {Horizons: []int{0}, Years: 7},
		"shortest first": {Horizons: []int{90, 30}, Years: 7},
		"at most 8":      {Horizons: make([]int, 9), Years: 7},
		"1 to 12":        {Horizons: []int{30}},
	} {
		if _, err := Calibrate(t.Context(), l, start, options, nil); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Calibrate(ctx, l, start+500, DefaultOptions(), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}

func TestACalibrationFromTheFutureIsRefused(t *testing.T) {
	l := ledgertest.Count(t, spells("firm", 5, start, start+400))
	c := calibrate(t, l, start+500, DefaultOptions(), nil)
	if _, err := Make(t.Context(), l, c.Through-1, c, nil); err == nil || !strings.Contains(err.Error(), "has seen") {
		t.Errorf("a day before the last that it saw: %v", err)
	}
	if _, err := Make(t.Context(), l, c.Through, c, nil); err != nil {
		t.Error(err)
	}
}

func TestAReleasedCalibrationIsFittedAgain(t *testing.T) {
	sample, err := os.ReadFile("testdata/calibration-v2.json")
	if err != nil {
		t.Fatal(err)
	}
	var old Calibration
	if err := json.Unmarshal(sample, &old); err != nil {
		t.Fatal(err)
	}
	l := ledgertest.Count(t, spells("firm", 5, old.Through-400, 0))
	if _, err := Make(t.Context(), l, old.Through+settling, &old, nil); err == nil {
		t.Error("its weights were used for today's terms")
	}
	if c := calibrate(t, l, old.Through+settling, old.Options, &old); c.Version != calibrationVersion {
		t.Errorf("version %d was kept", c.Version)
	}
}

func TestOneFirmThatIsNotFiniteShows(t *testing.T) {
	l := ledgertest.Count(t, slices.Concat(spells("a", 5, start, 0), spells("b", 5, start, 0)))
	for name, spoil := range map[string]func(*draft){
		"":                 func(*draft) {},
		"no mean":          func(d *draft) { d.change = float32(math.NaN()) },
		"an infinite mean": func(d *draft) { d.change = float32(math.Inf(1)) },
		"no variance":      func(d *draft) { d.variance = float32(math.NaN()) },
	} {
		o := outlook(t, l, start+100, DefaultOptions())
		spoil(&o.dates[0].drafts[1][unemployed])
		o.dates[0].reconcile(o.origin, Revision{})
		if o.Finite() != (name == "") {
			t.Errorf("with %q, Finite is %v", name, o.Finite())
		}
	}
}

func TestForecastsStartFromTheNowcastAndCarryItsUncertainty(t *testing.T) {
	events, economy := simulate(t, sim.Config{Seed: 5, Firms: 50, Workers: 3000}, 3)
	l, asOf := ledgertest.Count(t, events), economy.Today()
	firm, late := find(t, l, "F0001"), Revision{Employed: -40, Unemployed: 30, EmployedVariance: 900}
	revised, err := MakeFrom(t.Context(), l, asOf, calibrate(t, l, asOf, DefaultOptions(), nil),
		Known{Nowcast: &Nowcast{
			Market: late, CompleteThrough: asOf - 20,
			Firm: func(f ledger.Firm) Revision { return map[ledger.Firm]Revision{firm: late}[f] },
		}})
	if err != nil {
		t.Fatal(err)
	}
	counted := outlook(t, l, asOf, DefaultOptions())
	for name, s := range map[string][2]Stocks{
		"market": {counted.Horizons[0].Market, revised.Horizons[0].Market},
		"firm":   {counted.Firm(firm, 0), revised.Firm(firm, 0)},
	} {
		was, is := s[0], s[1]
		jobs, searches := is.Employed.Mean-was.Employed.Mean, is.Unemployed.Mean-was.Unemployed.Mean
		if !near(jobs, -33, 8) || !near(searches, 19, 10) || is.Employed.Hi-is.Employed.Lo < 80 ||
			was.Employed.Hi-was.Employed.Lo > 70 {
			t.Errorf("%s: from the counts %+v, and from the nowcast %+v", name, was, is)
		}
	}
}

func TestASpinOffIsNoTrend(t *testing.T) {
	const asOf = start + 3*yearDays
	events, _ := simulate(t, sim.Config{Seed: 6, Firms: 50, Workers: 3000}, 3)
	events = slices.Concat(events, spells("parent", 60, start, 0), spells("parent", 40, start, asOf-30),
		spells("child", 40, asOf-30, 0))
	l := ledgertest.Count(t, events)
	parent, child := find(t, l, "parent"), find(t, l, "child")
	o := outlook(t, l, asOf, DefaultOptions(), Renaming{parent, child, asOf - 30, 40, true})
	if p, c := o.Firm(parent, 2).Employed, o.Firm(child, 2).Employed; !near(p.Mean, 60, 3) || !near(c.Mean, 40, 4) {
		t.Errorf("60 and 40 staff are forecast at %+v and %+v", p, c)
	}
}
