package forecast

import (
	"runtime"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model/ledger"
)

// arrivals returns how many of the workers that others shed reach each firm, if
// they go where the leavers of the link years went. shed is by firm and horizon,
// for each departure in those years. So is the result, but only for the firms
// that are wanted: nil means all.
func arrivals(l *ledger.Ledger, o *origin, shed []float32, wanted []bool) []float64 {
	arriving, horizons, firms := make([]float64, len(shed)), len(o.leads), l.Names().Len()
	if len(o.years) == 0 {
		return arriving
	}
	// Each core reads all moves and takes those to its own firms, so every sum is
	// made in the order of the days.
	cores := min(runtime.GOMAXPROCS(0), 4)
	if wanted != nil { // reading is then most of the work
		cores = 1
	}
	parallel.Chunks(firms, firms/cores+1, func(lo, hi int) {
		var moves []ledger.Entry
		for _, day := range l.Days(o.years[o.linkYears-1].from, o.day) {
			moves = siftMoves(moves, day.Entries, lo, hi)
			for _, e := range moves {
				if target := int(e.Effect.Target()); wanted == nil || wanted[target] {
					to := arriving[target*horizons:][:horizons]
					for h, each := range shed[int(e.Firm)*horizons:][:horizons] {
						to[h] += float64(e.Count) * float64(each)
					}
				}
			}
		}
	})
	return arriving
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
