package count

import (
	"slices"

	"github.com/laborflow/laborflow/internal/base/intern"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
)

// tallyBuilder gathers the differences of many workers under one list of firms.
type tallyBuilder struct {
	firms   intern.Table
	entries []history.Dated
	// The entries from numbered on have firms that are positions in waiting.
	numbered     int
	waiting      []string
	own, numbers []ledger.Firm // scratch
}

const (
	unnumbered  = ^ledger.Firm(0)
	mostWaiting = 256
)

func (t *tallyBuilder) reset() {
	t.firms.Reset()
	t.entries, t.numbered, t.waiting = t.entries[:0], 0, t.waiting[:0]
}

// expect makes room for the entries that so many records usually give.
func (t *tallyBuilder) expect(records int) { t.entries = slices.Grow(t.entries, 2*records) }

// add takes one worker's differences, whose firms are positions in ids. The
// ids' bytes must not change before finish.
func (t *tallyBuilder) add(ids []string, diffs []history.Dated) {
	t.own = t.own[:0]
	for range ids {
		t.own = append(t.own, unnumbered)
	}
	for _, diff := range diffs {
		if t.own[diff.Firm] == unnumbered {
			t.own[diff.Firm], t.waiting = ledger.Firm(len(t.waiting)), append(t.waiting, ids[diff.Firm])
		}
		if to := diff.Effect.Target(); diff.Effect.IsMove() && t.own[to] == unnumbered {
			t.own[to], t.waiting = ledger.Firm(len(t.waiting)), append(t.waiting, ids[to])
		}
		t.entries = append(t.entries, history.Dated{Day: diff.Day, Entry: diff.Renumber(t.own)})
	}
	if len(t.waiting) >= mostWaiting {
		t.number()
	}
}

// number looks up the waiting firms, all together.
func (t *tallyBuilder) number() {
	t.numbers, t.waiting = intern.Numbers(&t.firms, t.numbers[:0], t.waiting), t.waiting[:0]
	for ; t.numbered < len(t.entries); t.numbered++ {
		t.entries[t.numbered].Entry = t.entries[t.numbered].Renumber(t.numbers)
	}
}

// finish returns the firms, and the entries by day.
func (t *tallyBuilder) finish() ([]string, []ledger.DayEntries) {
	if t.number(); len(t.entries) == 0 {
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
	return t.firms.Texts(0), days
}
