package history_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/laborflow/laborflow/internal/testkit/counttest"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
)

func add(h *history.History, e model.Event) {
	fact := history.Fact{
		Date: e.Date, End: e.End, Revision: e.Revision, Type: e.Type, Reason: e.Reason, Cancelled: e.Cancelled,
	}
	if e.ID != "" {
		fact.ID = uint64(e.ID[0])
	}
	h.Add(e.Firm, fact)
}

// sumDifferences adds one worker's events one at a time, and sums the differences.
func sumDifferences(t *testing.T, events []model.Event, rules history.Rules) *ledger.Ledger {
	var h history.History
	counter, batch := history.Counter{Rules: rules}, ledger.NewBatch(ledger.Names{})
	var before []history.Dated
	for _, e := range events {
		add(&h, e)
		after := counter.Effects(&h, nil)
		for _, diff := range history.Diff(nil, before, after) {
			if err := batch.Add(h.Firms(),
				[]ledger.DayEntries{{Day: diff.Day, Entries: []ledger.Entry{diff.Entry}}}); err != nil {
				t.Fatal(err)
			}
		}
		add(&h, e)
		if diffs := history.Diff(nil, after, counter.Effects(&h, nil)); len(diffs) > 0 {
			t.Fatalf("repeating %+v changed %v", e, diffs)
		}
		before = after
	}
	return new(ledger.Ledger).Apply(batch.Take())
}

func TestDifferencesAddUpToTheRulesFollowedDayByDay(t *testing.T) {
	for seed := range uint64(3000) {
		random := rand.New(rand.NewPCG(seed, 1))
		events := counttest.Register(random, 1, 12)
		if seed%100 == 0 { // one worker at many firms
			events = counttest.Register(random, 30, 60)
			for i := range events {
				events[i].Worker = "busy"
			}
		}
		asOf, length := counttest.FirstDay+model.Day(random.IntN(counttest.Days+30)), 1+random.IntN(2*counttest.Days)
		l := sumDifferences(t, events, counttest.Rules())
		window, err := l.Window(asOf, length)
		if err == nil {
			err = counttest.Compare(counttest.Of(window, l.Names()),
				counttest.Count(events, counttest.Rules(), asOf, length))
		}
		if err != nil {
			t.Fatalf("seed %d, as of %s, window %d: %v\nevents %+v", seed, asOf, length, err, events)
		}
	}
}

func TestFixedTerms(t *testing.T) {
	const day = counttest.FirstDay
	hire := func(date, end model.Day) model.Event {
		return model.Event{Firm: "f", Type: model.Hire, Date: date, End: end}
	}
	leave := model.Event{Firm: "f", Type: model.Separation, Date: day + 5}
	for name, c := range map[string]struct {
		events                         []model.Event
		employed, separations, jobDays int
	}{
		"runs out":                    {[]model.Event{hire(day, day+10)}, 0, 1, 10},
		"is also reported":            {[]model.Event{hire(day, day+5), leave}, 0, 1, 5},
		"job closed before":           {[]model.Event{hire(day, day+10), leave}, 0, 1, 5},
		"spares a later job":          {[]model.Event{hire(day, day+10), leave, hire(day+7, 0)}, 1, 1, 5 + 23},
		"is renewed for another term": {[]model.Event{hire(day, day+10), hire(day+10, day+20)}, 0, 1, 20},
		"lies ahead":                  {[]model.Event{hire(day, day+99)}, 1, 0, 30},
	} {
		window, err := sumDifferences(t, c.events, history.DefaultRules()).Window(day+30, 100)
		if err != nil {
			t.Fatal(err)
		}
		if got := window.Totals[0]; int(got.Employed) != c.employed || int(got.Separations) != c.separations ||
			int(got.JobDays) != c.jobDays || got.Unmatched != 0 {
			t.Errorf("a term that %s: got %+v", name, got)
		}
	}
}

func ExampleDiff() {
	var h history.History
	counter := history.Counter{Rules: history.DefaultRules()}
	day, _ := model.ParseDay("2024-01-01")
	h.Add("bakery", history.Fact{Type: model.Hire, Date: day})
	h.Add("bakery", history.Fact{Type: model.Separation, Date: day + 10})
	before := counter.Effects(&h, nil)

	// A hire ends the search, so its expiry a year later is taken back.
	h.Add("mill", history.Fact{Type: model.Hire, Date: day + 15})
	for _, diff := range history.Diff(nil, before, counter.Effects(&h, nil)) {
		var flows ledger.Flows
		flows.Add(diff.Entry)
		fmt.Println(diff.Day, h.Firms()[diff.Firm], "hires", flows.Hires, "search ends", flows.SearchEnds, "moves",
			flows.Moves)
	}
	// Output:
	// 2024-01-16 mill hires 1 search ends 0 moves 0
	// 2024-01-16 bakery hires 0 search ends 1 moves 0
	// 2024-01-16 bakery hires 0 search ends 0 moves 1
	// 2025-01-10 bakery hires 0 search ends -1 moves 0
}
