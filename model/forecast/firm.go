package forecast

import (
	"math"
	"slices"
)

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
	marks   []int32 // the stock on each of the origin's marks, and last today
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
		h.follow(events, o, r.byStart)
		h.revised = max(revision[stock], -h.now)
		h.now += h.revised
		h.measure(events, o, stock, f.since)
	}
	f.judge(p[employed])
	return f
}

// follow finds the running spells, and the stock today and on the marks. Like measure, it
// has no branch that is hard to predict, as it sees every event of several years.
func (h *holding) follow(events []event, o *origin, byStart []int32) {
	h.marks = append(h.marks[:0], make([]int32, len(o.marks)+1)...)
	for _, e := range events {
		h.marks[o.calendar[e.day].mark] += e.n
		byStart[e.start] += e.n
	}
	for i := range o.marks {
		h.marks[i+1] += h.marks[i]
	}
	running, found := slices.Grow(h.running[:0], len(events))[:len(events)], 0
	for _, e := range events {
		n := byStart[e.start]
		running[found], byStart[e.start] = event{start: e.start, n: n}, 0
		if n != 0 {
			found++
		}
	}
	h.running, h.now = running[:found], float64(h.marks[len(o.marks)])
}

// measure sets the pace, from the spells that ended and those that the life table expected
// to, and the sums and levels over the days after since.
func (h *holding) measure(events []event, o *origin, stock, since int) {
	table, months, longest := o.tables[stock].spans, o.latest+1, uint16(math.MaxUint16)
	if stock == unemployed { // an expiry is no ending
		longest = uint16(o.limit - 1)
	}
	var observed, expected, heldLately, heldAlways, opened, net float32
	for _, e := range events {
		n, day := float32(e.n), &o.calendar[e.day]
		span := table[int(o.calendar[e.start].month)*months+int(day.month)]
		expected -= n * span.expected
		if e.day-e.start <= longest {
			observed -= n * span.ending
		}
		if int(e.day) > since {
			opened += float32(max(0, e.n)) * day.fading[lately]
			net += n * day.fading[lately]
		} else {
			day = &o.calendar[since]
		}
		heldLately += n * (1 - day.fading[lately])
		heldAlways += n * (1 - day.fading[always])
	}
	for _, e := range h.running {
		expected += float32(e.n) * table[int(o.calendar[e.start].month)*months+o.latest].expected
	}
	h.pace = relative(float64(observed), float64(expected))
	h.opened, h.closed = float64(opened), float64(max(0, opened-net))
	for scale, held := range [scales]float32{heldLately, heldAlways} {
		h.level[scale] = h.now
		if market := o.sums[o.today].held[stock][scale] - o.sums[since].held[stock][scale]; market > 0 {
			h.level[scale] = float64(max(0, min(held/market, 1))) * o.stock[stock]
		}
	}
}

// judge sets the basis.
func (f *firm) judge(jobs []event) {
	const thinEvents = 10
	var events int32
	for _, e := range jobs[1:min(len(jobs), 1+thinEvents)] {
		events += max(e.n, -e.n)
	}
	switch {
	case f.shut(jobs):
		f.basis = Closed
	case f.young():
		f.basis = New
	case events < thinEvents:
		f.basis = Thin
	default:
		f.basis = Established
	}
}

func (f *firm) young() bool { return f.origin.today-f.born < yearDays }

// shut tells a firm that has shut from one that is empty by chance or for the season. A few
// may seem to stay on, because their leaving is reported late or never.
func (f *firm) shut(jobs []event) bool {
	const unlikelyStaff = 4 // a firm of this mean size is empty by chance under 2% of the time
	h, today := &f.stocks[employed], f.origin.today
	staff := h.now - h.revised
	if f.since == f.born && h.closed < 3*staff { // it cannot have lost nine tenths in a year
		return false
	}
	var lastYear, yearBefore, yearAgo, left float64 // the first two are job-days
	for _, e := range jobs {
		n, ago := float64(e.n), today-int(e.day)
		lastYear += n * float64(min(ago, yearDays))
		yearBefore += n * float64(max(0, min(ago-yearDays, yearDays)))
		if ago >= yearDays || e.day == 0 {
			yearAgo += n
		} else {
			left -= min(0, n)
		}
	}
	mean := lastYear / float64(max(1, min(today, yearDays)))
	seasonal := yearAgo <= mean/4 && yearBefore > 0 && mean > 0
	lost := mean >= unlikelyStaff || yearAgo > unlikelyStaff+1 || f.young() && left > unlikelyStaff
	return staff == 0 && mean == 0 || lost && !seasonal && staff < max(mean, yearAgo)/10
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
