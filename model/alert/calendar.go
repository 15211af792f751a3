package alert

import (
	"slices"
	"time"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// The two spans, in months, over which flows are compared.
const (
	shortMonths = 1
	longMonths  = 6
)

const seasonYears = 2 // earlier years with which a span is compared

// span is the days (after, through].
type span struct{ after, through model.Day }

func (s span) days() int { return int(s.through - s.after) }

// calendar lays out spans to suit the way in which a register is dated.
type calendar struct {
	// origin is the last day that no comparison may count: the register's first,
	// which often loads the whole workforce as hires, or the edge of History.
	origin model.Day
	// monthly is set if reports heap on one day of the month. Spans are then
	// calendar months, and otherwise whole weeks: 30 days could hold a heap twice,
	// or five Fridays' leavers and four Mondays' hires.
	monthly bool
}

func newCalendar(l *ledger.Ledger, asOf model.Day) calendar {
	c := calendar{origin: max(l.Floor(), asOf-History, min(l.Start(), asOf))}
	var year []ledger.MarketDay
	for _, day := range l.Market() {
		if day.Day > max(c.origin, asOf-366) && day.Day <= asOf && day.Reported() > int(day.Listed) {
			year = append(year, day)
		}
	}
	c.monthly = heapedMonthly(year) && !heapedWeekly(year)
	return c
}

// heapedWeekly reports whether most hires fall on one day of the week, and on
// that day more than once a month.
func heapedWeekly(days []ledger.MarketDay) bool {
	var hires [7]int
	var last [7]model.Day
	var recurs [7]bool
	all := 0
	for _, day := range days {
		if weekday := day.Day % 7; day.Hires > 0 {
			recurs[weekday] = recurs[weekday] || day.Day-last[weekday] <= 14
			hires[weekday], last[weekday], all = hires[weekday]+int(day.Hires), day.Day, all+int(day.Hires)
		}
	}
	most := slices.Max(hires[:])
	return 3*most > 2*all && recurs[slices.Index(hires[:], most)]
}

// heapedMonthly reports whether, in most months, one and the same date has an
// eighth of the hires or of the separations.
func heapedMonthly(days []ledger.MarketDay) bool {
	type month [2][32]int // by type and date; the last day of any month is 0
	months := map[int]*month{}
	for _, day := range days {
		year, number, _ := day.Day.Time().Date()
		key, date := 12*year+int(number), (day.Day+1).Time().Day()-1
		if months[key] == nil {
			months[key] = new(month)
		}
		months[key][0][date] += int(day.Hires)
		months[key][1][date] += int(day.Separations + day.Unmatched - day.TermEnds)
	}
	var heaps [32]int // the months in which each date is one
	for _, m := range months {
		var totals [2]int
		for date := range heaps {
			totals[0], totals[1] = totals[0]+m[0][date], totals[1]+m[1][date]
		}
		for date := range heaps {
			if 8*m[0][date] > totals[0] || 8*m[1][date] > totals[1] {
				heaps[date]++
			}
		}
	}
	return 2*slices.Max(heaps[:]) > len(months)
}

// back returns the day so many months before day. In calendar months, it is
// the last day of its month exactly if day is.
func (c calendar) back(day model.Day, months int) model.Day {
	if !c.monthly {
		return day - model.Day(months*52/12*7)
	}
	year, month, date := day.Time().Date()
	last := time.Date(year, month-time.Month(months)+1, 0, 0, 0, 0, 0, time.UTC)
	if (day + 1).Time().Day() == 1 {
		return model.DayOf(last)
	}
	return model.DayOf(last) - model.Day(max(1, last.Day()-date))
}

// months returns the span of so many months that ends on day.
func (c calendar) months(day model.Day, months int) span { return span{c.back(day, months), day} }

// whole returns up to so many months that end on day, less the weeks or calendar
// months that may not be counted in full.
func (c calendar) whole(day model.Day, months int) span {
	s := c.months(day, months)
	for s.after < c.origin && s.days() > 0 {
		months--
		if c.monthly {
			s = c.months(day, months)
		} else {
			s.after += 7
		}
	}
	return s
}

// clip returns the part of s that may be counted.
func (c calendar) clip(s span) span { return span{min(max(s.after, c.origin), s.through), s.through} }

// earlier returns s moved back by whole years, weekdays kept if they matter.
func (c calendar) earlier(s span, years int) span {
	if c.monthly {
		return span{c.back(s.after, 12*years), c.back(s.through, 12*years)}
	}
	return span{s.after - model.Day(364*years), s.through - model.Day(364*years)}
}

// shifted returns s moved on by so many weeks, or calendar months.
func (c calendar) shifted(s span, steps int) span {
	if c.monthly {
		return span{c.back(s.after, -steps), c.back(s.through, -steps)}
	}
	return span{s.after + model.Day(7*steps), s.through + model.Day(7*steps)}
}

// usual looks at the same time of each earlier year, give or take three weeks or
// a calendar month, and takes the greatest value of measure. It returns the mean
// of those, and the number of years that the ledger covers.
func (c calendar) usual(s span, measure func(span) float64) (mean float64, years int) {
	slack := 3
	if c.monthly {
		slack = 1
	}
	for year := 1; year <= seasonYears; year++ {
		then := c.earlier(s, year)
		if then.after < c.origin {
			break
		}
		most := measure(then)
		for steps := -slack; steps <= slack; steps++ {
			if near := c.shifted(then, steps); steps != 0 && near.after >= c.origin {
				most = max(most, measure(near))
			}
		}
		mean, years = mean+most, year
	}
	return mean / float64(max(1, years)), years
}
