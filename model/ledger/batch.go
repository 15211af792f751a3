package ledger

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/internal/intern"
	"github.com/laborflow/laborflow/internal/parallel"
	"github.com/laborflow/laborflow/model"
)

// Change is an addition to a ledger: new firms, numbered after those it has,
// and entries. Days ascend. A day's entries are sorted by firm and effect,
// with no pair twice and no count of zero.
type Change struct {
	Firms []string
	Days  []DayEntries
}

// Batch gathers entries in any order and turns them into changes.
type Batch struct {
	seen    intern.Table // every firm, in the order of first sight
	numbers []Firm       // for each of those, once a change has numbered it
	days    map[model.Day][]Entry
	size    int
}

// NewBatch returns a batch for a ledger that has the given firms.
func NewBatch(names Names) *Batch {
	b := &Batch{days: map[model.Day][]Entry{}}
	b.numbers = intern.Numbers(&b.seen, b.numbers, names.ids)
	return b
}

// Add takes entries whose firms are positions in ids. It keeps neither argument.
func (b *Batch) Add(ids []string, days []DayEntries) error {
	if b.seen.Len()+len(ids) > MaxFirms {
		return fmt.Errorf("more than %d firms: check that the firm field holds employers' ids", MaxFirms)
	}
	seen := intern.Numbers(&b.seen, make([]Firm, 0, len(ids)), ids)
	for _, day := range days {
		entries := b.days[day.Day]
		if cap(entries)-len(entries) < len(day.Entries) {
			entries = slices.Grow(entries, max(len(day.Entries), len(entries)*3/4))
		}
		for _, entry := range day.Entries {
			entries = append(entries, entry.Renumber(seen))
		}
		b.days[day.Day] = entries
		b.size += len(day.Entries)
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
		change.Days = append(change.Days, DayEntries{day, b.days[day]})
	}
	clear(b.days)
	parallel.Chunks(len(change.Days), 32, func(lo, hi int) {
		var scratch []Entry
		for d := lo; d < hi; d++ {
			entries := change.Days[d].Entries
			for i, entry := range entries {
				entries[i] = entry.Renumber(b.numbers)
			}
			scratch = slices.Grow(scratch[:0], len(entries))[:len(entries)]
			change.Days[d].Entries = slices.Clone(net(sortEntries(entries, scratch, len(b.numbers))))
		}
	})
	change.Days = slices.DeleteFunc(change.Days, func(day DayEntries) bool { return len(day.Entries) == 0 })
	b.size = 0
	return change
}

// numberAdded numbers the firms seen since the last change, and returns them.
func (b *Batch) numberAdded() (ids []string) {
	known := len(b.numbers)
	added := b.seen.Texts()[known:]
	b.numbers = append(b.numbers, make([]Firm, len(added))...)
	for rank, at := range byteOrder(added) {
		ids, b.numbers[known+int(at)] = append(ids, added[at]), Firm(known+rank)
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
		slices.SortFunc(entries, compareEntries)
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
	for lo, hi := 0, 1; lo < len(entries); lo, hi = hi, hi+1 {
		for hi < len(entries) && entries[hi].Firm == entries[lo].Firm {
			hi++
		}
		if hi-lo > 1 {
			slices.SortFunc(entries[lo:hi], compareEntries)
		}
	}
	return entries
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
