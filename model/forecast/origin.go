package forecast

import (
	"github.com/laborflow/laborflow/model"
)

// origin is a day from which forecasts are made, and what all firms share then.
// Nothing in it depends on a later day.
type origin struct {
	day   model.Day
	stock pair // of the market
	// years lists the years before the day, the latest first. The oldest may be cut short.
	years        []year
	linkYears    int       // how many of them give the network
	pace, recent pace      // pooled over all years, and over the last
	settled      model.Day // from when the count of unemployed is complete
	// slack and recentSlack are the market's unemployed over what each pace sustains.
	slack, recentSlack float64
	leads              []lead // by horizon
	cut                int
}

// year is the days (from, through] of the past.
type year struct {
	from, through model.Day
	whole         bool
	opening       pair    // the market's stocks at from
	jobDays       float64 // of the market
	cut           int     // of from
}

// lead is one horizon as seen from an origin.
type lead struct {
	days int
	// busy is the length of the span in days of average activity. It is longer
	// than days in the high season, and short between two monthly batches.
	busy float64
	// echoes is the same span of the calendar in earlier years, the latest first.
	echoes []echo
	cut    int // of the target day, if its outcome is wanted
}

// echo is the span (years[year].from, through].
type echo struct {
	year       int
	through    model.Day
	span, rest pair // the market's change in it, and in the rest of that year
	settled    bool
	cut        int
}

// seasonYears bounds the echoes: seasons drift, and each is kept for every firm.
const seasonYears = 5

func (s *series) origin(day model.Day, horizons []int) *origin {
	o := &origin{day: day, stock: s.at(day).stock}
	for through := day; len(o.years) < s.years && through > s.from; {
		from := yearsBefore(day, len(o.years)+1)
		o.years = append(o.years, year{
			from: max(from, s.from), through: through, whole: from >= s.from, opening: s.at(from).stock,
			jobDays: s.at(through).exposure[employed] - s.at(from).exposure[employed],
		})
		through = from
	}
	// Three years of moves give a slightly better network than one, at a cost that
	// matters in a large market.
	if o.linkYears = min(3, len(o.years)); o.large() {
		o.linkYears = min(1, len(o.years))
	}
	o.pace, o.recent = s.pooled(yearsBefore(day, s.years), day), s.pooled(yearsBefore(day, 1), day)
	// A roster lists no searchers, so their count takes a few search lengths to fill.
	o.settled = s.began + model.Day(min(yearDays, 4/o.pace.finding))
	o.slack = o.stock[unemployed] / o.pace.unemployment(max(1, o.stock[employed]))
	o.recentSlack = o.stock[unemployed] / o.recent.unemployment(max(1, o.stock[employed]))
	for _, days := range horizons {
		o.leads = append(o.leads, s.lead(o, days))
	}
	return o
}

// large reports whether the market is so large that cost decides.
func (o *origin) large() bool { return o.stock[employed] > largeMarket }

const largeMarket = 150_000 // jobs

func (s *series) lead(o *origin, days int) lead {
	l := lead{days: days, busy: float64(days)}
	var inSpans, inYears float64
	for y, year := range o.years {
		through := yearsBefore(o.day+model.Day(days), y+1)
		if !year.whole || through > o.day || len(l.echoes) == seasonYears {
			continue
		}
		e := echo{year: y, through: through, span: s.change(year.from, through), settled: year.from >= o.settled}
		if through < year.through {
			span, rest, slip := e.span, s.change(through, year.through), s.slip(year, through)
			for stock := range stocks {
				e.span[stock], e.rest[stock] = span[stock]+slip[stock], rest[stock]-slip[stock]
			}
		}
		l.echoes = append(l.echoes, e)
		inSpans += s.activity(year.from, through)
		inYears += s.activity(year.from, year.through)
	}
	if days < yearDays {
		// A tenth of the calendar, and a few events' worth of it, guard against
		// a span in which nothing happened to happen.
		const guard = 20
		share := (inSpans + guard*l.busy/yearDays) / (inYears + guard)
		l.busy = 0.1*l.busy + 0.9*yearDays*share
	}
	return l
}

// slip returns what to add to the market's change over a span of a year, if each
// day's events might as well have come up to five days earlier or later. Seasons
// follow weekdays, weather and fixtures, so a rush near the end of the span may
// fall on either side of it. Events on the first and last days of a month keep
// their dates, as do all in a register that is dated in batches.
func (s *series) slip(y year, through model.Day) (change pair) {
	const most, batchDays = 5, 60
	if s.at(y.through).activeDays-s.at(y.from).activeDays < batchDays {
		return change
	}
	for day := max(y.from, through-most) + 1; day <= min(y.through, through+most); day++ {
		if end := monthEnd(day-1, 0); day == end || day-1 == end {
			continue
		}
		inside := float64(through-day+most+1) / (2*most + 1) // the chance that it falls in the span
		if day <= through {
			inside--
		}
		for stock, net := range s.change(day-1, day) {
			change[stock] += inside * net
		}
	}
	return change
}

// counts reports whether the echo says anything of a stock.
func (e *echo) counts(stock int) bool { return stock == employed || e.settled }

// reversed returns the part of the change over a span that the rest of its year
// undid. That is a season; growth and a one-off layoff leave nothing.
func reversed(span, rest float64) float64 {
	if span > 0 {
		return max(0, min(span, -rest))
	}
	return min(0, max(span, -rest))
}
