package forecast

import (
	"runtime"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// largeMarket is the jobs above which cost decides how much of the past is read.
const largeMarket = 150_000

// linkDays returns how many days of moves give the network. Three years give a slightly
// better one than one, at a cost that matters in a large market.
func (o *origin) linkDays() int {
	if o.stock[employed] > largeMarket {
		return min(o.today, yearDays)
	}
	return min(o.today, 3*yearDays)
}

// surplus returns how many more staff and searchers a firm holds than it did on average
// over the link days, for each job that it closed in them. p ends with the origin.
func (o *origin) surplus(p past) (each [stocks]float32) {
	days := o.linkDays()
	var moment [stocks]int64
	var closed level
	for stock, events := range p {
		for i := len(events) - 1; int(events[i].day) > o.today-days; i-- {
			moment[stock] += int64(events[i].n) * int64(int(events[i].day)-o.today+days)
			closed[stock] -= min(0, events[i].n)
		}
	}
	for stock := range each {
		each[stock] = float32(moment[stock]) / float32(max(1, days)) / float32(closed[employed]+1)
	}
	return each
}

// inflow returns how much of the firms' surplus reaches each firm, if it goes where
// their leavers of the link days went. Both are by firm. wanted limits the result to
// some firms, unless it is nil.
func (o *origin) inflow(l *ledger.Ledger, surplus [][stocks]float32, wanted []bool) [][stocks]float32 {
	inflow := make([][stocks]float32, len(surplus))
	// Each core reads all moves and takes those to its own firms, so every sum is
	// made in the order of the days.
	cores := min(runtime.GOMAXPROCS(0), 4)
	if wanted != nil { // reading is then most of the work
		cores = 1
	}
	parallel.Chunks(len(inflow), len(inflow)/cores+1, func(lo, hi int) {
		var moves []ledger.Entry
		for _, day := range l.Days(o.day-model.Day(o.linkDays()), o.day) {
			moves = siftMoves(moves, day.Entries, lo, hi)
			for _, e := range moves {
				if target := e.Effect.Target(); wanted == nil || wanted[target] {
					inflow[target][employed] += float32(e.Count) * surplus[e.Firm][employed]
					inflow[target][unemployed] += float32(e.Count) * surplus[e.Firm][unemployed]
				}
			}
		}
	})
	return inflow
}

// arriving returns the network's term: how many of an inflow come to a firm within a
// horizon. Searchers come as they find work, and staff once they have also left.
func (o *origin) arriving(l *lead, inflow [stocks]float32) float32 {
	jobs, searches := &l.stocks[employed], &l.stocks[unemployed]
	finding := searches.ending / max(1, o.stock[unemployed])
	leaving := jobs.ending / max(1, o.stock[employed]) * (1 - searches.stay)
	return inflow[unemployed]*float32(min(1, finding)) + inflow[employed]*float32(min(1, leaving))
}

// siftMoves returns, in room, the moves to firms [lo, hi). It takes no branch that
// depends on an entry, and lets the caller's reads of memory overlap.
func siftMoves(room, entries []ledger.Entry, lo, hi int) []ledger.Entry {
	room = slices.Grow(room[:0], len(entries))[:len(entries)]
	n := 0
	for _, e := range entries {
		own := uint32(e.Effect.Target()) - uint32(lo)
		if !e.Effect.IsMove() {
			own = ledger.MaxFirms
		}
		if room[n] = e; own < uint32(hi-lo) {
			n++
		}
	}
	return room[:n]
}
