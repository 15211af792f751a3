package history_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/internal/testkit/counttest"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/quality"
)

func report(e model.Event, received model.Day) history.Report {
	r := history.Report{Firm: e.Firm, Fact: history.Fact{
		Date: e.Date, End: e.End, Type: e.Type, Reason: e.Reason, Cancelled: e.Cancelled, Spell: e.Spell,
		Revision: uint32(e.FullRevision()), RevisionHigh: uint32(e.FullRevision() >> 32), Reported: e.Reported,
		Unversioned: e.Unversioned, EndsWithMonth: e.EndsWithMonth, Received: received,
	}}
	if e.ID != "" {
		r.Fact.ID = uint64(e.ID[0])
	}
	if e.ID != "" && e.Spell {
		r.Fact.ID, r.EndID = r.Fact.ID+256, r.Fact.ID+512
	}
	if e.Contract != "" {
		r.Fact.Contract = uint64(e.Contract[0])
	}
	return r
}

func ledgerOf(t *testing.T, h *history.History, diffs []history.Dated) *ledger.Ledger {
	days := make([]ledger.DayEntries, len(diffs))
	for i, diff := range diffs {
		days[i] = ledger.DayEntries{Day: diff.Day, Entries: []ledger.Entry{diff.Entry}}
	}
	batch := ledger.NewBatch(ledger.Names{})
	if err := batch.Add(h.Firms(), days); err != nil {
		t.Fatal(err)
	}
	return new(ledger.Ledger).Apply(batch.Take())
}

// sumDifferences adds one worker's events one at a time, and sums the differences.
func sumDifferences(t *testing.T, events []model.Event, rules history.Rules) *ledger.Ledger {
	var h history.History
	var sum []history.Dated
	counter := history.Counter{Rules: rules}
	for _, e := range events {
		reports := []history.Report{report(e, 0)}
		sum = append(sum, counter.Update(&h, reports, new(quality.Shape)).Effects...)
		var shape quality.Shape
		again := counter.Update(&h, reports, &shape)
		if len(again.Effects)+len(again.Vintages) > 0 || shape != (quality.Shape{}) {
			t.Fatalf("repeating %+v changed %+v and %v", e, again, shape)
		}
	}
	return ledgerOf(t, &h, sum)
}

// What is in no vintage, with the vintages up to a day, must be the count of the rows learnt by then.
func TestVintagesGiveTheCountAsKnownOnAnyDayInAnyOrder(t *testing.T) {
	for seed := range uint64(1000) {
		random := rand.New(rand.NewPCG(seed, 2))
		rules, knownAt := counttest.AnyRules(random), counttest.FirstDay+model.Day(random.IntN(counttest.Days))
		var reports []history.Report
		var known []model.Event
		events := counttest.Register(random, 1, 4)
		for _, e := range slices.Concat(events, events[:len(events)/3]) {
			var received model.Day
			if e.Reported == 0 && random.IntN(4) > 0 {
				received = counttest.FirstDay + model.Day(20*random.IntN(6))
			}
			reports = append(reports, report(e, received))
			if received <= knownAt && (e.Reported <= knownAt || rules.Version == 1) {
				known = append(known, e)
			}
		}
		random.Shuffle(len(reports), func(i, j int) { reports[i], reports[j] = reports[j], reports[i] })
		var h history.History
		var sum []history.Dated
		var shape, atOnce quality.Shape
		counter := history.Counter{Rules: rules}
		for batch := range slices.Chunk(reports, 1+random.IntN(5)) {
			change := counter.Update(&h, batch, &shape)
			sum = append(sum, change.Effects...)
			for _, learnt := range change.Vintages {
				learnt.Count = -learnt.Count
				if learnt.Stamp.Day() > knownAt {
					sum = append(sum, learnt.Dated)
				}
			}
		}
		l, asOf := ledgerOf(t, &h, sum), counttest.FirstDay+counttest.Days
		window, err := l.Window(asOf, 200)
		if err == nil {
			err = counttest.Compare(counttest.Of(window, l.Names()), counttest.Count(known, rules, asOf, 200))
		}
		if err != nil {
			t.Fatalf("seed %d, known at %s: %v", seed, knownAt, err)
		}
		counter.Update(new(history.History), reports, &atOnce)
		if shape != atOnce {
			t.Fatalf("seed %d: the shape is %v in batches and %v at once", seed, shape, atOnce)
		}
	}
}

func TestDifferencesAddUpToTheRulesFollowedDayByDay(t *testing.T) {
	for seed := range uint64(3000) {
		random := rand.New(rand.NewPCG(seed, 1))
		events := counttest.Register(random, 1, 12)
		if seed%100 == 0 { // one worker at many firms
			events = counttest.Register(random, 30, 60)
			for i := range events {
				events[i].Worker, events[i].Reported = "busy", 0
			}
		}
		asOf, length := counttest.FirstDay+model.Day(random.IntN(counttest.Days+30)), 1+random.IntN(2*counttest.Days)
		rules := counttest.AnyRules(random)
		l := sumDifferences(t, events, rules)
		window, err := l.Window(asOf, length)
		if err == nil {
			err = counttest.Compare(counttest.Of(window, l.Names()),
				counttest.Count(events, rules, asOf, length))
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
