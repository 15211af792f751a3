package forecast

import (
	"context"
	"slices"
	"sync"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// level is a firm's two stocks.
type level [stocks]int32

// counts is a firm's stocks at the end of a day, and its sums up to then.
type counts struct {
	stock                                             level
	separations, searchStarts, searchEnds, departures int32
	// moment sums each change of a stock times its day; see exposure.
	moment [stocks]int64
}

// exposure returns the sum, over the days up to c's, of the stock at the end of
// the day before. Only differences between days have meaning.
func (c *counts) exposure(stock int, day model.Day) float64 {
	return float64(int64(c.stock[stock])*int64(day) - c.moment[stock])
}

// add counts n times what d counts, on the given day.
func (c *counts) add(d *counts, n int32, day model.Day) {
	e, u := d.stock[employed]*n, d.stock[unemployed]*n
	c.stock[employed] += e
	c.stock[unemployed] += u
	c.moment[employed] += int64(e) * int64(day)
	c.moment[unemployed] += int64(u) * int64(day)
	c.separations += d.separations * n
	c.searchStarts += d.searchStarts * n
	c.searchEnds += d.searchEnds * n
	c.departures += d.departures * n
}

// effectCounts gives what one occurrence of an effect counts, by its kind and,
// if it closes a job, its outcome. Looking it up spares a branch that cannot be
// predicted, on every entry of several years.
type effectCounts [32][4]counts

func newEffectCounts() *effectCounts {
	table := new(effectCounts)
	for kind := ledger.Hire; kind <= ledger.DirectMove; kind++ {
		for outcome := range table[kind] {
			var f ledger.Flows
			f.Add(ledger.Entry{Effect: ledger.Closing{Outcome: ledger.Outcome(outcome)}.Effect(kind), Count: 1})
			net := f.Net()
			table[kind][outcome] = counts{
				stock: level{net.Employed, net.Unemployed}, separations: f.Separations,
				searchStarts: f.SearchStarts, searchEnds: f.SearchEnds, departures: f.Moves + f.Exits,
			}
		}
	}
	return table
}

// sweep reads a ledger once, and notes every firm's counts on some days (the
// full cuts) and just its stocks on others. It keeps nothing between calls, so a
// forecast cannot depend on the order in which its data arrived.
type sweep struct {
	ledger       *ledger.Ledger
	from         model.Day
	full, stocks []model.Day
}

// newSweep gives the origins the numbers of their cuts. The stocks on a target
// day are noted too if it is not after known.
func newSweep(l *ledger.Ledger, from, known model.Day, origins ...*origin) *sweep {
	s := &sweep{ledger: l, from: from}
	for _, o := range origins {
		o.cut = number(&s.full, o.day)
		for y := range o.years {
			o.years[y].cut = number(&s.full, o.years[y].from)
		}
		for h := range o.leads {
			lead := &o.leads[h]
			for e := range lead.echoes {
				lead.echoes[e].cut = number(&s.stocks, lead.echoes[e].through)
			}
			if target := o.day + model.Day(lead.days); target <= known {
				lead.cut = number(&s.stocks, target)
			}
		}
	}
	return s
}

// number returns the position of a day in a list, to which it is added if need be.
func number(days *[]model.Day, day model.Day) int {
	at := slices.Index(*days, day)
	if at < 0 {
		at, *days = len(*days), append(*days, day)
	}
	return at
}

// past is one firm's counts and stocks, by cut.
type past struct {
	full   []counts
	stocks []level
}

// notes is the cuts of some firms, by cut and then by firm.
type notes struct {
	now    []counts
	full   []counts
	stocks []level
}

// A core takes a chunk of firms through the days at a time, few enough for its
// cache. It takes several chunks in a row, and so must find its place in each
// day only once.
const (
	sweepChunk = 1 << 12
	mostInARow = 8
)

// run calls visit for every firm. Calls for one chunk of firms come in order from
// one goroutine, and the past is valid only during the call.
func (s *sweep) run(ctx context.Context, visit func(firm int, p *past)) error {
	opening, table := s.ledger.Stocks(s.from), newEffectCounts()
	cuts := slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.full, s.stocks))))
	if len(cuts) == 0 {
		return ctx.Err()
	}
	size, row := min(sweepChunk, len(opening)), sweepChunk*min(mostInARow, 1+len(opening)/sweepChunk/mostInARow)
	spare := sync.Pool{New: func() any {
		return &notes{make([]counts, size), make([]counts, size*len(s.full)), make([]level, size*len(s.stocks))}
	}}
	parallel.Chunks(len(opening), row, func(first, last int) {
		n := spare.Get().(*notes)
		defer spare.Put(n)
		unread := slices.Clone(s.ledger.Days(s.from, cuts[len(cuts)-1]))
		for d := range unread {
			unread[d].Entries = unread[d].Of(first, last)
		}
		for lo := first; lo < last && ctx.Err() == nil; lo += sweepChunk {
			chunk := opening[lo:min(last, lo+sweepChunk)]
			clear(n.now)
			for i, stock := range chunk {
				n.now[i].add(&counts{stock: level{stock.Employed, stock.Unemployed}}, 1, s.from)
			}
			days := unread
			for _, cut := range cuts {
				days = n.read(days, cut, table, lo)
				n.note(slices.Index(s.full, cut), slices.Index(s.stocks, cut))
			}
			n.each(len(chunk), func(i int, p *past) { visit(lo+i, p) })
		}
	})
	return ctx.Err()
}

// read takes the entries of the chunk that begins with firm lo off the front of
// each day up to a cut, and returns the later days.
func (n *notes) read(days []ledger.DayEntries, cut model.Day, table *effectCounts, lo int) []ledger.DayEntries {
	for ; len(days) > 0 && days[0].Day <= cut; days = days[1:] {
		entries, day := days[0].Entries, days[0].Day
		for ; len(entries) > 0 && int(entries[0].Firm)-lo < len(n.now); entries = entries[1:] {
			e := entries[0]
			n.now[int(e.Firm)-lo].add(&table[e.Effect.Kind()%32][e.Effect.Closing().Outcome%4], e.Count, day)
		}
		days[0].Entries = entries
	}
	return days
}

// note keeps the counts as a full cut and as one of stocks, unless its number is negative.
func (n *notes) note(full, stocks int) {
	if full >= 0 {
		copy(n.full[full*len(n.now):], n.now)
	}
	if stocks >= 0 {
		for i := range n.now {
			n.stocks[stocks*len(n.now)+i] = n.now[i].stock
		}
	}
}

func (n *notes) each(firms int, visit func(i int, p *past)) {
	size := len(n.now)
	p := past{make([]counts, len(n.full)/size), make([]level, len(n.stocks)/size)}
	for i := range firms {
		for cut := range p.full {
			p.full[cut] = n.full[cut*size+i]
		}
		for cut := range p.stocks {
			p.stocks[cut] = n.stocks[cut*size+i]
		}
		visit(i, &p)
	}
}
