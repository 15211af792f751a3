package ledger

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/internal/base/intern"
	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
)

// Change is an addition to a ledger: new firms, numbered after those it has,
// and entries. Days ascend. A day's entries are sorted by firm and effect,
// with no pair twice and no count of zero.
type Change struct {
	Firms []string
	Days  []DayEntries
	// Vintages says when the entries of Days were learnt, ordered as [Vintages.All] is.
	Vintages []Vintage
}

// Batch gathers entries in any order and turns them into changes.
type Batch struct {
	names   Names        // of the ledger when the batch was made
	firms   int          // of the ledger, with all changes taken
	seen    intern.Table // the firms added to the batch, in the order of first sight
	numbers []Firm       // for each of those, once a change has numbered it
	days    map[model.Day]*pieces
	learnt  learnt
	size    int
}

// pieces is a day's entries. They grow without being copied.
type pieces struct {
	all  [][]Entry
	size int
}

// room makes so many more entries, and returns them.
func (p *pieces) room(n int) []Entry {
	last := len(p.all) - 1
	if last < 0 || cap(p.all[last])-len(p.all[last]) < n {
		p.all, last = append(p.all, make([]Entry, 0, max(n, p.size/8))), last+1
	}
	used := len(p.all[last])
	p.all[last], p.size = p.all[last][:used+n], p.size+n
	return p.all[last][used:]
}

// NewBatch returns a batch for a ledger that has the given firms.
func NewBatch(names Names) *Batch {
	return &Batch{names: names, firms: names.Len(), days: map[model.Day]*pieces{}, learnt: learnt{}}
}

// Add takes entries whose firms are positions in ids. It keeps neither argument.
func (b *Batch) Add(ids []string, days []DayEntries) error { return b.AddLearnt(ids, days, nil) }

// AddLearnt is Add for entries that come with their vintages, in any order.
func (b *Batch) AddLearnt(ids []string, days []DayEntries, vintages []Vintage) error {
	if b.firms+b.seen.Len()-len(b.numbers)+len(ids) > MaxFirms {
		return fmt.Errorf("more than %d firms: check that the firm field holds employers' ids", MaxFirms)
	}
	seen := intern.Numbers(&b.seen, make([]Firm, 0, len(ids)), ids)
	for _, day := range days {
		gathered := b.days[day.Day]
		if gathered == nil {
			gathered = new(pieces)
			b.days[day.Day] = gathered
		}
		room := gathered.room(len(day.Entries))
		for i, entry := range day.Entries {
			room[i] = entry.Renumber(seen)
		}
		b.size += len(day.Entries)
	}
	for _, vintage := range vintages {
		b.size += b.learnt.add(vintage, seen)
	}
	return nil
}

// Len returns the number of entries gathered since the last Take.
func (b *Batch) Len() int { return b.size }

// Take empties the batch into a change. New firms are numbered in the order of
// their ids, so the change does not depend on the order of the calls to Add.
func (b *Batch) Take() Change {
	change := Change{Firms: b.numberAdded()}
	for _, day := range slices.Sorted(maps.Keys(b.days)) {
		change.Days = append(change.Days, DayEntries{Day: day})
	}
	parallel.Chunks(len(change.Days), 32, func(lo, hi int) {
		var entries, scratch []Entry
		for d := lo; d < hi; d++ {
			gathered := b.days[change.Days[d].Day]
			entries, scratch = slices.Grow(entries[:0], gathered.size), slices.Grow(scratch[:0],
				gathered.size)[:gathered.size]
			for _, piece := range gathered.all {
				for _, entry := range piece {
					entries = append(entries, entry.Renumber(b.numbers))
				}
			}
			gathered.all = nil
			change.Days[d].Entries = slices.Clone(net(sortEntries(entries, scratch, b.firms)))
		}
	})
	clear(b.days)
	change.Vintages = b.learnt.take(b.numbers, b.firms)
	change.Days = slices.DeleteFunc(change.Days, func(day DayEntries) bool { return len(day.Entries) == 0 })
	b.size = 0
	return change
}

// numberAdded numbers the firms seen since the last change, and returns those
// that are new to the ledger.
func (b *Batch) numberAdded() (ids []string) {
	known := len(b.numbers)
	added, rest := b.seen.Texts(known), b.names.sorted
	b.numbers = append(b.numbers, make([]Firm, len(added))...)
	for _, i := range byteOrder(added) {
		at, found := b.names.searchNear(rest, added[i])
		rest = rest[at:]
		if found {
			b.numbers[known+int(i)] = rest[0]
		} else {
			ids, b.numbers[known+int(i)] = append(ids, added[i]), Firm(b.firms)
			b.firms++
		}
	}
	return ids
}

func compareEntries(a, b Entry) int { return cmp.Compare(a.key(), b.key()) }

// sortEntries sorts by firm and effect, and returns whichever of its two
// equally long slices holds the result. A national backfill spends most of its
// ledger time here, and a radix sort is several times faster than comparing.
func sortEntries(entries, scratch []Entry, firms int) []Entry {
	const digitBits, digits = 10, 1 << 10
	if len(entries) < digits/8 {
		sortFew(entries)
		return entries
	}
	for shift := 0; firms>>shift > 0; shift += digitBits {
		var next [digits]int32
		for _, entry := range entries {
			next[entry.Firm>>shift%digits]++
		}
		var before int32
		for digit, count := range next {
			next[digit], before = before, before+count
		}
		for _, entry := range entries {
			digit := entry.Firm >> shift % digits
			scratch[next[digit]] = entry
			next[digit]++
		}
		entries, scratch = scratch, entries
	}
	for i := 1; i < len(entries); i++ {
		if entries[i].key() >= entries[i-1].key() {
			continue
		}
		lo, hi := i-1, i+1
		for lo > 0 && entries[lo-1].Firm == entries[i].Firm {
			lo--
		}
		for hi < len(entries) && entries[hi].Firm == entries[i].Firm {
			hi++
		}
		sortFew(entries[lo:hi])
		i = hi
	}
	return entries
}

// sortFew sorts by insertion where that is quicker than calling a function to compare.
func sortFew(entries []Entry) {
	if len(entries) > 48 {
		slices.SortFunc(entries, compareEntries)
		return
	}
	for i, entry := range entries {
		for ; i > 0 && entries[i-1].key() > entry.key(); i-- {
			entries[i] = entries[i-1]
		}
		entries[i] = entry
	}
}

// net adds up the like entries of a sorted slice, in place.
func net(entries []Entry) []Entry {
	kept := entries[:0]
	for i := 0; i < len(entries); {
		sum := entries[i]
		for i++; i < len(entries) && entries[i].key() == sum.key(); i++ {
			sum.Count += entries[i].Count
		}
		if sum.Count != 0 {
			kept = append(kept, sum)
		}
	}
	return kept
}

// Merge returns the sum of two days' entries, each sorted as in a Change. It
// modifies neither, and may return one of them.
func Merge(a, b []Entry) []Entry {
	if len(a) == 0 {
		return b
	}
	if len(b) == 0 {
		return a
	}
	sum := make([]Entry, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		if a[0].key() <= b[0].key() {
			sum, a = append(sum, a[0]), a[1:]
		} else {
			sum, b = append(sum, b[0]), b[1:]
		}
	}
	sum = net(append(append(sum, a...), b...))
	if len(sum) < cap(sum)*3/4 {
		return slices.Clone(sum)
	}
	return sum
}
