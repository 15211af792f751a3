package forecast

import (
	"math"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Point is a forecast for one day of a path.
type Point struct {
	Days       int       `json:"horizon_days"`
	Date       model.Day `json:"date"`
	Calibrated bool      `json:"calibrated"` // as for the next horizon
	Stocks
}

// MarketPath returns the market's forecasts for each month up to the longest horizon.
//
// A path passes through the forecasts of the horizons, which take the place of any month
// within a few days of them. Between them the model gives its shape.
func (out *Outlook) MarketPath() []Point {
	if len(out.dates) == 0 {
		return []Point{}
	}
	p := out.newPlotter()
	return p.pin(p.stock, p.market, func(h int) Stocks { return out.Horizons[h].Market })
}

// Paths is MarketPath for the sums of groups of firms, no firm being in two. A group may
// be one firm. It reads the members' history again, once for all groups.
func (out *Outlook) Paths(groups ...[]ledger.Firm) [][]Point {
	paths := make([][]Point, len(groups))
	if len(out.dates) == 0 {
		return paths
	}
	p, r := out.newPlotter(), newReader(out.origin.series)
	for g, sum := range sumPasts(out.ledger, p.series, groups) {
		var revision pair
		for _, firm := range groups[g] {
			change := out.revision(firm).change()
			revision = pair{revision[employed] + change[employed], revision[unemployed] + change[unemployed]}
		}
		f := r.read(sum, p.origin, 0, revision)
		now := pair{f.stocks[employed].now, f.stocks[unemployed].now}
		paths[g] = p.pin(now, p.shape(f, groups[g]), func(h int) Stocks { return out.Group(groups[g], h) })
	}
	return paths
}

// plotter has a lead for each point of a path.
type plotter struct {
	*origin
	outlook *Outlook
	next    []int  // by point: the first horizon that is not before it
	market  []pair // by point: the market's change, before it is pinned
}

func (out *Outlook) newPlotter() *plotter {
	const near = 5 // days
	var days []int
	for _, h := range out.Horizons {
		days = append(days, h.Days)
	}
	horizons := slices.Clone(days)
	for month := 1; ; month++ {
		ahead := int(monthsBefore(out.AsOf, -month) - out.AsOf)
		if ahead > horizons[len(horizons)-1] {
			break
		}
		if !slices.ContainsFunc(horizons, func(h int) bool { return max(h-ahead, ahead-h) <= near }) {
			days = append(days, ahead)
		}
	}
	slices.Sort(days)
	p := &plotter{origin: out.origin.originAt(out.origin.latest, days), outlook: out}
	for i := range p.leads {
		next, _ := slices.BinarySearch(horizons, days[i])
		var change pair
		due := out.dates[next].due.market.part(out.notices, p.day, days[i], horizons[next])
		for stock, x := range p.proposeMarket(&p.leads[i], due) {
			change[stock] = out.dates[next].fit.Market[stock].Weights.dot(&x)
		}
		p.next, p.market = append(p.next, next), append(p.market, change)
	}
	return p
}

// part returns the share of an announcement for a horizon whose notices fall within so many days.
func (a announcement) part(notices []Notice, today model.Day, days, horizon int) announcement {
	var soon, all [2]float32
	for _, n := range notices {
		kind, jobs, ahead := 0, float32(n.Kept)*float32(n.Jobs), int(n.Day-today)
		if n.Hire {
			kind = 1
		}
		if ahead <= horizon {
			all[kind] += jobs
		}
		if ahead <= days {
			soon[kind] += jobs
		}
	}
	return announcement{ends: a.ends * soon[0] / max(1, all[0]), starts: a.starts * soon[1] / max(1, all[1])}
}

// shape returns the changes of a group that is taken for one firm.
func (p *plotter) shape(f *firm, members []ledger.Firm) (changes []pair) {
	var notices []Notice
	for _, firm := range members {
		notices = append(notices, p.outlook.Notices(firm)...)
	}
	for i := range p.leads {
		l, d := &p.leads[i], &p.outlook.dates[p.next[i]]
		var due announcement
		for _, firm := range members {
			own := d.due.of(int(firm))
			due.ends, due.starts = due.ends+own.ends, due.starts+own.starts
		}
		x, drafts := f.propose(l, due.part(notices, p.day, l.days, d.lead.days))
		x[employed][network] = 0
		var change pair
		for stock := range change {
			drafts[stock].weigh(&x[stock], &d.fit.Weights[stock][f.class()])
			change[stock] = float64(drafts[stock].change)
		}
		change[employed] += p.market[i][employed] * float64(drafts[employed].share) / max(1, p.stock[employed])
		changes = append(changes, change)
	}
	return changes
}

// pin returns the path that has the given changes, bent to pass through the forecasts of
// the horizons. The bend and the intervals grow with the market's events, not with the
// days, so nothing moves between two yearly batches.
func (p *plotter) pin(now pair, changes []pair, at func(horizon int) Stocks) []Point {
	points, events := make([]Point, len(changes)), make([]float64, len(changes))
	for i := range p.leads {
		jobs := &p.leads[i].stocks[employed]
		events[i] = max(events[max(0, i-1)], jobs.ending+jobs.arrivals)
	}
	// A knot is the as-of day or a horizon.
	type knot struct {
		events float64
		change pair
		at     [stocks]Estimate
	}
	last := knot{at: [stocks]Estimate{exactly(now[employed]), exactly(now[unemployed])}}
	for first := 0; first < len(points); {
		h, end := p.next[first], first
		for end+1 < len(points) && p.next[end+1] == h {
			end++
		}
		forecast := at(h)
		next := knot{events[end], changes[end], [stocks]Estimate{forecast.Employed, forecast.Unemployed}}
		for i := first; i <= end; i++ {
			days, part := p.leads[i].days, (events[i]-last.events)/max(1e-9, next.events-last.events)
			var e [stocks]Estimate
			for stock := range e {
				bulge := changes[i][stock] - (1-part)*last.change[stock] - part*next.change[stock]
				e[stock] = between(last.at[stock], next.at[stock], part, bulge)
			}
			points[i] = Point{days, p.day + model.Day(days), p.outlook.Horizons[h].Calibrated, Stocks{e[0], e[1]}}
		}
		points[end].Stocks, last, first = forecast, next, end+1
	}
	return points
}

func exactly(mean float64) Estimate { return Estimate{mean, mean, mean} }

// between returns the estimate that lies part of the way from a to b, but for a bulge in
// its mean. Variances grow evenly, and a season's size is uncertain by about half.
func between(a, b Estimate, part, bulge float64) Estimate {
	reach := func(from, to float64) float64 {
		return math.Sqrt((1-part)*square(from) + part*square(to) + square(bulge/2))
	}
	mean := max(0, (1-part)*a.Mean+part*b.Mean+bulge)
	lo, hi := mean-reach(a.Mean-a.Lo, b.Mean-b.Lo), mean+reach(a.Hi-a.Mean, b.Hi-b.Mean)
	return Estimate{mean, min(math.Round(max(0, lo)), math.Floor(mean)), max(math.Round(hi), math.Ceil(mean))}
}

// sumPasts returns the past of each group, as if it were one firm.
func sumPasts(l *ledger.Ledger, s *series, groups [][]ledger.Firm) []past {
	pasts, groupOf := make([]past, len(groups)), make([]int32, l.Names().Len()) // from 1
	opening, lo, hi := l.Stocks(s.from), len(groupOf), 0
	for g, members := range groups {
		pasts[g] = past{{{}}, {{}}}
		for _, firm := range members {
			groupOf[firm], lo, hi = int32(g+1), min(lo, int(firm)), max(hi, int(firm)+1)
			pasts[g][employed][0].n += opening[firm].Employed
			pasts[g][unemployed][0].n += opening[firm].Unemployed
		}
	}
	// place is where the latest event of its sort is: by group, stock and start, and last
	// for an opening. Those of one day are summed.
	place := make([]int32, len(groups)*stocks*(len(s.days)+1))
	var room sorter
	for _, day := range l.Days(s.from, s.through) {
		room.unsorted = room.unsorted[:0]
		room.take(day.Of(lo, max(lo, hi)), s.index(day.Day), 0, hi)
		for _, e := range room.unsorted {
			g, stock, slot := int(groupOf[e.list/stocks])-1, int(e.list%stocks), int(e.start)
			if g < 0 {
				continue
			}
			if e.n > 0 {
				slot = len(s.days)
			}
			events, at := &pasts[g][stock], &place[(g*stocks+stock)*(len(s.days)+1)+slot]
			if same := &(*events)[*at]; same.day == e.day && same.start == e.start {
				same.n += e.n
			} else {
				*at, *events = int32(len(*events)), append(*events, e.event)
			}
		}
	}
	return pasts
}
