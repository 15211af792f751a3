package ledger

import (
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
)

// learnt gathers the entries of vintages. A vintage has few for each of hundreds of days,
// so they are kept in flat pieces and sorted into days only when they are taken.
type learnt map[vintageKey][][]datedEntry

type vintageKey struct {
	known  model.Day
	stated bool
}

type datedEntry struct {
	day model.Day
	Entry
}

// add renumbers and keeps a vintage's entries, and returns how many they are.
func (l learnt) add(vintage Vintage, numbers []Firm) (size int) {
	for _, day := range vintage.Days {
		size += len(day.Entries)
	}
	piece := make([]datedEntry, 0, size)
	for _, day := range vintage.Days {
		for _, entry := range day.Entries {
			piece = append(piece, datedEntry{day.Day, entry.Renumber(numbers)})
		}
	}
	if size > 0 {
		key := vintageKey{vintage.Known, vintage.Stated}
		l[key] = append(l[key], piece)
	}
	return size
}

// take empties l into vintages, ordered as in a Change, among so many firms.
func (l learnt) take(numbers []Firm, firms int) []Vintage {
	var vintages []Vintage
	for key := range l {
		vintages = append(vintages, Vintage{Known: key.known, Stated: key.stated})
	}
	slices.SortFunc(vintages, compareVintages)
	parallel.Chunks(len(vintages), 4, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			pieces := l[vintageKey{vintages[v].Known, vintages[v].Stated}]
			vintages[v].Days = sortIntoDays(pieces, numbers, firms)
			clear(pieces)
		}
	})
	clear(l)
	return slices.DeleteFunc(vintages, func(v Vintage) bool { return len(v.Days) == 0 })
}

// sortIntoDays returns pieces, none of them empty, renumbered and ordered as in a Change.
func sortIntoDays(pieces [][]datedEntry, numbers []Firm, firms int) (days []DayEntries) {
	first, last := pieces[0][0].day, pieces[0][0].day
	for _, piece := range pieces {
		for _, dated := range piece {
			first, last = min(first, dated.day), max(last, dated.day)
		}
	}
	next := make([]int, last-first+2) // each day's place, which ends up as the start of the next
	for _, piece := range pieces {
		for _, dated := range piece {
			next[dated.day-first+1]++
		}
	}
	scratch := make([]Entry, slices.Max(next))
	for d := 1; d < len(next); d++ {
		next[d] += next[d-1]
	}
	all := make([]Entry, next[len(next)-1])
	for _, piece := range pieces {
		for _, dated := range piece {
			all[next[dated.day-first]] = dated.Renumber(numbers)
			next[dated.day-first]++
		}
	}
	start := 0
	for d, end := range next[:len(next)-1] {
		own := all[start:end]
		if kept := copy(own, net(sortEntries(own, scratch[:len(own)], firms))); kept > 0 {
			days = append(days, DayEntries{first + model.Day(d), own[:kept:kept]})
		}
		start = end
	}
	return days
}
