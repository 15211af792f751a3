package cycle

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/ledger"
)

// Standing is a book's counts and alerts at one moment, to compare with those of another.
type Standing struct {
	day    model.Day
	ledger *ledger.Ledger
	alerts []alert.Alert
}

// Standing returns the book as its last checkpoint and its last cycle left it.
func (b *Book) Standing() Standing {
	// An earlier --as-of must not hide what a load does to the present.
	return Standing{max(b.asOf(), b.position.Clock, b.ledger.Floor()), b.ledger, b.watcher.state.Alerts}
}

// Change is the difference that a load, an undo or an erasure makes.
type Change struct {
	Before, After  Stocks
	Opened, Closed int64        // jobs, on any date; negative if more are taken back than added
	Firms          []FirmChange // those whose staff changes most, the most first
	Raised, Ended  []alert.Alert
	// Implausible says, if that is so, that no register changes this much at once.
	Implausible string
}

// Stocks are the market's on a day, which is zero for an empty register.
type Stocks struct {
	Day                  model.Day
	Employed, Unemployed int64
}

// FirmChange is one firm's staff before and after.
type FirmChange struct {
	Firm          string
	Before, After int32
}

func (f FirmChange) size() int32 { return max(f.After-f.Before, f.Before-f.After) }

// Compare returns the change from one standing to another, which may be of another book.
func Compare(before, after Standing) Change {
	staff := [2][]ledger.Stock{before.ledger.Stocks(before.day), after.ledger.Stocks(after.day)}
	c := Change{
		Before: sumStocks(before.day, staff[0]), After: sumStocks(after.day, staff[1]),
		Firms:  mostAffected(before.ledger.Names(), after.ledger.Names(), staff[0], staff[1]),
		Raised: firingOnlyIn(after.alerts, before.alerts),
		Ended:  firingOnlyIn(before.alerts, after.alerts),
	}
	opened, closed := daily{}, daily{}
	for sign, l := range map[int64]*ledger.Ledger{-1: before.ledger, 1: after.ledger} {
		for _, day := range l.Market() {
			opened[day.Day] += sign * int64(day.Hires+day.Listed)
			closed[day.Day] += sign * int64(day.Separations)
		}
	}
	c.Opened, c.Closed = opened.sum(), closed.sum()
	c.Implausible = c.judge(before.ledger.Market(), opened, closed)
	return c
}

func sumStocks(day model.Day, firms []ledger.Stock) Stocks {
	sum := Stocks{Day: day}
	for _, firm := range firms {
		sum.Employed += int64(firm.Employed)
		sum.Unemployed += int64(firm.Unemployed)
	}
	return sum
}

const affectedFirms = 5

func mostAffected(oldNames, newNames ledger.Names, before, after []ledger.Stock) (most []FirmChange) {
	note := func(f FirmChange) {
		if f.size() == 0 || len(most) == affectedFirms && f.size() < most[affectedFirms-1].size() {
			return
		}
		most = append(most, f)
		slices.SortFunc(most, func(a, b FirmChange) int {
			return cmp.Or(cmp.Compare(b.size(), a.size()), cmp.Compare(a.Firm, b.Firm))
		})
		most = most[:min(len(most), affectedFirms)]
	}
	matched := make([]bool, len(after))
	for i, stock := range before {
		f := FirmChange{Firm: oldNames.ID(ledger.Firm(i)), Before: stock.Employed}
		same, found := ledger.Firm(i), i < len(after) && newNames.ID(ledger.Firm(i)) == f.Firm
		if !found { // only another book numbers its firms otherwise
			same, found = newNames.Find(f.Firm)
		}
		if found {
			f.After, matched[same] = after[same].Employed, true
		}
		note(f)
	}
	for i, stock := range after {
		if !matched[i] {
			note(FirmChange{Firm: newNames.ID(ledger.Firm(i)), After: stock.Employed})
		}
	}
	return most
}

func firingOnlyIn(these, others []alert.Alert) (only []alert.Alert) {
	known := byID(others)
	for _, a := range these {
		if other := known[a.ID]; a.Status == alert.Firing && (other == nil || other.Status != alert.Firing) {
			only = append(only, a)
		}
	}
	return only
}

// A load is implausible if it changes employment by over a tenth, and a further
// tenth for each year by which it moves the clock; or if it opens or closes over a
// tenth of all jobs within a week, and twice as many as in any week of the year before.
const (
	implausibleShare = 0.1
	fewestJobs       = 10 // that must change for a share to mean anything
	daysInWeek       = 7
	daysInYear       = 366
)

func (c *Change) judge(history []ledger.MarketDay, opened, closed daily) string {
	jobs := c.Before.Employed
	if jobs < fewestJobs {
		return ""
	}
	share := func(n int64) float64 { return float64(n) / float64(jobs) }
	hires, separations := daily{}, daily{}
	for _, day := range history {
		if day.Day > c.Before.Day-daysInYear {
			hires[day.Day], separations[day.Day] = int64(day.Hires), int64(day.Separations)
		}
	}
	for _, flow := range []struct {
		verb         string
		added, usual daily
	}{{"closes", closed, separations}, {"opens", opened, hires}} {
		n, from := flow.added.busiestWeek(c.After.Day)
		usual, _ := flow.usual.busiestWeek(c.Before.Day)
		if n >= fewestJobs && n > 2*usual && share(n) > implausibleShare {
			return fmt.Sprintf("it %s %.0f%% of all jobs in the week from %s", flow.verb, 100*share(n), from)
		}
	}
	verb, net := "opens", c.After.Employed-jobs
	if net < 0 {
		verb, net = "closes", -net
	}
	years := max(0, float64(c.After.Day-c.Before.Day)/daysInYear)
	if net >= fewestJobs && share(net) > implausibleShare*(1+years) {
		return fmt.Sprintf("on balance it %s %.0f%% of all jobs", verb, 100*share(net))
	}
	return ""
}

// daily is a number of jobs for each day.
type daily map[model.Day]int64

func (d daily) sum() (sum int64) {
	for _, n := range d {
		sum += n
	}
	return sum
}

// busiestWeek returns the greatest sum over a week, and its first day. Days after through count nothing.
func (d daily) busiestWeek(through model.Day) (most int64, first model.Day) {
	for from, n := range d {
		if n <= 0 {
			continue
		}
		var sum int64
		for day := from; day < from+daysInWeek && day <= through; day++ {
			sum += d[day]
		}
		if sum > most || sum == most && from < first {
			most, first = sum, from
		}
	}
	return most, first
}
