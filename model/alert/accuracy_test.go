package alert_test

import (
	"flag"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/testkit/eventtest"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/sim"
)

var (
	seedFlag   = flag.Uint64("seed", 1, "seed of the simulated economies and of the planted shocks")
	fullFlag   = flag.Bool("full", false, "measure on 5,000 firms and 100,000 workers, not a fifth of that")
	eventsFlag = flag.String("events", "",
		"a calm register's file, in which TestPlantedShocksAreFound plants its shocks")
	showFlag = flag.Bool("show", false, "print every alert raised")
)

func economy(t *testing.T, config sim.Config) *sim.Economy {
	t.Helper()
	if testing.Short() {
		t.Skip("statistical")
	}
	config.Seed, config.Firms, config.Workers = *seedFlag, 1000, 20_000
	if *fullFlag {
		config.Firms, config.Workers = 5000, 100_000
	}
	return must(sim.New(config))
}

// watch is what a solver that cycles on each of some days would have shown.
type watch struct {
	mostFirms int // with an economic alert at one time
	raised    map[alert.Kind]int
}

func (r *register) watch(t *testing.T, days []model.Day) watch {
	w := watch{raised: map[alert.Kind]int{}}
	for _, day := range days {
		before := r.alerts
		for _, a := range r.cycle(day) {
			if a.Status == alert.Firing && a.Raised == day {
				if old, known := find(before, a.Kind, a.Subject); known && day-old.Ended < 7 {
					t.Errorf("%s: raised again after ending on %s: %s", day, old.Ended, a.Message)
				}
				w.raised[a.Kind]++
				if *showFlag {
					t.Log(day, a.Severity, a.Message)
				}
			}
			if a.Status == alert.Retracted {
				t.Errorf("%s: retracted with no correction: %s %s", day, a.Message, a.Note)
			}
		}
		firms := map[string]bool{}
		for _, a := range r.alerts {
			if a.Status == alert.Firing && a.Firm() != "" {
				firms[a.Firm()] = true
			}
		}
		w.mostFirms = max(w.mostFirms, len(firms))
	}
	return w
}

func daysFrom(first, last model.Day) (days []model.Day) {
	for day := first; day <= last; day++ {
		days = append(days, day)
	}
	return days
}

// dateByMonth moves hires and roster entries to the first of their month, and
// separations to the same day or to the last.
func dateByMonth(events []model.Event, lastDay bool) []model.Event {
	events = slices.Clone(events)
	for i, e := range events {
		year, month, _ := e.Date.Time().Date()
		first := time.Date(year, month, 1, 0, 0, 0, 0, time.UTC)
		events[i].Date = model.DayOf(first)
		if lastDay && e.Type == model.Separation {
			events[i].Date = model.DayOf(first.AddDate(0, 1, -1))
		}
	}
	return events
}

func dateByWeek(events []model.Event) []model.Event {
	events = slices.Clone(events)
	for i, e := range events {
		events[i].Date -= model.Day(e.Date.Time().Weekday() - time.Monday)
		if e.Type == model.Separation {
			events[i].Date += 4
		}
	}
	return events
}

func TestCalmEconomiesStayQuiet(t *testing.T) {
	const years = 4
	same := func(events []model.Event) []model.Event { return events }
	for _, c := range []struct {
		name   string
		season float64
		redate func([]model.Event) []model.Event
	}{
		{"calm", 0, same},
		{"seasonal", 0.8, same},
		{"hires on Mondays and separations on Fridays", 0, dateByWeek},
		{"dated by month", 0, func(events []model.Event) []model.Event { return dateByMonth(events, false) }},
		{"seasonal, hires on the first and separations on the last", 0.8, func(events []model.Event) []model.Event {
			return dateByMonth(events, true)
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			e := economy(t, sim.Config{Season: c.season})
			r := newRegister(c.redate(e.Run(years * 365)))
			r.directory = listing(e)
			w := r.watch(t, daysFrom(e.Today()-395, e.Today()-31))
			t.Logf("over 365 daily cycles: at most %d of %d firms alerting at once; raised %v",
				w.mostFirms, len(e.Firms()), w.raised)
			if w.mostFirms*500 > len(e.Firms()) || w.raised[alert.Feed] > 0 || w.raised[alert.MarketImbalance] > 2 {
				t.Error("want at most 0.2% of firms, no feed alert and at most 2 for groups")
			}
		})
	}
}

// plant rewrites events so that some firms lay off half their staff and others
// stop hiring. The workers affected leave the register.
func plant(events []model.Event, layoffs, freezes map[string]model.Day, rng *rand.Rand) []model.Event {
	slices.SortStableFunc(events, func(a, b model.Event) int { return int(a.Date - b.Date) })
	working, gone, due := map[string]map[string]bool{}, map[string]bool{}, slices.Sorted(maps.Keys(layoffs))
	slices.SortStableFunc(due, func(a, b string) int { return int(layoffs[a] - layoffs[b]) })
	var planted []model.Event
	for _, e := range events {
		for ; len(due) > 0 && layoffs[due[0]] <= e.Date; due = due[1:] {
			workers := slices.Sorted(maps.Keys(working[due[0]]))
			for _, i := range rng.Perm(len(workers))[:len(workers)/2] {
				gone[workers[i]] = true
				planted = append(planted,
					model.Event{Type: model.Separation, Worker: workers[i], Firm: due[0], Date: layoffs[due[0]]})
			}
		}
		if from, frozen := freezes[e.Firm]; frozen && e.Type == model.Hire && e.Date >= from {
			gone[e.Worker] = true
		}
		if gone[e.Worker] {
			continue
		}
		if working[e.Firm] == nil {
			working[e.Firm] = map[string]bool{}
		}
		working[e.Firm][e.Worker] = true
		if e.Type == model.Separation {
			delete(working[e.Firm], e.Worker)
		}
		planted = append(planted, e)
	}
	return planted
}

// targets picks every other firm that could show a freeze, and a third of the
// other firms of 60 or more for a layoff on one of the last 30 days.
func targets(r *register, end model.Day, rng *rand.Rand) (layoffs, freezes map[string]model.Day) {
	layoffs, freezes = map[string]model.Day{}, map[string]model.Day{}
	names, flows := r.ledger.Names(), r.ledger.Flows(end-180, end)
	for _, firm := range names.Sorted() {
		switch id := names.ID(firm); {
		case flows[firm].Separations >= 60 && rng.IntN(2) == 0:
			freezes[id] = end - 179
		case r.employed(id, end-30) >= 60 && rng.IntN(3) == 0:
			layoffs[id] = end - model.Day(rng.IntN(30))
		}
	}
	return layoffs, freezes
}

func checkFound(t *testing.T, r *register, end model.Day, layoffs, freezes map[string]model.Day) {
	t.Helper()
	alerts, names, flows := r.look(end), r.ledger.Names(), r.ledger.Flows(end-180, end)
	score := func(
		what string, kind alert.Kind, planted map[string]model.Day, counts func(ledger.Firm, model.Day) bool,
	) {
		found, all := 0, 0
		for id, day := range planted {
			if firm, _ := names.Find(id); counts(firm, day) {
				if _, ok := find(alerts, kind, id); ok {
					found++
				} else {
					t.Logf("missed %s on %s: %+v", id, day, flows[firm])
				}
				all++
			}
		}
		t.Logf("%s: found %d of %d", what, found, all)
		if all == 0 || found*100 < all*95 {
			t.Error("want 95% or more")
		}
	}
	score("layoffs", alert.MassSeparation, layoffs, func(firm ledger.Firm, day model.Day) bool {
		return r.ledger.Stocks(day - 1)[firm].Employed >= 60
	})
	score("freezes", alert.Imbalance, freezes, func(firm ledger.Firm, _ model.Day) bool {
		return flows[firm].Separations >= 60
	})
	others := slices.DeleteFunc(alerts, func(a alert.Alert) bool {
		return a.Firm() == "" || layoffs[a.Firm()]+freezes[a.Firm()] != 0
	})
	t.Logf("alerts for other firms: %d", len(others))
}

func TestPlantedShocksAreFound(t *testing.T) {
	var events []model.Event
	if *eventsFlag != "" {
		events = eventtest.Read(t, *eventsFlag, 0)
	} else {
		events = economy(t, sim.Config{Tenure: 600}).Run(3 * 365)
	}
	calm, rng := newRegister(events), rand.New(rand.NewPCG(*seedFlag, 0))
	end := calm.ledger.Clock(model.MaxDay)
	if *eventsFlag != "" {
		w := calm.watch(t, daysFrom(end-364, end))
		t.Logf("before planting, over 365 daily cycles: at most %d of %d firms alerting at once; raised %v",
			w.mostFirms, calm.ledger.Names().Len(), w.raised)
	}
	layoffs, freezes := targets(calm, end, rng)
	checkFound(t, newRegister(plant(events, layoffs, freezes, rng)), end, layoffs, freezes)
}

// Here the agents react: the laid off search, and the frozen firms' applicants
// go to their neighbours.
func TestSimulatedShocksAreFound(t *testing.T) {
	const days = 3 * 365
	config := sim.Config{Tenure: 600, Season: 0.5}
	twin := economy(t, config)
	calm := newRegister(twin.Run(days))
	layoffs, freezes := targets(calm, twin.Today(), rand.New(rand.NewPCG(*seedFlag, 0)))
	for _, firm := range slices.Sorted(maps.Keys(layoffs)) {
		config.Shocks = append(config.Shocks, sim.Shock{Kind: sim.Layoff, Firm: firm, Day: layoffs[firm], Size: 0.5})
	}
	for _, firm := range slices.Sorted(maps.Keys(freezes)) {
		config.Shocks = append(config.Shocks, sim.Shock{Kind: sim.Freeze, Firm: firm, Day: freezes[firm]})
	}
	e := economy(t, config)
	r := newRegister(e.Run(days))
	r.directory = listing(e)
	checkFound(t, r, e.Today(), layoffs, freezes)
}

func TestBaseballsAutumnIsOrdinary(t *testing.T) {
	if testing.Short() {
		t.Skip("statistical")
	}
	r := newRegister(eventtest.Real(t, "retrosheet", 0))
	first := 2014
	if *fullFlag {
		first = 1996
	}
	for year := first; year <= 2018; year++ {
		day := func(month time.Month, date int) model.Day {
			return model.DayOf(time.Date(year, month, date, 0, 0, 0, 0, time.UTC))
		}
		rest := r.watch(t, daysFrom(day(1, 1), day(9, 0)))
		autumn := r.watch(t, daysFrom(day(9, 1), day(12, 31)))
		t.Logf("%d: at most %d clubs alerting at once from September on; raised then %v, and earlier %v",
			year, autumn.mostFirms, autumn.raised, rest.raised)
		if autumn.mostFirms > 6 {
			t.Error("want at most 6 of the 30 clubs")
		}
	}
}

func TestHPBecomesHPE(t *testing.T) {
	r := newRegister(eventtest.Real(t, "stackalytics", date("2010-01-01")))
	r.watch(t, daysFrom(date("2014-01-01"), date("2015-10-30")))
	for day := date("2015-10-31"); day < date("2016-04-27"); day++ {
		r.cycle(day)
		var about []alert.Alert
		for _, a := range r.alerts {
			if a.Status == alert.Firing && (a.Firm() == "HP" || a.Firm() == "HPE") {
				about = append(about, a)
			}
		}
		expect(t, day.String(), about, "firing successor HP")
		if len(about) != 1 ||
			about[0].Destinations[0].Firm != "HPE" {
			t.Fatalf("%s: %+v", day, about)
		}
	}
}
