package reorganisation_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/reorganisation"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/model/steady"
)

const (
	days   = 1000
	window = 730
	asOf   = sim.DefaultStart + days - 1
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// simulate returns a calm economy's events, in order, and its two largest firms.
func simulate(config sim.Config) (events []model.Event, largest, second string) {
	economy := must(sim.New(config))
	for range days {
		economy.Step(func(e model.Event) { events = append(events, e) })
	}
	firms := economy.Firms()
	slices.SortFunc(firms, func(a, b sim.Firm) int { return b.Employed - a.Employed })
	return events, firms[0].ID, firms[1].ID
}

// staffOn returns a firm's workers at the end of a day.
func staffOn(events []model.Event, firm string, day model.Day) []string {
	staff := map[string]bool{}
	for _, e := range events {
		if e.Firm != firm || e.Date > day {
			continue
		}
		staff[e.Worker] = true
		if e.Type == model.Separation {
			delete(staff, e.Worker)
		}
	}
	return slices.Sorted(maps.Keys(staff))
}

// reorganise deals a firm's jobs out to the firms named, in turn: those open on a day,
// and all later ones. Nobody's working life changes. Workers who change firms leave on
// that day and arrive after the gap.
func reorganise(events []model.Event, firm string, day, gap model.Day, to ...string) (out []model.Event) {
	employer, dealt := map[string]string{}, 0
	deal := func(worker string) string {
		employer[worker], dealt = to[dealt%len(to)], dealt+1
		return employer[worker]
	}
	staying := staffOn(events, firm, day+gap)
	for _, worker := range staffOn(events, firm, day) {
		if slices.Contains(staying, worker) && deal(worker) != firm {
			out = append(out, model.Event{Type: model.Separation, Worker: worker, Firm: firm, Date: day},
				model.Event{Type: model.Hire, Worker: worker, Firm: employer[worker], Date: day + gap})
		}
	}
	for _, e := range events {
		if e.Firm == firm && e.Date > day {
			if e.Type == model.Hire {
				deal(e.Worker)
			}
			if now, moved := employer[e.Worker]; moved {
				e.Firm = now
			}
		}
		out = append(out, e)
	}
	slices.SortStableFunc(out, func(a, b model.Event) int { return int(a.Date - b.Date) })
	return out
}

type market struct {
	transfers      []string
	lambda, steady map[string]float64
}

func solve(t *testing.T, events []model.Event, kind steady.Market) market {
	l := ledgertest.Count(t, events)
	w := must(l.Window(asOf, window))
	transfers := reorganisation.Find(l, w, w.Start())
	totals, links, err := reorganisation.Exclude(l, w, transfers)
	if err != nil {
		t.Fatal(err)
	}
	options := steady.DefaultOptions()
	options.Market = kind
	r := rates.Estimate(totals, rates.Censored)
	solution := must(steady.Solve(must(steady.NewNetwork(totals, links, options)), r, nil))
	m, fresh := market{lambda: map[string]float64{}, steady: map[string]float64{}}, must(l.Window(asOf, window))
	for firm := range ledger.Firm(len(totals)) {
		id := l.Names().ID(firm)
		m.lambda[id], m.steady[id] = r.Lambda.Of[firm], solution.Employed[firm]
		if totals[firm].Stock != w.Totals[firm].Stock || w.Totals[firm] != fresh.Totals[firm] {
			t.Errorf("%s: its stocks or the window itself have changed", id)
		}
	}
	for _, moved := range transfers {
		m.transfers = append(m.transfers, fmt.Sprint(moved.Kind, " ", l.Names().ID(moved.To)))
	}
	return m
}

// The truth is the same economy without the paperwork. The tolerances leave room
// for the chance in dealing out some hundreds of jobs.
func TestPaperworkLeavesRatesAndTheSteadyStateAlone(t *testing.T) {
	events, a, b := simulate(sim.Config{Firms: 40, Workers: 6000, Seed: 1, Retirement: 0.1})
	const recently, longAgo = asOf - 40, asOf - 500
	for name, c := range map[string]struct {
		events    []model.Event
		transfers []string
		shares    map[string]float64 // of a's steady employment, beyond a firm's own
	}{
		"id change": {
			reorganise(events, a, recently, 0, "new"), []string{"id_change new"}, map[string]float64{a: 0, "new": 1},
		},
		"two id changes": {
			reorganise(reorganise(events, a, longAgo, 3, "new"), "new", recently, 1, "newer"),
			[]string{"id_change new", "id_change newer"}, map[string]float64{a: 0, "new": 0, "newer": 1},
		},
		"merger": {reorganise(events, a, recently, 0, b), []string{"merger " + b}, map[string]float64{a: 0, b: 1}},
		"split": {
			reorganise(events, a, recently, 1, "x", "y"), []string{"split x", "split y"},
			map[string]float64{a: 0, "x": 0.5, "y": 0.5},
		},
		"spin-off": {
			reorganise(events, a, recently, 10, a, "new", a, "new", a), []string{"spin_off new"},
			map[string]float64{a: 0.6, "new": 0.4},
		},
		"old spin-off": {
			reorganise(events, a, longAgo, 0, a, "new", a, "new", a), []string{"spin_off new"},
			map[string]float64{a: 0.6, "new": 0.4},
		},
	} {
		for _, kind := range []steady.Market{steady.Open, steady.Closed} {
			truth, got := solve(t, events, kind), solve(t, c.events, kind)
			if !slices.Equal(got.transfers, c.transfers) || truth.transfers != nil {
				t.Fatalf("%s: found %q, want %q; and %q without it", name, got.transfers, c.transfers, truth.transfers)
			}
			for firm, share := range c.shares {
				want := share * truth.steady[a]
				if firm == b {
					want += truth.steady[b]
				} else if off := got.lambda[firm]/truth.lambda[a] - 1; !(math.Abs(off) < 0.15) {
					t.Errorf("%s: λ of %s is off by %.2f", name, firm, off)
				}
				if off := (got.steady[firm] - want) / truth.steady[a]; !(math.Abs(off) < 0.1) {
					t.Errorf("%s, %s market: %s has a steady size of %.0f, want %.0f",
						name, kind, firm, got.steady[firm], want)
				}
			}
		}
	}
}

func TestLayoffsAndNewFirmsAreNoReorganisations(t *testing.T) {
	config := sim.Config{Firms: 150, Workers: 15000, Seed: 2, Season: 0.5, FirmTurnover: 0.1}
	daily, _, _ := simulate(config)
	weekly := slices.Clone(daily)
	for i := range weekly {
		weekly[i].Date -= (weekly[i].Date - sim.DefaultStart) % 7
	}
	for name, events := range map[string][]model.Event{"daily": daily, "weekly": weekly} {
		l := ledgertest.Count(t, events)
		w := must(l.Window(asOf, window))
		for _, moved := range reorganisation.Find(l, w, w.Start()) {
			// A closed firm with one neighbour may lose nearly all its staff to it.
			if !moved.Kind.Dissolves() {
				moved.Correction = nil
				t.Errorf("%s: found %+v", name, moved)
			}
		}
		if found := reorganisation.Renumberings(l, w); len(found) > 0 {
			t.Errorf("%s: found %+v", name, found)
		}
	}
}

func TestNewWorkerIDsAreToldFromRecallsAndLayoffs(t *testing.T) {
	events, firm, _ := simulate(sim.Config{Firms: 20, Workers: 1000, Seed: 3})
	const day = asOf - 100
	staff := staffOn(events, firm, day)
	events = slices.DeleteFunc(events, func(e model.Event) bool { return e.Date > day && e.Firm == firm })
	for name, c := range map[string]struct {
		prefix string
		back   int
		after  model.Day
		want   bool
	}{
		"new ids":         {"new-", len(staff), 2, true},
		"recalled":        {"", len(staff), 4, false},
		"half replaced":   {"new-", len(staff) / 2, 2, false},
		"replaced slowly": {"new-", len(staff), 40, false},
	} {
		all := slices.Clone(events)
		for i, worker := range staff {
			all = append(all, model.Event{Type: model.Separation, Worker: worker, Firm: firm, Date: day})
			if i < c.back {
				all = append(all,
					model.Event{Type: model.Hire, Worker: c.prefix + worker, Firm: firm, Date: day + c.after})
			}
		}
		l := ledgertest.Count(t, all)
		found := reorganisation.Renumberings(l, must(l.Window(asOf, window)))
		if got := len(found) == 1 && l.Names().ID(found[0].Firm) == firm && found[0].Day == day+c.after; got != c.want {
			t.Errorf("%s: found %+v", name, found)
		}
	}
}

func BenchmarkFind(b *testing.B) {
	events, _, _ := simulate(sim.Config{Firms: 50_000, Workers: 1_000_000, Seed: 1})
	l := ledgertest.Count(b, events)
	w := must(l.Window(asOf, window))
	for b.Loop() {
		reorganisation.Find(l, w, w.Start())
		reorganisation.Renumberings(l, w)
	}
}
