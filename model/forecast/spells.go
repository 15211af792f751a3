package forecast

import (
	"context"
	"slices"
	"sync"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model/ledger"
)

// event says that n spells opened on a day or, if n is negative, closed. Its days are
// positions in the series, and whatever began before the series starts on day 0.
type event struct {
	day, start uint16
	n          int32
}

// past is one firm's events in the order of their days, by stock. The first of each
// is the stock on day 0.
type past [stocks][]event

// A core sorts the entries of a chunk of firms at a time, few enough for its cache.
// It takes several chunks in a row, and so must find its place in each day only once.
const (
	firmChunk  = 1 << 9
	mostInARow = 32
)

// eachPast calls visit for every wanted firm, or for all if wanted is nil. Calls for one
// chunk of firms come in order from one goroutine, and the past and the reader are valid
// only during the call.
func eachPast(
	ctx context.Context, l *ledger.Ledger, s *series, wanted []bool, visit func(firm int, p past, r *reader),
) error {
	opening, days := l.Stocks(s.from), l.Days(s.from, s.through)
	spare := sync.Pool{New: func() any { return &sorter{reader: newReader(s)} }}
	size, row := firmChunk, firmChunk*min(mostInARow, 1+len(opening)/firmChunk/mostInARow)
	if wanted != nil { // so few entries are left that a whole row's fit the cache
		days, size = only(wanted, days), row
	}
	parallel.Chunks(len(opening), row, func(first, last int) {
		room := spare.Get().(*sorter)
		defer spare.Put(room)
		unread := slices.Clone(days)
		for d := range unread {
			unread[d].Entries = unread[d].Of(first, last)
		}
		for lo := first; lo < last && ctx.Err() == nil; lo += size {
			chunk := opening[lo:min(last, lo+size)]
			room.sort(s, unread, lo, chunk)
			for i := range chunk {
				if wanted == nil || wanted[lo+i] {
					visit(lo+i, room.past(i), room.reader)
				}
			}
		}
	})
	return ctx.Err()
}

// only returns days with just the entries of the wanted firms.
func only(wanted []bool, days []ledger.DayEntries) []ledger.DayEntries {
	kept := slices.Clone(days)
	parallel.Chunks(len(days), 64, func(lo, hi int) {
		var room []ledger.Entry
		for d := lo; d < hi; d++ {
			room = slices.Grow(room[:0], len(days[d].Entries))[:len(days[d].Entries)]
			n := 0
			for _, e := range days[d].Entries {
				room[n] = e // whether it stays cannot be predicted, so that takes no branch
				if wanted[e.Firm] {
					n++
				}
			}
			kept[d].Entries = slices.Clone(room[:n])
		}
	})
	return kept
}

// sorter turns days of entries into the pasts of a chunk of firms.
type sorter struct {
	*reader
	unsorted []placed
	events   []event
	ends     []int32 // in events, by firm and stock
	fetched  int32   // keeps the compiler from dropping the reads of fetch
}

type placed struct {
	event
	list int32 // the firm's position in the chunk, times two, plus the stock
}

// sort takes the entries of the chunk that begins with firm lo off the front of each day.
func (r *sorter) sort(s *series, days []ledger.DayEntries, lo int, opening []ledger.Stock) {
	r.unsorted = r.unsorted[:0]
	for i, stock := range opening {
		r.unsorted = append(r.unsorted, placed{event{n: stock.Employed}, int32(stocks*i + employed)},
			placed{event{n: stock.Unemployed}, int32(stocks*i + unemployed)})
	}
	r.fetch(days, len(r.events)/(1+len(days)))
	for d := range days {
		days[d].Entries = r.take(days[d].Entries, s.index(days[d].Day), lo, lo+len(opening))
	}
	r.ends = append(r.ends[:0], make([]int32, stocks*len(opening)+1)...)
	for _, e := range r.unsorted {
		r.ends[e.list+1]++
	}
	for list := range len(r.ends) - 1 {
		r.ends[list+1] += r.ends[list]
	}
	r.events = slices.Grow(r.events[:0], len(r.unsorted))[:len(r.unsorted)]
	for _, e := range r.unsorted {
		r.events[r.ends[e.list]] = e.event
		r.ends[e.list]++
	}
}

// fetch reads ahead, in every day, about so many entries. Done at once, the waits for memory
// overlap, which saves about 4% of a large cycle.
func (r *sorter) fetch(days []ledger.DayEntries, entries int) {
	const cacheLine = 5 // entries
	var sum int32
	for _, day := range days {
		for i := 0; i < min(entries*3/2, len(day.Entries)); i += cacheLine {
			sum += day.Entries[i].Count
		}
	}
	r.fetched = sum
}

// take notes the events of the leading entries, those of firms before hi, and returns
// the rest. It writes every event that an entry might be, and keeps those that it is.
func (r *sorter) take(entries []ledger.Entry, day, lo, hi int) []ledger.Entry {
	end := 0
	for end < len(entries) && int(entries[end].Firm) < hi {
		end++
	}
	n := len(r.unsorted)
	out := slices.Grow(r.unsorted, 2*end+1)[:n+2*end+1]
	for _, e := range entries[:end] {
		rule, list := ruleOf(e.Effect), stocks*(int32(e.Firm)-int32(lo))
		start := max(0, day-rule.length(e.Effect))
		out[n] = placed{event{uint16(day), uint16(start), -e.Count}, list + int32(rule.stock)}
		n += int(rule.closes)
		out[n] = placed{event{uint16(day), uint16(day), e.Count}, list + int32(rule.opens[unemployed])}
		n += int(rule.opens[employed] + rule.opens[unemployed])
	}
	r.unsorted = out[:n]
	return entries[end:]
}

func (r *sorter) past(i int) past {
	first := int32(0)
	if i > 0 {
		first = r.ends[stocks*i-1]
	}
	middle, last := r.ends[stocks*i], r.ends[stocks*i+1]
	return past{r.events[first:middle], r.events[middle:last]}
}

// sum returns what events add to a stock.
func sum(events []event) (n int32) {
	for _, e := range events {
		n += e.n
	}
	return n
}
