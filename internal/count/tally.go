package count

import (
	"github.com/laborflow/laborflow/internal/intern"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
)

// tallyBuilder gathers the differences of many workers under one list of firms.
type tallyBuilder struct {
	firms   intern.Table
	entries []history.Dated
	own     []ledger.Firm // the current worker's firms in this tally's numbers
}

const unnumbered = ^ledger.Firm(0)

func (t *tallyBuilder) reset() {
	t.firms.Reset()
	t.entries = t.entries[:0]
}

// add takes one worker's differences, whose firms are positions in ids.
func (t *tallyBuilder) add(ids []string, diffs []history.Dated) {
	t.own = t.own[:0]
	for range ids {
		t.own = append(t.own, unnumbered)
	}
	for _, diff := range diffs {
		if t.own[diff.Firm] == unnumbered {
			t.own[diff.Firm] = ledger.Firm(t.firms.Number(ids[diff.Firm]))
		}
		if to := diff.Effect.Target(); diff.Effect.IsMove() && t.own[to] == unnumbered {
			t.own[to] = ledger.Firm(t.firms.Number(ids[to]))
		}
		t.entries = append(t.entries, history.Dated{Day: diff.Day, Entry: diff.Renumber(t.own)})
	}
}

// finish returns the firms, and the entries by day.
func (t *tallyBuilder) finish() ([]string, []ledger.DayEntries) {
	if len(t.entries) == 0 {
		return nil, nil
	}
	first, last := t.entries[0].Day, t.entries[0].Day
	for i := range t.entries {
		first, last = min(first, t.entries[i].Day), max(last, t.entries[i].Day)
	}
	next := make([]int, last-first+1) // each day's size, then its next free place
	for i := range t.entries {
		next[t.entries[i].Day-first]++
	}
	var days []ledger.DayEntries
	sorted, used := make([]ledger.Entry, len(t.entries)), 0
	for day, size := range next {
		if size > 0 {
			days = append(days, ledger.DayEntries{Day: first + model.Day(day), Entries: sorted[used : used+size]})
		}
		next[day], used = used, used+size
	}
	for _, dated := range t.entries {
		sorted[next[dated.Day-first]] = dated.Entry
		next[dated.Day-first]++
	}
	return t.firms.Texts(), days
}
