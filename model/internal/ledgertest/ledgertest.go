// Package ledgertest builds ledgers for the tests of the model's packages.
package ledgertest

import (
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
)

// Count returns the ledger of events that have no ids, under the default rules.
func Count(t testing.TB, events []model.Event) *ledger.Ledger {
	t.Helper()
	byWorker := map[string][]*model.Event{}
	for i := range events {
		byWorker[events[i].Worker] = append(byWorker[events[i].Worker], &events[i])
	}
	batch, counter := ledger.NewBatch(ledger.Names{}), history.Counter{Rules: history.DefaultRules()}
	var h history.History
	var effects []history.Dated
	for _, own := range byWorker {
		h.Reset(nil)
		for _, e := range own {
			h.Add(e.Firm, history.Fact{Date: e.Date, End: e.End, Type: e.Type, Reason: e.Reason})
		}
		effects = counter.Effects(&h, effects[:0])
		days := make([]ledger.DayEntries, len(effects))
		for i, effect := range effects {
			days[i] = ledger.DayEntries{Day: effect.Day, Entries: []ledger.Entry{effect.Entry}}
		}
		if err := batch.Add(h.Firms(), days); err != nil {
			t.Fatal(err)
		}
	}
	return new(ledger.Ledger).Apply(batch.Take())
}
