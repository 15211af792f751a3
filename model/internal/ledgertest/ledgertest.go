// Package ledgertest builds ledgers for the tests of the model's packages.
package ledgertest

import (
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/quality"
)

// Learn returns the ledger of events that have no ids, and its vintages, under counting
// rules 2. An event with no Reported day is in no vintage.
func Learn(t testing.TB, events []model.Event) (*ledger.Ledger, ledger.Vintages) {
	t.Helper()
	byWorker, contracts := map[string][]history.Report{}, map[string]uint64{"": 0}
	for _, e := range events {
		if _, named := contracts[e.Contract]; !named {
			contracts[e.Contract] = uint64(len(contracts))
		}
		byWorker[e.Worker] = append(byWorker[e.Worker], history.Report{Firm: e.Firm, Fact: history.Fact{
			Date: e.Date, End: e.End, Type: e.Type, Reason: e.Reason, Contract: contracts[e.Contract],
			Reported: e.Reported,
		}})
	}
	batch, counter := ledger.NewBatch(ledger.Names{}), history.Counter{Rules: history.ContractRules()}
	var h history.History
	for _, reports := range byWorker {
		h.Reset(nil)
		change := counter.Update(&h, reports, new(quality.Shape))
		vintages := make([]ledger.Vintage, len(change.Vintages))
		for i, learnt := range change.Vintages {
			vintages[i] = ledger.Vintage{Known: learnt.Stamp.Day(), Stated: true, Days: days(learnt.Dated)}
		}
		if err := batch.AddLearnt(h.Firms(), days(change.Effects...), vintages); err != nil {
			t.Fatal(err)
		}
	}
	change := batch.Take()
	return new(ledger.Ledger).Apply(change), ledger.Vintages{}.Apply(change.Vintages)
}

func days(effects ...history.Dated) []ledger.DayEntries {
	days := make([]ledger.DayEntries, len(effects))
	for i, effect := range effects {
		days[i] = ledger.DayEntries{Day: effect.Day, Entries: []ledger.Entry{effect.Entry}}
	}
	return days
}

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
		if err := batch.Add(h.Firms(), days(effects...)); err != nil {
			t.Fatal(err)
		}
	}
	return new(ledger.Ledger).Apply(batch.Take())
}
