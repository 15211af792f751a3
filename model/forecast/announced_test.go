package forecast

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/sim"
)

// fixedTerms returns the hires of so many workers, on contracts that run between the given days.
func fixedTerms(firm string, workers int, days ...model.Day) (events []model.Event) {
	for i := range workers {
		for k := range len(days) - 1 {
			events = append(events, model.Event{
				Worker: fmt.Sprint(firm, "/", i), Firm: firm, Type: model.Hire, Date: days[k], End: days[k+1],
			})
		}
	}
	return events
}

func TestContractsThatAreAboutToEndAreForecastTo(t *testing.T) {
	events, economy := simulate(t, sim.Config{Seed: 1, Firms: 50, Workers: 2000}, 3)
	asOf := economy.Today()
	events = slices.Concat(events, spells("plant", 20, start, 0), fixedTerms("plant", 80, asOf-400, asOf+61))
	contracts, _ := ledgertest.Learn(t, events)
	for rules, l := range map[int]*ledger.Ledger{1: ledgertest.Count(t, events), 2: contracts} {
		o, plant := outlook(t, l, asOf, DefaultOptions()), find(t, l, "plant")
		soon, later := o.Firm(plant, 0), o.Firm(plant, 1)
		if soon.Employed.Mean < 95 || later.Employed.Mean > 60 || later.Employed.Lo > 20 || later.Unemployed.Mean < 20 {
			t.Errorf("rules %d: 80 of 100 end in 61 days, and the forecasts are %+v and %+v", rules, soon, later)
		}
		if fall := o.Horizons[0].Market.Employed.Mean - o.Horizons[1].Market.Employed.Mean; !near(fall, 50, 25) {
			t.Errorf("rules %d: the market falls by %v", rules, fall)
		}
		path, notices := o.Paths([]ledger.Firm{plant})[0], o.Notices(plant)
		if path[1].Days < 61 && path[1].Employed.Mean < 90 || len(notices) != 1 || notices[0].Jobs != 80 {
			t.Errorf("rules %d: the path has %+v, and the notices are %+v", rules, path[1], notices)
		}
	}
}

func TestEndsThatAreAlwaysRenewedAreNotBelieved(t *testing.T) {
	events, economy := simulate(t, sim.Config{Seed: 2, Firms: 50, Workers: 2000}, 3)
	var ends []model.Day
	for day := economy.Today() + 40 - 12*91; day <= economy.Today()+40; day += 91 {
		ends = append(ends, day)
	}
	l, _ := ledgertest.Learn(t, slices.Concat(events, fixedTerms("school", 100, ends...)))
	if got := outlook(t, l, economy.Today(), DefaultOptions()).Firm(find(t, l, "school"), 1).Employed; got.Mean < 95 {
		t.Errorf("100 contracts that were renewed eleven times are forecast at %+v", got)
	}
}

func TestAnEndIsUsedOnlyOnceItIsAnnounced(t *testing.T) {
	const asOf = start + 800
	background, _ := simulate(t, sim.Config{Seed: 3, Firms: 50, Workers: 2000}, 3)
	for name, c := range map[string]struct {
		reported model.Day
		falls    bool
	}{"beforehand": {asOf, true}, "after the origin": {asOf + 1, false}, "never": {0, false}} {
		leavers := spells("plant", 80, start, asOf+61)
		for i := 1; i < len(leavers); i += 2 {
			leavers[i].Reported = c.reported
		}
		l, _ := ledgertest.Learn(t, slices.Concat(background, spells("plant", 20, start, 0), leavers))
		got := outlook(t, l, asOf, DefaultOptions()).Firm(find(t, l, "plant"), 1).Employed
		if c.falls && got.Mean > 60 || !c.falls && got.Mean < 95 {
			t.Errorf("reported %s: %+v", name, got)
		}
	}
}

// A third of the jobs that end have that end as their term.
func TestAnnouncedEndsCutTheError(t *testing.T) {
	if testing.Short() {
		t.Skip("statistical")
	}
	events, economy := simulate(t, sim.Config{Seed: 4, Firms: 300, Workers: 6000, Tenure: 500}, 5)
	told, rng, opened := slices.Clone(events), rand.New(rand.NewPCG(4, 4)), map[string]int{}
	for i, e := range told {
		if e.Type != model.Separation {
			opened[e.Worker] = i
		} else if rng.IntN(3) == 0 {
			told[opened[e.Worker]].End = e.Date
		}
	}
	var scores [2]pair
	for i, events := range [][]model.Event{events, told} {
		l, _ := ledgertest.Learn(t, events)
		for _, f := range backtest(t, l, economy.Today(), quarters(start+3*yearDays, 6)...) {
			if f.Days == 90 && f.Size == AllFirms {
				scores[i][slices.Index([]string{"employed", "unemployed"}, f.Stock)] = f.Score.Score
			}
		}
	}
	t.Logf("the scores at 90 days fall from %.3f to %.3f", scores[0], scores[1])
	if !(scores[1][employed] < 0.96*scores[0][employed] && scores[1][unemployed] < 0.97*scores[0][unemployed]) {
		t.Error("want 4% less for the employed, and 3% for the unemployed")
	}
}
