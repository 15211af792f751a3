package sim_test

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

func build(t *testing.T, config sim.Config) *sim.Economy {
	t.Helper()
	economy, err := sim.New(config)
	if err != nil {
		t.Fatal(err)
	}
	return economy
}

func small() sim.Config { return sim.Config{Seed: 1, Firms: 100, Workers: 10_000, Tenure: 300} }

func eventful() sim.Config {
	config := small()
	config.Season, config.Retirement, config.FirmTurnover, config.GlobalSearch = 0.5, 0.2, 0.1, 0.2
	config.Shocks = []sim.Shock{{Kind: sim.IDChange, Firm: "F0002", Day: sim.DefaultStart + 50}}
	return config
}

// count returns how many events of a type a firm has on days from..to after the start.
func count(events []model.Event, kind model.Type, firm string, from, to model.Day) (n int) {
	for _, e := range events {
		if day := e.Date - sim.DefaultStart; e.Type == kind && e.Firm == firm && day >= from && day <= to {
			n++
		}
	}
	return n
}

func TestSeedDecidesEverything(t *testing.T) {
	config := eventful()
	config.Dirt = sim.Dirt{Late: 0.1, Cancelled: 0.1}
	first := build(t, config).Run(200)
	if !slices.Equal(first, build(t, config).Run(200)) {
		t.Error("one seed gave two histories")
	}
	config.Seed++
	if slices.Equal(first, build(t, config).Run(200)) {
		t.Error("two seeds gave one history")
	}
}

func TestEventsAddUpToTheTruth(t *testing.T) {
	economy := build(t, eventful())
	job, retired, staff := map[string]string{}, map[string]bool{}, map[string]int{}
	for _, e := range economy.Run(700) {
		if err := e.Validate(); err != nil {
			t.Fatal(err)
		}
		leaves := e.Type == model.Separation
		if leaves && job[e.Worker] != e.Firm || !leaves && (job[e.Worker] != "" || retired[e.Worker]) {
			t.Fatalf("%+v, but the worker is at %q", e, job[e.Worker])
		}
		if leaves {
			job[e.Worker], retired[e.Worker] = "", e.Reason == model.Retirement
			staff[e.Firm]--
		} else {
			job[e.Worker] = e.Firm
			staff[e.Firm]++
		}
	}
	workforce, names := 0, map[string]bool{}
	firms := economy.Firms()
	for _, firm := range firms {
		if firm.Employed != staff[firm.ID] {
			t.Errorf("%s employs %d, and its events say %d", firm.ID, firm.Employed, staff[firm.ID])
		}
		workforce += firm.Employed + firm.Unemployed
		names[firm.Name] = true
	}
	if workforce != 10_000 || len(job) < 12_000 {
		t.Errorf("the workforce is %d, of %d ever seen: want 10,000, with thousands of newcomers", workforce, len(job))
	}
	if founded := len(firms) - 101; founded < 8 || founded > 35 {
		t.Errorf("%d firms were founded, want about 19", founded)
	}
	if len(names) != len(firms)-1 {
		t.Errorf("%d names for %d ids, of which two are one firm", len(names), len(firms))
	}
}

// facts resolves revisions, cancellations and repeats.
func facts(events []model.Event) map[model.Event]bool {
	latest := map[string]model.Event{}
	for _, e := range events {
		key := cmp.Or(e.ID, fmt.Sprint(e))
		if e.Revision >= latest[key].Revision {
			latest[key] = e
		}
	}
	held := map[model.Event]bool{}
	for _, e := range latest {
		e.ID, e.Revision = "", 0
		if !e.Cancelled {
			held[e] = true
		}
	}
	return held
}

func TestDirtyFeedHoldsTheCleanFacts(t *testing.T) {
	config := small()
	clean := build(t, config).Run(100)
	for name, dirt := range map[string]sim.Dirt{
		"late": {Late: 0.3}, "repeated": {Repeated: 0.3}, "cancelled": {Cancelled: 0.3}, "corrected": {Corrected: 0.3},
		"all": {Late: 0.5, Repeated: 0.5, Cancelled: 0.5, Corrected: 0.5, MaxDelay: 3},
	} {
		config.Dirt = dirt
		economy := build(t, config)
		dirty := economy.Run(100)
		economy.Flush(func(e model.Event) { dirty = append(dirty, e) })
		if slices.IsSortedFunc(dirty, func(a, b model.Event) int { return cmp.Compare(a.Date, b.Date) }) {
			t.Errorf("%s: nothing arrived out of order", name)
		}
		if !maps.Equal(facts(dirty), facts(clean)) {
			t.Errorf("%s: the facts differ from the clean feed's", name)
		}
	}
}

func TestShocks(t *testing.T) {
	const firm, day = "F0001", 100
	run := func(shock sim.Shock) (before int, events []model.Event, after []sim.Firm) {
		economy := build(t, small())
		economy.Run(day)
		before, shock.Firm = economy.Firms()[0].Employed, firm
		if err := economy.Plant(shock); err != nil {
			t.Fatal(err)
		}
		events = economy.Run(200)
		return before, events, economy.Firms()
	}
	about := func(what string, got int, want, slack float64) {
		if math.Abs(float64(got)-want) > slack {
			t.Errorf("%s: %d, want %.0f ± %.0f", what, got, want, slack)
		}
	}

	staff, events, firms := run(sim.Shock{Kind: sim.Closure})
	about("separations at a closure", count(events, model.Separation, firm, day, day), float64(staff), 0)
	about("hires after it", count(events, model.Hire, firm, day, 999), 0, 0)

	_, events, _ = run(sim.Shock{Kind: sim.Layoff, Size: 0.4})
	about("separations at a layoff", count(events, model.Separation, firm, day, day), 0.4*float64(staff),
		0.03*float64(staff))

	_, events, _ = run(sim.Shock{Kind: sim.Freeze, Days: 60})
	about("hires in a freeze", count(events, model.Hire, firm, day, day+59), 0, 0)
	if count(events, model.Hire, firm, day+60, day+80) == 0 {
		t.Error("the freeze never ended")
	}

	_, events, _ = run(sim.Shock{Kind: sim.Scale, Size: 0, Days: 60})
	about("separations at a rate of nought", count(events, model.Separation, firm, day, day+59), 0, 0)
	if count(events, model.Separation, firm, day+60, day+80) == 0 {
		t.Error("the scaling never ended")
	}
	_, events, _ = run(sim.Shock{Kind: sim.Scale, Size: 50})
	want := 50 * firms[0].Separation * float64(staff)
	about("separations at 50 times the rate", count(events, model.Separation, firm, day, day), want, 4*math.Sqrt(want))

	_, events, firms = run(sim.Shock{Kind: sim.IDChange})
	about("hires at the new id", count(events, model.Hire, firm+"-2", day, day), float64(staff), 0.03*float64(staff))
	if old, heir := firms[0], firms[100]; old.Current || old.Employed != 0 || !heir.Current || heir.Name != old.Name {
		t.Errorf("%+v became %+v", old, heir)
	}
}

func TestSeasonsMoveSeparations(t *testing.T) {
	swing := func(season float64) float64 {
		config := small()
		config.Season, config.Tenure, config.Workers = season, 2000, 100_000
		economy, sector := build(t, config), map[string]string{}
		for _, firm := range economy.Firms() {
			sector[firm.ID] = firm.Sector
		}
		quarters := make([]int, 4)
		for _, e := range economy.Run(366) {
			if e.Type == model.Separation && sector[e.Firm] == sector["F0001"] {
				quarters[(e.Date.Time().Month()-1)/3]++
			}
		}
		return float64(slices.Max(quarters)) / float64(slices.Min(quarters))
	}
	if calm, seasonal := swing(0), swing(0.8); !(calm < 1.3 && seasonal > 2.5) {
		t.Errorf("busiest over quietest quarter: %.2f without seasons and %.2f with", calm, seasonal)
	}
}

func TestGraphIsConnectedAndHeavyTailed(t *testing.T) {
	graph := build(t, sim.Config{Firms: 20_000, Workers: 1}).Parameters().Graph
	largest := 0
	for i := range graph.Firms() {
		largest = max(largest, graph.Degree(i))
	}
	if _, components := graph.Components(); components != 1 || graph.Edges() > 80_000 || largest < 500 {
		t.Errorf("%d components, %d edges, largest degree %d", components, graph.Edges(), largest)
	}
}

func TestBadConfigIsExplained(t *testing.T) {
	plant := func(shock sim.Shock) func(*sim.Config) {
		return func(c *sim.Config) { c.Shocks = []sim.Shock{shock} }
	}
	for want, change := range map[string]func(*sim.Config){
		"number of firms is 1":   func(c *sim.Config) { c.Firms = 1 },
		"number of workers is 0": func(c *sim.Config) { c.Workers = 0 },
		"amplitude is NaN":       func(c *sim.Config) { c.Season = math.NaN() },
		"late events is 5":       func(c *sim.Config) { c.Dirt.Late = 5 },
		"1 ids for 100 firms":    func(c *sim.Config) { c.IDs = []string{"a"} },
		`have the id "a"`:        func(c *sim.Config) { c.Firms, c.IDs = 2, []string{"a", "a"} },
		"no such firm":           plant(sim.Shock{Kind: sim.Closure, Firm: "x"}),
		"unknown kind":           plant(sim.Shock{Kind: "flood", Firm: "F0001"}),
		"share laid off is 30":   plant(sim.Shock{Kind: sim.Layoff, Firm: "F0001", Size: 30}),
		"2020-01-02 or later":    plant(sim.Shock{Kind: sim.Closure, Firm: "F0001", Day: sim.DefaultStart}),
	} {
		config := small()
		change(&config)
		if _, err := sim.New(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error = %v, want one with %q", err, want)
		}
	}
}
