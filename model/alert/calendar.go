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
	// calendar months, since 30 days would hold a heap twice, or not at all.
	monthly bool
}

func newCalendar(l *ledger.Ledger, asOf model.Day) calendar {
	const heapShare = 4 // a quarter
	c := calendar{origin: max(l.Floor(), asOf-History)}
	var byDate [32]int // the last day of any month is 0
	reports := 0
	for i, day := range l.Market() {
		if i == 0 {
			c.origin = max(c.origin, day.Day)
		} else if day.Day > asOf-366 && day.Day <= asOf {
			n := day.Reported() - int(day.Listed)
			reports += n
			byDate[(day.Day+1).Time().Day()-1] += n
		}
	}
	c.monthly = slices.Max(byDate[:])*heapShare > reports
	return c
}

// back returns the day so many months before day. In calendar months, it is
// the last day of its month exactly if day is.
func (c calendar) back(day model.Day, months int) model.Day {
	if !c.monthly {
		return day - model.Day(30*months)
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

// clip returns the part of s that may be counted.
func (c calendar) clip(s span) span { return span{min(max(s.after, c.origin), s.through), s.through} }

// earlier returns s moved back by whole years, weekdays kept if they matter.
func (c calendar) earlier(s span, years int) span {
	if c.monthly {
		return span{c.back(s.after, 12*years), c.back(s.through, 12*years)}
	}
	return span{s.after - model.Day(364*years), s.through - model.Day(364*years)}
}

// usual looks at the same time of each earlier year, give or take three weeks,
// and takes the greatest value of measure. It returns the mean of those, and the
// number of years that the ledger covers.
func (c calendar) usual(s span, measure func(span) float64) (mean float64, years int) {
	slack := model.Day(21)
	if c.monthly {
		slack = 0
	}
	for year := 1; year <= seasonYears; year++ {
		then := c.earlier(s, year)
		if then.after < c.origin {
			break
		}
		most := measure(then)
		for shift := -slack; shift <= slack; shift += 7 {
			if shift != 0 && then.after+shift >= c.origin {
				most = max(most, measure(span{then.after + shift, then.through + shift}))
			}
		}
		mean, years = mean+most, year
	}
	return mean / float64(max(1, years)), years
}
