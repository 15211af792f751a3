package nowcast

import (
	"slices"
	"sort"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// stream is a flow that moves a stock. Each has delays of its own.
type stream int

const (
	openings     stream = iota // hires, and roster entries that open a job
	closings                   // separations that close one
	searchStarts               // known once the separation is
	searchEnds                 // in a job: known once the separation and the next hire both are
	streams
)

// counts is a number for each stream.
type counts [streams]int32

func countsOf(f *ledger.Flows) counts {
	return counts{f.Hires + f.Listed, f.Separations, f.SearchStarts, f.Moves - f.DirectMoves}
}

// expiries returns the searches that reached their limit. Those are known long before.
func expiries(f *ledger.Flows) int32 { return f.SearchEnds - countsOf(f)[searchEnds] }

// A lag is the days from an event to a day on which one looks at the register.
const (
	longestLag  = 365 // after which a day counts as complete
	longestLead = 45  // by which a day may lie after the last reporting day, and still be nowcast
	lags        = longestLead + 1 + longestLag
)

// The evidence from which delays are learnt.
const (
	learningDays = 3 * 365
	leastDays    = 28
	leastReports = 100
	leastOpen    = 3
)

// triangle holds C(d, k), the events of day d that the market knew of on day k.
//
// It begins after the first vintage. What happened before the register began to
// listen may have come in any number of loads, and says nothing of delays.
type triangle struct {
	first, known model.Day              // the first event day, and the last reporting day
	cumulative   []counts               // by event day, and then by lag
	open         []model.Day            // the days on which reports came, ascending
	vintages     []ledger.SummedVintage // of which it is made
	stated       bool                   // most reports gave their own day
}

// newTriangle returns nil if the vintages are too little evidence. What came once the
// as-of day was complete counts as having come then.
func newTriangle(v ledger.Vintages, asOf model.Day) *triangle {
	t := &triangle{known: min(v.Latest(), asOf+longestLag+1)}
	if t.known == 0 {
		return nil
	}
	t.first = max(v.All()[0].Known, t.known-learningDays) + 1
	if t.days() < leastDays {
		return nil
	}
	vintages := withoutBackfills(v.After(v.All()[0].Known), t.first-longestLead)
	t.vintages = vintages
	t.cumulative = make([]counts, t.days()*lags)
	var reports, stated int
	for i := range vintages {
		n := t.add(&vintages[i])
		reports += n
		if vintages[i].Stated {
			stated += n
		}
	}
	t.open, t.stated = openDays(vintages, t.first, t.known), 2*stated > reports
	if reports < leastReports || len(t.open) < leastOpen {
		return nil
	}
	t.addForeseen(v)
	for row := range slices.Chunk(t.cumulative, lags) {
		for j := 1; j < lags; j++ {
			for s := range streams {
				row[j][s] += row[j-1][s]
			}
		}
	}
	return t
}

func (t *triangle) days() int { return int(t.known-t.first) + 1 }

// add enters a vintage, and returns how many of its reports teach something.
func (t *triangle) add(vintage *ledger.SummedVintage) (reports int) {
	for i := range vintage.Market {
		day := &vintage.Market[i]
		lag := min(max(-longestLead, int(min(vintage.Known, t.known)-day.Day)), longestLag)
		if day.Day < t.first || day.Day > t.known {
			continue
		}
		cell := &t.cumulative[int(day.Day-t.first)*lags+longestLead+lag]
		for s, n := range countsOf(&day.Flows) {
			cell[s] += n
		}
		reports += day.Reported()
	}
	return reports
}

// addForeseen enters what the other vintages knew of days to come, such as when the
// searches in a backfill would expire.
func (t *triangle) addForeseen(v ledger.Vintages) {
	entered := t.vintages
	for _, vintage := range v.All() {
		if len(entered) > 0 && entered[0].Known == vintage.Known && entered[0].Stated == vintage.Stated {
			entered = entered[1:]
			continue
		}
		after := max(vintage.Known, t.first-1)
		vintage.Market = vintage.Market[sort.Search(len(vintage.Market), func(i int) bool {
			return vintage.Market[i].Day > after
		}):]
		t.add(&vintage)
	}
}

// at returns C(day, known), for a day of the triangle.
func (t *triangle) at(day, known model.Day) *counts {
	lag := min(max(int(known-day), -longestLead), longestLag)
	return &t.cumulative[int(day-t.first)*lags+longestLead+lag]
}

func (t *triangle) holds(day model.Day) bool { return day >= t.first && day <= t.known }

// largestBatches returns the most of a day's events that came on any one day, up to known.
func (t *triangle) largestBatches(day, known model.Day) counts {
	before := t.at(day, min(day-1, known))
	most := *before
	for k := day; k <= known; k++ {
		now := t.at(day, k)
		for s := range streams {
			most[s] = max(most[s], now[s]-before[s])
		}
		before = now
	}
	return most
}

// withoutBackfills returns the vintages after a day, but for loads of history, such as
// that of a region that joins. Those bring many times more old events than any but a
// few other days do.
func withoutBackfills(vintages []ledger.SummedVintage, after model.Day) (kept []ledger.SummedVintage) {
	const oldDays, few, multiple, least = 92, 4, 5, 50
	var old []int
	for i := range vintages {
		if vintage := &vintages[i]; vintage.Known > after {
			n := 0
			for j := 0; j < len(vintage.Market) && vintage.Market[j].Day < vintage.Known-oldDays; j++ {
				n += vintage.Market[j].Reported()
			}
			kept, old = append(kept, *vintage), append(old, n)
		}
	}
	if len(old) <= few {
		return kept
	}
	most, n := max(least, multiple*slices.Sorted(slices.Values(old))[len(old)-1-few]), 0
	for i := range kept {
		if old[i] <= most {
			kept[n] = kept[i]
			n++
		}
	}
	return kept[:n]
}

// openDays returns the days in [first, last] with more than a trickle of reports: not
// weekends, holidays, or days on which nobody loaded a file.
func openDays(vintages []ledger.SummedVintage, first, last model.Day) (open []model.Day) {
	const trickle = 20 // under 1/20 of the median
	if len(vintages) == 0 {
		return nil
	}
	sizes := make([]int, len(vintages))
	for i := range vintages {
		sizes[i] = vintages[i].Reports()
	}
	usual := max(1, slices.Sorted(slices.Values(sizes))[len(sizes)/2])
	for i := range vintages {
		if day := vintages[i].Known; day >= first && day < last && trickle*sizes[i] >= usual {
			open = append(open, day)
		}
	}
	return slices.Compact(open)
}
