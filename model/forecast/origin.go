package forecast

import (
	"math"
	"slices"

	"github.com/laborflow/laborflow/model"
)

// origin is a day from which forecasts are made, and what all firms share then.
// Nothing in it depends on a later day.
type origin struct {
	*cohorts
	day    model.Day
	today  int // its position in the series
	latest int // its month
	stock  pair
	tables [stocks]*lifeTable
	// openings is the spells that began in each month and were running at its end,
	// beside the years for which jobs were held in it.
	openings [stocks]*flow
	// upheaval is the jobs that one-offs have lately opened or closed, and unrest the
	// factor that this puts on each firm's variance.
	upheaval, unrest float64
	leads            []lead // by horizon
	marks            []int  // the days of the series on which a firm's stocks are wanted, ascending

	calendar  []calendarDay // by day of the series
	sums      []faded       // the market's, up to each day
	searching float64       // a: the share of closed jobs that lead to a search, lately
}

// The time scales on which a firm is averaged: the days over which a day's weight
// falls by the factor e.
const (
	lately = iota
	always
	scales
)

var scaleDays = [scales]float64{yearDays, 8 * yearDays}

// calendarDay is what an origin makes of a day.
type calendarDay struct {
	fading      [scales]float32 // its weight on each time scale
	month, mark uint16          // its month, and the first mark that is not before it
}

// faded is sums over days that count by their weights.
type faded struct {
	held   [stocks][scales]float32 // the stock, times the rise in weight
	opened [stocks]float32         // lately
}

// lead is one horizon as seen from an origin.
type lead struct {
	days   int
	echoes []echo // the same span of the calendar in earlier years, the latest first
	stocks [stocks]prospect
}

// echo is the span from the end of a month through a day.
type echo struct {
	month       int
	through     model.Day
	first, last int // its ends among the origin's marks
	// settled is false in a register's first year. A roster lists no searchers, so
	// their count is then still filling.
	settled bool
}

// originAt returns the origin at the end of a month.
func (c *cohorts) originAt(month int, horizons []int) *origin {
	day := c.ends[month]
	o := &origin{cohorts: c, day: day, today: c.index(day), latest: month, stock: c.at(day).stock, unrest: 1}
	for stock := range stocks {
		o.tables[stock] = c.newLifeTable(stock, month, int(float64(slices.Max(horizons))/monthDays))
		o.openings[stock] = c.newOpenings(stock, min(month, c.complete))
	}
	for _, f := range []*flow{o.tables[employed].endings, o.openings[employed]} {
		events, factor := f.upheaval()
		o.upheaval, o.unrest = max(o.upheaval, events), max(o.unrest, math.Sqrt(factor))
	}
	for _, days := range horizons {
		o.leads = append(o.leads, o.lead(days))
	}
	o.mark()
	o.fade()
	return o
}

func (c *cohorts) newOpenings(stock, latest int) *flow {
	f := newFlow(latest)
	for month := 1; month <= latest; month++ {
		f.events[month] = float64(c.on(c.ends[month])[month][stock])
		f.expected[month] = (c.at(c.ends[month]).jobDays - c.at(c.ends[month-1]).jobDays + 1) / yearDays
	}
	f.findOneOffs()
	return f
}

func (o *origin) lead(days int) lead {
	l := lead{days: days}
	for years := 1; o.latest > 12*years && len(l.echoes) < seasonYears; years++ {
		month := o.latest - 12*years
		if through := max(o.ends[month], yearsBefore(o.day+model.Day(days), years)); through <= o.day {
			l.echoes = append(l.echoes,
				echo{month: month, through: through, settled: o.ends[month] >= o.began+yearDays})
		}
	}
	for stock := range l.stocks {
		o.survive(&l, stock)
		o.arrive(&l, stock)
	}
	return l
}

// mark lists the ends of all echoes.
func (o *origin) mark() {
	for _, l := range o.leads {
		for _, e := range l.echoes {
			o.marks = append(o.marks, o.index(o.ends[e.month]), o.index(e.through))
		}
	}
	slices.Sort(o.marks)
	o.marks = slices.Compact(o.marks)
	for _, l := range o.leads {
		for i := range l.echoes {
			e := &l.echoes[i]
			e.first, e.last = slices.Index(o.marks, o.index(o.ends[e.month])), slices.Index(o.marks, o.index(e.through))
		}
	}
}

func (o *origin) fade() {
	o.calendar, o.sums = make([]calendarDay, o.today+1), make([]faded, o.today+1)
	mark := 0
	for d := range o.calendar {
		if mark < len(o.marks) && o.marks[mark] < d {
			mark++
		}
		o.calendar[d].month, o.calendar[d].mark = uint16(o.month[d]), uint16(mark)
	}
	for scale, days := range scaleDays {
		weight, step := 1.0, math.Exp(-1/days)
		for d := o.today; d >= 0; d-- {
			o.calendar[d].fading[scale], weight = float32(weight), weight*step
		}
	}
	var held [stocks][scales]float64
	var opened pair
	var closed float64
	for d := 1; d <= o.today; d++ {
		before, after, weight := &o.days[d-1], &o.days[d], float64(o.calendar[d].fading[lately])
		for stock := range stocks {
			for scale := range scales {
				rise := o.calendar[d].fading[scale] - o.calendar[d-1].fading[scale]
				held[stock][scale] += before.stock[stock] * float64(rise)
				o.sums[d].held[stock][scale] = float32(held[stock][scale])
			}
			opened[stock] += weight * (after.opened[stock] - before.opened[stock])
			o.sums[d].opened[stock] = float32(opened[stock])
		}
		closed += weight * (after.separations - before.separations)
	}
	o.searching = (opened[unemployed] + 1) / (closed + 1)
}

// years returns a lead's length in years of the market's usual separations, up to one.
// It is zero between two yearly batches, and one across a batch.
func (l *lead) years() float64 { return min(1, float64(l.days)/yearDays*l.stocks[employed].season) }
