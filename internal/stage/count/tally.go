package count

import (
	"slices"

	"github.com/laborflow/laborflow/internal/base/intern"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/stream/wire"
)

// tallyBuilder gathers the differences of many workers under one list of firms.
type tallyBuilder struct {
	firms         intern.Table
	total, learnt entryList
	stamps        []history.Stamp // of each in learnt
	waiting       []string
	own, numbers  []ledger.Firm // scratch
}

// entryList is entries, of which those from numbered on have firms that are positions in waiting.
type entryList struct {
	all      []history.Dated
	numbered int
}

const (
	unnumbered  = ^ledger.Firm(0)
	mostWaiting = 256
)

func (t *tallyBuilder) reset() {
	t.firms.Reset()
	t.total, t.learnt = entryList{all: t.total.all[:0]}, entryList{all: t.learnt.all[:0]}
	t.stamps, t.waiting = t.stamps[:0], t.waiting[:0]
}

// expect makes room for the entries that so many records usually give.
func (t *tallyBuilder) expect(records int) { t.total.all = slices.Grow(t.total.all, 2*records) }

// add takes one worker's differences, whose firms are positions in ids. The
// ids' bytes must not change before finish.
func (t *tallyBuilder) add(ids []string, change *history.Change) {
	t.own = t.own[:0]
	for range ids {
		t.own = append(t.own, unnumbered)
	}
	for _, diff := range change.Effects {
		t.addEntry(&t.total, ids, diff)
	}
	for _, diff := range change.Vintages {
		t.addEntry(&t.learnt, ids, diff.Dated)
		t.stamps = append(t.stamps, diff.Stamp)
	}
	if len(t.waiting) >= mostWaiting {
		t.number()
	}
}

func (t *tallyBuilder) addEntry(to *entryList, ids []string, diff history.Dated) {
	t.await(ids, diff.Firm)
	if diff.Effect.IsMove() {
		t.await(ids, diff.Effect.Target())
	}
	diff.Entry = diff.Renumber(t.own)
	to.all = append(to.all, diff)
}

func (t *tallyBuilder) await(ids []string, firm ledger.Firm) {
	if t.own[firm] == unnumbered {
		t.own[firm], t.waiting = ledger.Firm(len(t.waiting)), append(t.waiting, ids[firm])
	}
}

// number looks up the waiting firms, all together.
func (t *tallyBuilder) number() {
	t.numbers, t.waiting = intern.Numbers(&t.firms, t.numbers[:0], t.waiting), t.waiting[:0]
	t.total.renumber(t.numbers)
	t.learnt.renumber(t.numbers)
}

func (l *entryList) renumber(numbers []ledger.Firm) {
	fresh := l.all[l.numbered:]
	for i := range fresh {
		fresh[i].Entry = fresh[i].Renumber(numbers)
	}
	l.numbered = len(l.all)
}

// finish gives a tally its firms, days and vintages.
func (t *tallyBuilder) finish(tally *wire.Tally) {
	t.number()
	if t.firms.Len() > 0 {
		tally.Firms, tally.Days = t.firms.Texts(0), byDay(t.total.all)
		tally.Vintages = t.vintages()
	}
}

// vintages groups what was learnt by stamp. It overwrites the total, to save memory.
func (t *tallyBuilder) vintages() (vintages []ledger.Vintage) {
	if len(t.stamps) == 0 {
		return nil
	}
	first := slices.Min(t.stamps)
	next := make([]int, slices.Max(t.stamps)-first+2) // each stamp's next free place, and at last its end
	for _, stamp := range t.stamps {
		next[stamp-first+1]++
	}
	for i := range len(next) - 1 {
		next[i+1] += next[i]
	}
	t.total.all = slices.Grow(t.total.all[:0], len(t.stamps))[:len(t.stamps)]
	sorted, start := t.total.all, 0
	for i, stamp := range t.stamps {
		sorted[next[stamp-first]] = t.learnt.all[i]
		next[stamp-first]++
	}
	for i, end := range next {
		if stamp := first + history.Stamp(i); end > start {
			days := byDay(sorted[start:end])
			vintages = append(vintages, ledger.Vintage{Known: stamp.Day(), Stated: stamp.Stated(), Days: days})
		}
		start = end
	}
	return vintages
}

// byDay groups entries, and keeps their order within a day.
func byDay(entries []history.Dated) (days []ledger.DayEntries) {
	if len(entries) == 0 {
		return nil
	}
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
