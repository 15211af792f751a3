package fit

import (
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/sim"
)

// record counts events that have no ids.
func record(t testing.TB, events []model.Event) *ledger.Ledger {
	t.Helper()
	byWorker := map[string][]int32{}
	for n, e := range events {
		byWorker[e.Worker] = append(byWorker[e.Worker], int32(n))
	}
	batch, counter := ledger.NewBatch(ledger.Names{}), history.Counter{Rules: history.DefaultRules()}
	var h history.History
	for _, own := range byWorker {
		h.Reset(nil)
		for _, n := range own {
			h.Add(events[n].Firm, history.Fact{Date: events[n].Date, Type: events[n].Type, Reason: events[n].Reason})
		}
		var days []ledger.DayEntries
		for _, effect := range counter.Effects(&h, nil) {
			days = append(days, ledger.DayEntries{Day: effect.Day, Entries: []ledger.Entry{effect.Entry}})
		}
		if err := batch.Add(h.Firms(), days); err != nil {
			t.Fatal(err)
		}
	}
	return new(ledger.Ledger).Apply(batch.Take())
}

func simulate(t testing.TB, config sim.Config, days int) (*ledger.Ledger, model.Day) {
	t.Helper()
	economy, err := sim.New(config)
	if err != nil {
		t.Fatal(err)
	}
	return record(t, economy.Run(days)), economy.Today()
}

// quick is the least work that the options allow.
func quick() Options {
	options := DefaultOptions()
	options.Periods, options.Draws, options.Fits = 2, 100, 100
	return options
}

func run(t testing.TB, l *ledger.Ledger, asOf model.Day, options Options) *Result {
	t.Helper()
	result, err := Run(t.Context(), l, asOf, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}
