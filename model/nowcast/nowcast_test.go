package nowcast_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/sim"
)

const (
	days  = 420
	today = start + days - 1 // a Tuesday
)

func slow(shocks ...sim.Shock) sim.Config { return sim.Config{Delays: sim.WithinWeeks, Shocks: shocks} }

// near fails unless an estimate has at most half the count's error, as the calm economies must.
func near(t *testing.T, what string, got, final nowcast.Estimate) {
	t.Helper()
	if !(2*math.Abs(got.Mean-final.Mean) <= math.Abs(float64(got.Counted)-final.Mean)) {
		t.Errorf("%s: %+v, and the outcome was %.0f", what, got, final.Mean)
	}
}

func TestOldHistoryTeachesNothing(t *testing.T) {
	events := simulate(t, sim.Config{Workers: 2000}, days)
	for name, loaded := range map[string]func(model.Event) model.Day{
		"no reporting days": func(model.Event) model.Day { return 0 },
		"one load":          func(model.Event) model.Day { return today },
		"a load each week":  func(e model.Event) model.Day { return today + 7*((e.Date-start)/60) },
	} {
		n := events.reportedOn(loaded).learn(t).asOf(today)
		for _, figures := range []nowcast.Figures{n.Market, n.Firm(0)} {
			for _, e := range figures.All() {
				if count := float64(e.Counted); count == 0 || e.Mean != count || e.Lo != count || e.Hi != count {
					t.Errorf("%s: %+v is not the count", name, e)
				}
			}
		}
		if n.Learnt() || n.Basis != nowcast.None || !strings.Contains(n.Note, "equals the count") {
			t.Errorf("%s: the basis is %s: %s", name, n.Basis, n.Note)
		}
	}
}

func TestAFixedDelayIsLearntExactly(t *testing.T) {
	var events history
	for day := start; day <= today; day++ {
		for _, e := range (history{}).with(10, model.Event{Type: model.Hire, Firm: "f", Date: day, Reported: day + 6}) {
			e.Worker += day.String()
			events = append(events, e)
		}
	}
	r := events.learn(t).knownOn(today)
	n := r.asOf(today)
	if e := n.Market.Employed; e.Counted != 10*(days-6) || math.Abs(e.Mean-10*days) > 1 ||
		n.CompleteThrough != today-6 {
		t.Errorf("employed is %+v, complete through %s; want %d, through %s", e, n.CompleteThrough, 10*days, today-6)
	}
	if clock := nowcast.Clock(r.vintages, r.ledger.Clock(today), today); clock != today {
		t.Errorf("the clock is %s, although no report of the days since then is due", clock)
	}
}

func TestTheClockStaysWhereEventsStop(t *testing.T) {
	r := simulate(t, slow(), days).learn(t).knownOn(today + 60)
	if clock := nowcast.Clock(r.vintages, r.ledger.Clock(model.MaxDay), model.MaxDay); clock != today {
		t.Errorf("stragglers moved the clock from %s to %s", today, clock)
	}
}

func TestWhatComesInOneBatchIsNotScaledUp(t *testing.T) {
	calm := simulate(t, slow(), days)
	want := calm.learn(t).on(today).MarketRevision()
	joining := slices.Clone(calm)
	for _, e := range simulate(t, sim.Config{Seed: 2, Workers: 4000}, days-100) {
		e.Worker, e.Firm, e.Reported = "other"+e.Worker, "other"+e.Firm, today-99
		joining = append(joining, e)
	}
	for name, events := range map[string]history{
		"a roster": calm.with(3000,
			model.Event{Type: model.Roster, Firm: "f", Date: today - 1, Reported: today}),
		"a region's history": joining,
	} {
		got := events.learn(t).on(today).MarketRevision()
		if !(math.Abs(got.Employed-want.Employed) < 0.25*math.Abs(want.Employed)) {
			t.Errorf("%s moved the revision of employed from %.0f to %.0f", name, want.Employed, got.Employed)
		}
	}
}

func TestACrisisIsSeenWhileFewOfItsReportsAreIn(t *testing.T) {
	e := economy(slow())
	for _, firm := range e.Firms() {
		if err := e.Plant(sim.Shock{Kind: sim.Scale, Firm: firm.ID, Day: today - 20, Size: 4}); err != nil {
			t.Fatal(err)
		}
	}
	r := run(e, days).learn(t)
	near(t, "employed", r.on(today).Market.Employed, r.final(today).Market.Employed)
}

func TestNewHabitsAreLearnt(t *testing.T) {
	events := simulate(t, slow(), days)
	for name, reported := range map[string]func(model.Event) model.Day{
		"a law that cuts delays": func(e model.Event) model.Day {
			if e.Date > today-120 {
				return e.Date + (e.Reported-e.Date)/4
			}
			return e.Reported
		},
		"a load every other Tuesday": func(e model.Event) model.Day {
			return e.Reported + (today-e.Reported+1400)%14
		},
	} {
		r := events.reportedOn(reported).learn(t)
		for _, day := range []model.Day{today - 5, today} {
			near(t, name, r.on(day).Market.Separations, r.final(day).Market.Separations)
		}
	}
}

func TestALayoffIsCompletedOnlyIfItTricklesIn(t *testing.T) {
	events := simulate(t, slow(sim.Shock{Kind: sim.Layoff, Firm: "F0002", Day: today - 42, Size: 0.6}), days)
	r := events.learn(t)
	firm := r.firm("F0002")
	var s score
	for day := today - 28; day <= today; day += 7 {
		s.add(r.on(day).Firm(firm).Employed, r.final(day).Firm(firm).Employed.Counted, 0)
	}
	if !(2*s.nowcast < s.counted) {
		t.Errorf("one by one: %v", s)
	}

	r = events.reportedOn(func(e model.Event) model.Day {
		if e.Reason == model.Layoff {
			return e.Date + 2
		}
		return e.Reported
	}).learn(t)
	if n := r.on(today - 39); len(n.Surges()) > 0 {
		t.Errorf("in one batch: %+v", n.Surges())
	}
}

func TestASlowRegionOwesMore(t *testing.T) {
	e := economy(sim.Config{Delays: sim.WithinDays})
	var entries []directory.Entry
	regions := map[string]string{}
	for i, firm := range e.Firms() {
		regions[firm.ID] = []string{"quick", "slow"}[i%2]
		entries = append(entries, directory.Entry{Firm: firm.ID, Region: regions[firm.ID]})
	}
	r := run(e, days).reportedOn(func(e model.Event) model.Day {
		if regions[e.Firm] == "slow" && e.Type != model.Roster {
			return e.Reported + 14
		}
		return e.Reported
	}).learn(t)
	then, index := r.knownOn(today), directory.New(entries).Index(r.ledger.Names(), nil)
	n := nowcast.Make(nowcast.Input{
		Ledger: then.ledger, Vintages: then.vintages, Window: must(then.ledger.Window(today, 730)), Index: index,
	})
	groups, final := n.Groups(index.Regions), r.final(today).Groups(index.Regions)
	near(t, "the slow region", groups[1].Hires, final[1].Hires)
	if sum := groups[0].Hires.Mean + groups[1].Hires.Mean; !(math.Abs(sum-n.Market.Hires.Mean) < 0.5) {
		t.Errorf("the regions' hires add up to %.1f, and the market's are %.1f", sum, n.Market.Hires.Mean)
	}
}

func TestRatesAllowForIncompleteDays(t *testing.T) {
	const window = 91
	r := simulate(t, slow(), days).learn(t)
	then := r.knownOn(today)
	w := must(then.ledger.Window(today, window))
	n := nowcast.Make(nowcast.Input{Ledger: then.ledger, Vintages: then.vintages, Window: w})
	pooled := func(totals []ledger.Totals) [2]float64 {
		estimate := rates.Estimate(totals, rates.Censored)
		return [2]float64{estimate.Lambda.Pooled, estimate.Xi.Pooled}
	}
	counted := pooled(w.Totals)
	got := pooled(n.Exposed(w.Totals))
	want := pooled(must(r.ledger.Window(today, window)).Totals)
	for i, name := range []string{"lambda", "xi"} {
		if !(counted[i] < 0.9*want[i] && math.Abs(got[i]/want[i]-1) < 0.05) {
			t.Errorf("%s is %.5f as counted, %.5f allowing for delays, and finally %.5f",
				name, counted[i], got[i], want[i])
		}
	}
}

func TestRevisionsAreTheCountsAsKnownThen(t *testing.T) {
	r := simulate(t, sim.Config{Workers: 2000, Delays: sim.WithinWeeks}, 130).learn(t).knownOn(start + 129)
	releases := nowcast.Revisions(r.ledger, r.vintages, start+129)
	if len(releases) != 4+3+3+2 { // January to April, each with the editions that are due
		t.Fatalf("%d releases: %+v", len(releases), releases)
	}
	for _, got := range releases {
		first := must(model.ParseDay(got.Month + "-01"))
		last := model.DayOf(first.Time().AddDate(0, 1, -1))
		want := nowcast.Release{Month: got.Month, Edition: got.Edition, Known: got.Known}
		for _, firm := range must(r.knownOn(got.Known).ledger.Window(last, int(last-first)+1)).Totals {
			want.Employed, want.Unemployed = want.Employed+int64(firm.Employed), want.Unemployed+int64(firm.Unemployed)
			want.Hires, want.Separations = want.Hires+int64(firm.Hires), want.Separations+int64(firm.Separations)
		}
		if got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}
