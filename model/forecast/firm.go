package forecast

import "math"

// reader reads firms one after another, in the same memory.
type reader struct {
	byStart []int32 // zero between calls
	firm    firm
}

func newReader(s *series) *reader { return &reader{byStart: make([]int32, len(s.days))} }

// firm is what one firm's past says of it at an origin.
type firm struct {
	origin *origin
	stocks [stocks]holding
	born   int // the day of the series on which it first had staff
	since  int // the same, or that of its last reorganisation; its means begin then
	basis  Basis
}

// holding is one stock of a firm.
type holding struct {
	now     float64 // N
	revised float64 // the part of it that has not been reported yet
	running []event // the counted spells, by start
	marks   []int32 // the stock on each of the origin's marks
	pace    float64 // m: how many times as fast as the market's its spells end
	// opened and closed count its spells, each day by its weight lately.
	opened, closed float64
	// level is its mean share of the market's stock on each time scale, times today's.
	level [scales]float64
}

// read returns what a past that ends with an origin says then. The firm's means begin no
// earlier than the given day of the series. The result is valid until the next call.
func (r *reader) read(p past, o *origin, since int, revision pair) *firm {
	f := &r.firm
	f.origin, f.born = o, o.today
	for _, e := range p[employed] {
		if e.n > 0 {
			f.born = int(e.day)
			break
		}
	}
	f.since = max(f.born, since)
	for stock, events := range p {
		h := &f.stocks[stock]
		h.follow(events, o.marks, r.byStart)
		h.revised = max(revision[stock], -h.now)
		h.now += h.revised
		h.compare(events, o, stock)
		h.average(events, o, stock, f.since)
	}
	f.judge(p[employed])
	return f
}

// follow finds the running spells, and the stock today and on the marks.
func (h *holding) follow(events []event, marks []int, byStart []int32) {
	h.running, h.marks = h.running[:0], h.marks[:0]
	var now int32
	for _, e := range events {
		for ; len(marks) > 0 && marks[0] < int(e.day); marks = marks[1:] {
			h.marks = append(h.marks, now)
		}
		now += e.n
		byStart[e.start] += e.n
	}
	for range marks {
		h.marks = append(h.marks, now)
	}
	for _, e := range events {
		if n := byStart[e.start]; n != 0 {
			h.running, byStart[e.start] = append(h.running, event{start: e.start, n: n}), 0
		}
	}
	h.now = float64(now)
}

// compare sets the pace, from the spells that ended and those that the life table
// expected to. Like the table, it passes over spells that never saw the end of a month.
func (h *holding) compare(events []event, o *origin, stock int) {
	table, months, longest := o.tables[stock], o.latest+1, math.MaxUint16
	if stock == unemployed {
		longest = o.limit - 1
	}
	var observed, expected float32
	for _, e := range events {
		if cohort, month := int(o.month[e.start]), int(o.month[e.day]); month > cohort {
			expected -= float32(e.n) * table.expected[cohort*months+month]
			if int(e.day-e.start) <= longest {
				observed -= float32(e.n) * table.weight[month]
			}
		}
	}
	for _, e := range h.running {
		expected += float32(e.n) * table.expected[int(o.month[e.start])*months+o.latest]
	}
	h.pace = relative(float64(observed), float64(expected))
}

// average sets the sums and the levels over the days after since.
func (h *holding) average(events []event, o *origin, stock, since int) {
	var heldLately, heldAlways, opened, net float32
	for _, e := range events {
		n, weights := float32(e.n), &o.fading[max(since, int(e.day))]
		heldLately += n * (1 - weights[lately])
		heldAlways += n * (1 - weights[always])
		if int(e.day) > since {
			opened += float32(max(0, e.n)) * weights[lately]
			net += n * weights[lately]
		}
	}
	h.opened, h.closed = float64(opened), float64(max(0, opened-net))
	for scale, held := range [scales]float32{heldLately, heldAlways} {
		h.level[scale] = h.now
		if market := o.sums[o.today].held[stock][scale] - o.sums[since].held[stock][scale]; market > 0 {
			h.level[scale] = float64(max(0, min(held/market, 1))) * o.stock[stock]
		}
	}
}

// judge sets the basis, and tells a firm that has shut from one that is empty by
// chance or for the season.
func (f *firm) judge(jobs []event) {
	const unlikelyStaff = 4 // a firm of this mean size is empty by chance under 2% of the time
	const thinEvents = 10
	today := f.origin.today
	var lastYear, yearBefore, yearAgo, left, events int64 // the first two are job-days
	for _, e := range jobs {
		n, ago := int64(e.n), int64(today-int(e.day))
		lastYear += n * min(ago, yearDays)
		yearBefore += n * max(0, min(ago-yearDays, yearDays))
		events += max(n, -n)
		if ago >= yearDays || e.day == 0 {
			yearAgo += n
		} else {
			left -= min(0, n)
		}
	}
	staff := f.stocks[employed].now - f.stocks[employed].revised
	mean, young := float64(lastYear)/float64(max(1, min(today, yearDays))), today-f.born < yearDays
	seasonal := float64(yearAgo) <= mean/4 && yearBefore > 0 && mean > 0
	lost := mean >= unlikelyStaff || yearAgo > unlikelyStaff+1 || young && left > unlikelyStaff
	switch {
	// A few may seem to stay on, because their leaving is reported late or never.
	case staff == 0 && mean == 0 || lost && !seasonal && staff < max(mean, float64(yearAgo))/10:
		f.basis = Closed
	case young:
		f.basis = New
	case events-int64(jobs[0].n) < thinEvents:
		f.basis = Thin
	default:
		f.basis = Established
	}
}

// dormant reports whether a past that ends with an origin has no searchers then, and
// has had no staff for a year. Such a firm is forecast with those that are yet to open.
func (o *origin) dormant(p past) bool {
	jobs := p[employed]
	idle := len(jobs) == 1 || int(jobs[len(jobs)-1].day) <= o.today-yearDays
	return idle && sum(jobs) == 0 && sum(p[unemployed]) == 0
}

// Firms are fitted in classes by staff. Those with none have two classes of their own,
// since registers differ most in whether such firms come back.
const (
	sizeClasses = 5
	emptyClass  = sizeClasses
	closedClass = emptyClass + 1
	classes     = closedClass + 1
)

func sizeClass(staff float64) int {
	for class, limit := range [...]float64{5, 20, 100, 500} {
		if staff < limit {
			return class
		}
	}
	return sizeClasses - 1
}

func (f *firm) class() int8 {
	switch jobs := &f.stocks[employed]; {
	case f.basis == Closed:
		return closedClass
	case len(jobs.running) == 0:
		return emptyClass
	default:
		return int8(sizeClass(jobs.now))
	}
}
