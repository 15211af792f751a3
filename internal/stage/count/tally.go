package count

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/internal/base/intern"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/stream/wire"
)

// tallyBuilder gathers the differences of many workers under one list of firms.
type tallyBuilder struct {
	firms   intern.Table
	entries []history.Learnt // those of the total have no stamp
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
func (t *tallyBuilder) add(ids []string, change *history.Change) {
	t.own = t.own[:0]
	for range ids {
		t.own = append(t.own, unnumbered)
	}
	for _, diff := range change.Effects {
		t.addEntry(ids, history.Learnt{Dated: diff})
	}
	for _, diff := range change.Vintages {
		t.addEntry(ids, diff)
	}
	if len(t.waiting) >= mostWaiting {
		t.number()
	}
}

func (t *tallyBuilder) addEntry(ids []string, diff history.Learnt) {
	t.await(ids, diff.Firm)
	if diff.Effect.IsMove() {
		t.await(ids, diff.Effect.Target())
	}
	diff.Entry = diff.Renumber(t.own)
	t.entries = append(t.entries, diff)
}

func (t *tallyBuilder) await(ids []string, firm ledger.Firm) {
	if t.own[firm] == unnumbered {
		t.own[firm], t.waiting = ledger.Firm(len(t.waiting)), append(t.waiting, ids[firm])
	}
}

// number looks up the waiting firms, all together.
func (t *tallyBuilder) number() {
	t.numbers, t.waiting = intern.Numbers(&t.firms, t.numbers[:0], t.waiting), t.waiting[:0]
	for ; t.numbered < len(t.entries); t.numbered++ {
		t.entries[t.numbered].Entry = t.entries[t.numbered].Renumber(t.numbers)
	}
}

// finish gives a tally its firms, days and vintages.
func (t *tallyBuilder) finish(tally *wire.Tally) {
	t.number()
	if len(t.entries) == 0 {
		return
	}
	tally.Firms = t.firms.Texts(0)
	for rest := byStamp(t.entries); len(rest) > 0; {
		stamp, n := rest[0].Stamp, 1
		for n < len(rest) && rest[n].Stamp == stamp {
			n++
		}
		if days := byDay(rest[:n]); stamp == 0 {
			tally.Days = days
		} else {
			tally.Vintages = append(tally.Vintages,
				ledger.Vintage{Known: stamp.Day(), Stated: stamp.Stated(), Days: days})
		}
		rest = rest[n:]
	}
}

// byStamp returns entries in the order of their stamps, and otherwise as they were.
func byStamp(entries []history.Learnt) []history.Learnt {
	var first, last history.Stamp // apart from zero
	for i := range entries {
		if stamp := entries[i].Stamp; stamp != 0 {
			first, last = min(cmp.Or(first, stamp), stamp), max(last, stamp)
		}
	}
	if last == 0 {
		return entries
	}
	place := func(stamp history.Stamp) history.Stamp { return max(0, stamp-first+1) }
	next := make([]int, place(last)+2) // each stamp's next free place
	for i := range entries {
		next[place(entries[i].Stamp)+1]++
	}
	for i := range len(next) - 1 {
		next[i+1] += next[i]
	}
	sorted := make([]history.Learnt, len(entries))
	for _, entry := range entries {
		sorted[next[place(entry.Stamp)]] = entry
		next[place(entry.Stamp)]++
	}
	return sorted
}

// byDay groups entries, of which there is at least one.
func byDay(entries []history.Learnt) (days []ledger.DayEntries) {
	first, last := entries[0].Day, entries[0].Day
	for i := range entries {
		first, last = min(first, entries[i].Day), max(last, entries[i].Day)
	}
	next := make([]int, last-first+1) // each day's size, then its next free place
	for i := range entries {
		next[entries[i].Day-first]++
	}
	sorted, used := make([]ledger.Entry, len(entries)), 0
	for day, size := range next {
		if size > 0 {
			days = append(days, ledger.DayEntries{Day: first + model.Day(day), Entries: sorted[used : used+size]})
		}
		next[day], used = used, used+size
	}
	for _, dated := range entries {
		sorted[next[dated.Day-first]] = dated.Entry
		next[dated.Day-first]++
	}
	return days
}
