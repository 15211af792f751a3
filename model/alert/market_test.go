package alert_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/model/sim"
)

const (
	calmDays = 700
	trouble  = sim.DefaultStart + calmDays
)

// firstNews returns all that changes in daily cycles from the day before trouble,
// and logs when.
func firstNews(t *testing.T, r *register, days model.Day) (news []alert.Alert) {
	t.Helper()
	for day := trouble - 1; day < trouble+days; day++ {
		for _, a := range r.cycle(day) {
			if a.Raised == day || a.Ended == day {
				news = append(news, a)
				t.Logf("day %d: %s, since day %d: %s", day-trouble+1, a.Status, a.Since-trouble+1, a.Message)
			}
		}
	}
	return news
}

func TestFeedFaultsAreNotImbalances(t *testing.T) {
	e := economy(t, sim.Config{})
	events := e.Run(calmDays + 60)
	for name, c := range map[string]struct {
		subject string
		lost    func(model.Event, *rand.Rand) bool
	}{
		"all reports":    {"volume", func(model.Event, *rand.Rand) bool { return true }},
		"half the firms": {"volume", func(e model.Event, _ *rand.Rand) bool { return e.Firm[len(e.Firm)-1]%2 == 1 }},
		"hires":          {"hires", func(e model.Event, _ *rand.Rand) bool { return e.Type == model.Hire }},
		"most hires": {"hires", func(e model.Event, rng *rand.Rand) bool {
			return e.Type == model.Hire && rng.IntN(10) > 0
		}},
		"separations": {"separations", func(e model.Event, _ *rand.Rand) bool { return e.Type == model.Separation }},
	} {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 1))
			r := newRegister(without(events, func(e model.Event) bool { return e.Date >= trouble && c.lost(e, rng) }))
			r.directory = listing(e)
			news := slices.DeleteFunc(firstNews(t, r, 50), func(a alert.Alert) bool { return a.Subject == "unmatched" })
			expect(t, "during the fault", news, "firing feed "+c.subject)
			r.report(without(events, func(e model.Event) bool { return e.Date < trouble }))
			news = slices.DeleteFunc(r.cycle(trouble+50), func(a alert.Alert) bool { return a.Subject == "unmatched" })
			expect(t, "once the reports arrive", news, "resolved feed "+c.subject)
		})
	}
}

func TestAMonthsMissingHiresAreAFeedAlert(t *testing.T) {
	events := dateByMonth(economy(t, sim.Config{}).Run(calmDays+31), false)
	last := date("2021-12-01")
	r := newRegister(without(events, func(e model.Event) bool { return e.Date >= last && e.Type == model.Hire }))
	expect(t, "the month before", r.look(date("2021-11-01")))
	expect(t, "the month", r.look(last), "firing feed hires")
}

func TestALayoffInAMonthDatedRegister(t *testing.T) {
	events := economy(t, sim.Config{
		Shocks: []sim.Shock{{Kind: sim.Layoff, Firm: "F0001", Day: trouble + 10, Size: 0.5}},
	}).Run(calmDays + 31)
	for day, lastDay := range map[model.Day]bool{date("2021-12-01"): false, date("2021-12-31"): true} {
		expect(t, day.String(), only(newRegister(dateByMonth(events, lastDay)).look(day), alert.MassSeparation),
			"firing mass_separation F0001")
	}
}

func TestAReportingDelayIsNoFault(t *testing.T) {
	r := newRegister(without(economy(t, sim.Config{}).Run(calmDays+1), func(e model.Event) bool {
		return e.Date > trouble-10 && e.Type == model.Separation
	}))
	expect(t, "with no delay", r.look(trouble), "firing feed separations")
	r.settings.ReportingDelay, r.monitor = 10, nil
	expect(t, "with one", r.look(trouble))
}

func TestUnmatchedSeparationsSurge(t *testing.T) {
	events := economy(t, sim.Config{}).Run(calmDays + 20)
	for i, e := range events {
		if e.Date >= trouble && i%3 == 0 {
			events[i].Worker = "0" + e.Worker
		}
	}
	expect(t, "a third of the ids change form", firstNews(t, newRegister(events), 15), "firing feed unmatched")
}

func TestEconomicAlertsMentionRejects(t *testing.T) {
	r := town(layoff(40, shock))
	r.today = shock
	r.quality = []quality.Day{
		{Received: shock - 1, Counts: quality.Counts{Events: 990, Rejected: 10}},
		{Received: shock, Counts: quality.Counts{Events: 800, Rejected: 200}},
	}
	r.cycle(shock)
	expect(t, "a fifth rejected", only(r.alerts, alert.Feed), "firing feed rejected")
	if a, _ := find(r.alerts, alert.MassSeparation, "mill"); !a.FeedSuspect ||
		!strings.Contains(a.Message, "may be wrong") {
		t.Errorf("during the surge: %+v", a)
	}
	r.today++
	r.quality = append(r.quality, quality.Day{Received: r.today, Counts: quality.Counts{Events: 990, Rejected: 10}})
	expect(t, "the next day", r.cycle(shock), "resolved feed rejected")
	if a, _ := find(r.alerts, alert.MassSeparation, "mill"); a.FeedSuspect ||
		strings.Contains(a.Message, "feed alert") {
		t.Errorf("after the surge: %+v", a)
	}
}

func TestAWideShockIsOneAlert(t *testing.T) {
	for name, c := range map[string]struct {
		hit    func(sim.Firm) bool
		factor float64
		want   string
	}{
		"a sector":   {func(f sim.Firm) bool { return f.Sector == "Retail" }, 3, "Retail"},
		"the market": {func(sim.Firm) bool { return true }, 2, ""},
	} {
		t.Run(name, func(t *testing.T) {
			e := economy(t, sim.Config{})
			for _, f := range e.Firms() {
				if c.hit(f) {
					if err := e.Plant(
						sim.Shock{Kind: sim.Scale, Firm: f.ID, Day: trouble, Size: c.factor}); err != nil {
						t.Fatal(err)
					}
				}
			}
			r := newRegister(e.Run(calmDays + 45))
			r.directory = listing(e)
			news := firstNews(t, r, 40)
			if _, found := find(news, alert.MarketImbalance, c.want); !found || len(news) > 4 {
				t.Errorf("got %q, want a market_imbalance for %q and few others", brief(news), c.want)
			}
		})
	}
}

func TestANewIDOutsideTheDirectoryDoesNotShrinkItsSector(t *testing.T) {
	e := economy(t, sim.Config{Shocks: []sim.Shock{{Kind: sim.IDChange, Firm: "F0001", Day: trouble}}})
	known := listing(e)
	r := newRegister(e.Run(calmDays + 200))
	r.directory = known
	expect(t, "200 days", firstNews(t, r, 199), "firing successor F0001", "resolved successor F0001")
	moved := alert.Successions(r.ledger, r.window)
	if len(moved) != 1 || r.ledger.Names().ID(moved[0].To) != "F0001-2" || moved[0].Day != trouble {
		t.Errorf("successions in the window: %+v", moved)
	}
}

// Late and corrected reports change days whose sums a Monitor has cached.
func TestADirtyFeedGivesWhatAFreshMonitorSees(t *testing.T) {
	e := economy(t, sim.Config{Dirt: sim.Dirt{Late: 0.1, Repeated: 0.02, Cancelled: 0.01, Corrected: 0.02}})
	for _, f := range e.Firms() {
		if f.Region == "Coast" {
			if err := e.Plant(sim.Shock{Kind: sim.Scale, Firm: f.ID, Day: trouble, Size: 4}); err != nil {
				t.Fatal(err)
			}
		}
	}
	r := newRegister(e.Run(calmDays))
	r.directory = listing(e)
	for range 30 {
		r.report(e.Run(1))
		r.cycle(e.Today())
	}
	cached := r.look(e.Today())
	r.monitor = nil
	if fresh := r.look(e.Today()); !slices.EqualFunc(cached, fresh,
		func(a, b alert.Alert) bool { return a.Message == b.Message }) {
		t.Errorf("cached %+v, fresh %+v", cached, fresh)
	}
	if _, found := find(cached, alert.MarketImbalance, "Coast"); !found {
		t.Errorf("got %q, want the region", brief(cached))
	}
}
