package returns

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/model"
)

// List is what is known of a firm's list for one period, in the version that holds.
type List struct {
	Period model.Day
	Version
	Delivery uint64 // a hash of the name of the first to bring it
	// First is the staff in that delivery, and Again the staff in all others.
	First, Again Sample
}

func (l *List) staff() Sample { return union(l.First, l.Again) }

// Calendar is the lists that all firms have filed. The zero value is empty.
type Calendar struct {
	firms    map[string][]List // by period; a slice never changes
	replaced map[string][]List // what this calendar has in place of those in firms
	filers   map[model.Day]int
	periods  []model.Day
	settled  model.Day
}

// Restore gives a firm that c does not have the lists that [Calendar.Lists] returned.
func (c *Calendar) Restore(firm string, lists []List) {
	if c.firms == nil {
		c.firms, c.filers = map[string][]List{}, map[model.Day]int{}
	}
	c.firms[firm], c.periods = lists, nil
	for i := range lists {
		c.filers[lists[i].Period]++
	}
}

// Lists returns a firm's lists by period. They must not be modified.
func (c *Calendar) Lists(firm string) []List {
	if lists, ok := c.replaced[firm]; ok {
		return lists
	}
	return c.firms[firm]
}

// Snapshot returns the calendar as it is now, for comparison with what filings make of it.
// Only the latest snapshot stays valid, and only if each [Calendar.Add] is given it.
func (c *Calendar) Snapshot() *Calendar {
	c.settle()
	return &Calendar{firms: c.firms, replaced: map[string][]List{}, periods: c.periods, settled: c.settled}
}

// Add takes a filing of the given delivery. It keeps nothing of the filing's memory.
func (c *Calendar) Add(filing *Filing, delivery uint64, snapshot *Calendar) {
	old := c.firms[filing.Firm]
	at, found := find(old, filing.Period)
	list := List{Period: filing.Period, Version: filing.Version, Delivery: delivery}
	if found && old[at].compare(filing.Version) > 0 {
		return
	} else if found && old[at].Version == filing.Version {
		list = old[at]
	}
	if list.Delivery == delivery {
		list.First = union(list.First, filing.Staff)
	} else {
		list.Again = union(list.Again, filing.Staff)
	}
	firm, rest := strings.Clone(filing.Firm), old[at:]
	if _, kept := snapshot.replaced[firm]; !kept {
		snapshot.replaced[firm] = old
	}
	if found {
		rest = rest[1:]
	} else {
		c.Restore(firm, []List{list}) // which counts the filer
	}
	c.firms[firm] = slices.Concat(old[:at], []List{list}, rest)
}

func find(lists []List, period model.Day) (int, bool) {
	return slices.BinarySearchFunc(lists, period, func(l List, p model.Day) int { return cmp.Compare(l.Period, p) })
}

// Changed returns, in order, the firms whose lists differ from those of a snapshot. all is
// true if the periods differ, which can end jobs at any firm.
func (c *Calendar) Changed(snapshot *Calendar) (firms []string, all bool) {
	c.settle()
	all = c.settled != snapshot.settled || !slices.Equal(c.periods, snapshot.periods)
	return slices.Sorted(maps.Keys(snapshot.replaced)), all
}

// recentPeriods is how many earlier periods say how many firms there are.
const recentPeriods = 12

// settle finds the periods, and the last that most firms have filed.
func (c *Calendar) settle() {
	if c.periods != nil || len(c.filers) == 0 {
		return
	}
	c.periods = slices.Sorted(maps.Keys(c.filers))
	for i, period := range c.periods {
		firms := 0
		for _, earlier := range c.periods[max(0, i-recentPeriods):i] {
			firms = max(firms, c.filers[earlier])
		}
		if 2*c.filers[period] > firms {
			c.settled = period
		}
	}
}

// First returns the first period that any firm has filed, or zero.
func (c *Calendar) First() model.Day { return c.Following(0) }

// Following returns the next period that any firm has filed, or zero.
func (c *Calendar) Following(period model.Day) model.Day {
	c.settle()
	if at, _ := slices.BinarySearch(c.periods, period+1); at < len(c.periods) {
		return c.periods[at]
	}
	return 0
}

// Holds reports whether no other version has replaced a firm's list.
func (c *Calendar) Holds(firm string, period model.Day, version Version) bool {
	lists := c.Lists(firm)
	at, found := find(lists, period)
	return !found || lists[at].compare(version) <= 0
}

// Next returns the first period after the given one by whose start a firm's worker has left
// unless listed in it, or zero if there is none yet. It passes over a missing return, and
// over the periods that the firm still has time to file.
func (c *Calendar) Next(firm string, period model.Day) model.Day {
	lists, following := c.Lists(firm), c.Following(period)
	at, _ := find(lists, period+1)
	switch {
	case at < len(lists) && (following >= c.settled || at > 0 && c.missing(&lists[at-1], &lists[at])):
		return lists[at].Period
	case following >= c.settled:
		return 0
	}
	return following
}

// leastStaff is the smallest firm whose silence is more likely a missing return than a closure.
const leastStaff = 5

// missing reports whether returns are missing between two of a firm's lists.
func (c *Calendar) missing(before, after *List) bool {
	if c.Following(before.Period) == after.Period {
		return false
	}
	staff := before.staff()
	return len(staff) >= leastStaff && shareMost(staff, after.staff())
}
