// Package firmdays reads a few firms' entries from a ledger's days, which hold all firms'.
package firmdays

import (
	"sort"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Together is how many firms to give [Walk] at once: their searches through a day
// narrow each other's.
const Together = 128

// Walk calls visit, day by day, with the position and entries of each of firms
// that has any. firms must ascend.
func Walk(days []ledger.DayEntries, firms []ledger.Firm, visit func(i int, day model.Day, entries []ledger.Entry)) {
	for _, day := range days {
		entries := day.Entries
		for i, firm := range firms {
			entries = skipTo(entries, firm)
			if own := len(entries) - len(skipTo(entries, firm+1)); own > 0 {
				visit(i, day.Day, entries[:own])
			}
		}
	}
}

// skipTo drops the entries of earlier firms, in time logarithmic in their number.
func skipTo(entries []ledger.Entry, firm ledger.Firm) []ledger.Entry {
	step := 1
	for ; step <= len(entries) && entries[step-1].Firm < firm; step *= 2 {
		entries = entries[step:]
	}
	return entries[sort.Search(min(step, len(entries)), func(i int) bool { return entries[i].Firm >= firm }):]
}
