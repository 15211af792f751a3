package ledger

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sort"

	"github.com/laborflow/laborflow/model"
)

// Vintages is what a ledger learnt, day by day. To bound its memory it can forget
// the vintages up to a floor, of which it then keeps only the market's totals. It
// never changes once made, and the zero value is empty.
type Vintages struct {
	floor model.Day
	all   []SummedVintage
}

// SummedVintage is a vintage and its totals for the market. Its Days are sorted as
// in a Change, and are nil once it is forgotten.
type SummedVintage struct {
	Vintage
	Market []MarketDay

	reports, listed int // the sums of Market
}

// Reports returns how many more reports the ledger held after the vintage than before.
func (s *SummedVintage) Reports() int { return s.reports }

// add makes s's totals those of a new list, with days added.
func (s *SummedVintage) add(days []DayEntries) {
	sum, rest := make([]MarketDay, 0, len(s.Market)+len(days)), s.Market
	for _, day := range days {
		for len(rest) > 0 && rest[0].Day < day.Day {
			sum, rest = append(sum, rest[0]), rest[1:]
		}
		total := MarketDay{Day: day.Day}
		if len(rest) > 0 && rest[0].Day == day.Day {
			total, rest = rest[0], rest[1:]
		}
		before := total.Flows
		for _, entry := range day.Entries {
			total.Add(entry)
		}
		s.reports += total.Reported() - before.Reported()
		s.listed += int(total.Listed - before.Listed)
		if total.Flows != (Flows{}) {
			sum = append(sum, total)
		}
	}
	s.Market = append(sum, rest...)
}

// All returns the vintages in the order of their days. A day may have two, of which
// the second is Stated.
func (v Vintages) All() []SummedVintage { return v.all }

// After returns the part of All that was learnt after a day.
func (v Vintages) After(day model.Day) []SummedVintage {
	return v.all[sort.Search(len(v.all), func(i int) bool { return v.all[i].Known > day }):]
}

// Floor returns the last forgotten day, or zero.
func (v Vintages) Floor() model.Day { return v.floor }

// Knows reports whether the ledger can be had as it was known on a day.
func (v Vintages) Knows(day model.Day) bool {
	return len(v.all) > 0 && day >= max(v.floor, v.all[0].Known)
}

func compareVintages(a, b Vintage) int {
	if a.Known == b.Known && a.Stated != b.Stated {
		if a.Stated {
			return 1
		}
		return -1
	}
	return cmp.Compare(a.Known, b.Known)
}

// Apply returns v with the vintages of a change added. The result shares their entries.
func (v Vintages) Apply(added []Vintage) Vintages {
	if len(added) == 0 {
		return v
	}
	sum, rest := make([]SummedVintage, 0, len(v.all)+len(added)), v.all
	for _, vintage := range added {
		for len(rest) > 0 && compareVintages(rest[0].Vintage, vintage) < 0 {
			sum, rest = append(sum, rest[0]), rest[1:]
		}
		next := SummedVintage{Vintage: Vintage{Known: vintage.Known, Stated: vintage.Stated}}
		if len(rest) > 0 && compareVintages(rest[0].Vintage, vintage) == 0 {
			next, rest = rest[0], rest[1:]
		}
		next.add(vintage.Days)
		if next.Known > v.floor {
			next.Days = MergeDays(next.Days, vintage.Days)
		}
		if len(next.Market) > 0 || len(next.Days) > 0 {
			sum = append(sum, next)
		}
	}
	return Vintages{v.floor, append(sum, rest...)}
}

// Forget returns v with its floor raised to the given day.
func (v Vintages) Forget(through model.Day) Vintages {
	if through <= v.floor {
		return v
	}
	next := Vintages{through, slices.Clone(v.all)}
	for i := range len(v.all) - len(v.After(through)) {
		next.all[i].Days = nil
	}
	return next
}

// MergeVintages returns the sum of two lists of vintages, each ordered as in a
// Change. It modifies neither.
func MergeVintages(a, b []Vintage) []Vintage {
	sum := make([]Vintage, 0, len(a)+len(b))
	for _, vintage := range b {
		for len(a) > 0 && compareVintages(a[0], vintage) < 0 {
			sum, a = append(sum, a[0]), a[1:]
		}
		if len(a) > 0 && compareVintages(a[0], vintage) == 0 {
			vintage.Days, a = MergeDays(a[0].Days, vintage.Days), a[1:]
		}
		if len(vintage.Days) > 0 {
			sum = append(sum, vintage)
		}
	}
	return append(sum, a...)
}

// KnownOn returns l and its vintages as they were at the end of a day. Firms keep
// their numbers, so those that were learnt of later are there, with no entries.
func (l *Ledger) KnownOn(v Vintages, day model.Day) (*Ledger, Vintages, error) {
	switch {
	case len(v.all) == 0:
		return nil, v, errors.New("the register does not show when its reports arrived: " +
			"that takes events or spells with a reported column, or regular loads, under counting rules 2")
	case day < v.all[0].Known:
		return nil, v, fmt.Errorf("the register shows when reports arrived only from %s: give a later day than %s",
			v.all[0].Known, day)
	case day < v.floor:
		return nil, v, fmt.Errorf("what the register knew before %s is no longer in memory", v.floor)
	}
	later := v.After(day)
	byDay := map[model.Day][]Entry{}
	for _, vintage := range later {
		for _, learnt := range vintage.Days {
			entries := byDay[learnt.Day]
			for _, entry := range learnt.Entries {
				entries = append(entries, Entry{entry.Firm, entry.Effect, -entry.Count})
			}
			byDay[learnt.Day] = entries
		}
	}
	var unlearnt Change
	for _, dated := range slices.Sorted(maps.Keys(byDay)) {
		entries := net(sortEntries(byDay[dated], make([]Entry, len(byDay[dated])), l.names.Len()))
		if len(entries) > 0 {
			unlearnt.Days = append(unlearnt.Days, DayEntries{dated, entries})
		}
	}
	return l.Apply(unlearnt), Vintages{v.floor, v.all[:len(v.all)-len(later)]}, nil
}
