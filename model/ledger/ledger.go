package ledger

import (
	"cmp"
	"iter"
	"slices"
	"sort"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
)

// Ledger is every firm's entries, day by day. To bound its memory it can
// forget the days up to a floor, of which it then keeps only the stocks that
// they left and the market's totals. The zero value is an empty ledger.
type Ledger struct {
	names   Names
	floor   model.Day
	opening []Stock      // at the end of the floor day; may be shorter than names
	days    []DayEntries // after the floor, ascending
	market  []MarketDay  // all days, ascending
}

// MarketDay is the flows of all firms on one day.
type MarketDay struct {
	Day model.Day
	Flows
}

// Opening is all that a ledger keeps of the days up to its floor.
type Opening struct {
	Day    model.Day
	Stocks []Stock     // at the end of that day, by firm
	Market []MarketDay // up to that day
}

// From returns a ledger of the given firms that has nothing but an opening, whose slices it shares.
func From(firms []string, opening Opening) *Ledger {
	return &Ledger{names: Names{}.with(firms), floor: opening.Day, opening: opening.Stocks, market: opening.Market}
}

// Opening returns what l keeps of its forgotten days.
func (l *Ledger) Opening() Opening {
	forgotten := sort.Search(len(l.market), func(i int) bool { return l.market[i].Day > l.floor })
	return Opening{l.floor, l.Stocks(l.floor), l.market[:forgotten]}
}

// Names returns the ledger's firms.
func (l *Ledger) Names() Names { return l.names }

// Floor returns the last forgotten day, or zero.
func (l *Ledger) Floor() model.Day { return l.floor }

// Market returns, in order, the market's flows on each day that has any,
// forgotten and future ones included.
func (l *Ledger) Market() []MarketDay { return l.market }

// Days returns, in order, the remembered days in (after, through] that have
// entries. Each day's entries are sorted by firm and effect.
func (l *Ledger) Days(after, through model.Day) []DayEntries {
	return between(l.days, after, through)
}

func between(days []DayEntries, after, through model.Day) []DayEntries {
	days = days[:sort.Search(len(days), func(i int) bool { return days[i].Day > through })]
	return days[sort.Search(len(days), func(i int) bool { return days[i].Day > after }):]
}

// FirmEntries yields, in order, one firm's remembered entries in (after, through].
func (l *Ledger) FirmEntries(firm Firm, after, through model.Day) iter.Seq2[model.Day, Entry] {
	return func(yield func(model.Day, Entry) bool) {
		for _, day := range l.Days(after, through) {
			for _, entry := range day.Of(int(firm), int(firm)+1) {
				if !yield(day.Day, entry) {
					return
				}
			}
		}
	}
}

// Of returns the entries of the firms in [lo, hi). d must be sorted, as the
// days of a Ledger and of a Change are.
func (d DayEntries) Of(lo, hi int) []Entry {
	entries := d.Entries
	entries = entries[sort.Search(len(entries), func(i int) bool { return int(entries[i].Firm) >= lo }):]
	return entries[:sort.Search(len(entries), func(i int) bool { return int(entries[i].Firm) >= hi })]
}

// firmChunk is how many firms a core sums at a time: few enough that their
// totals stay in its cache while it passes through the days.
const firmChunk = 1 << 12

// Stocks returns a new slice with each firm's stock at the end of day, which
// must not be before the floor.
func (l *Ledger) Stocks(day model.Day) []Stock {
	stocks := make([]Stock, l.names.Len())
	copy(stocks, l.opening)
	addStocks(stocks, l.Days(l.floor, day))
	return stocks
}

func addStocks(stocks []Stock, days []DayEntries) {
	parallel.Chunks(len(stocks), max(firmChunk, min(len(stocks)/4, 16*firmChunk)), func(lo, hi int) {
		for _, day := range days {
			for _, entry := range day.Of(lo, hi) {
				stocks[entry.Firm].Add(entry)
			}
		}
	})
}

// Flows returns a new slice with each firm's flows over the remembered days in
// (after, through].
func (l *Ledger) Flows(after, through model.Day) []Flows {
	flows := make([]Flows, l.names.Len())
	days := l.Days(after, through)
	parallel.Chunks(len(flows), firmChunk, func(lo, hi int) {
		for _, day := range days {
			for _, entry := range day.Of(lo, hi) {
				flows[entry.Firm].Add(entry)
			}
		}
	})
	return flows
}

// Apply returns l with a change added. The result shares the change's entries.
func (l *Ledger) Apply(change Change) *Ledger {
	next := *l
	next.names = l.names.with(change.Firms)
	next.market = addMarket(l.market, change.Days)
	forgotten := between(change.Days, 0, l.floor)
	if len(forgotten) > 0 {
		next.opening = next.Stocks(l.floor)
		addStocks(next.opening, forgotten)
	}
	next.days = MergeDays(l.days, change.Days[len(forgotten):])
	return &next
}

// Forget returns l with its floor raised to the given day.
func (l *Ledger) Forget(through model.Day) *Ledger {
	if through <= l.floor {
		return l
	}
	next := *l
	next.floor, next.opening = through, l.Stocks(through)
	next.days = slices.Clone(l.days[len(l.Days(0, through)):])
	return &next
}

// MergeDays returns the sum of two lists of days, each ordered as in a Change.
// It modifies neither, and shares the entries of days that only one of them has.
func MergeDays(a, b []DayEntries) []DayEntries {
	sum := make([]DayEntries, 0, len(a)+len(b))
	for _, day := range b {
		for len(a) > 0 && a[0].Day < day.Day {
			sum, a = append(sum, a[0]), a[1:]
		}
		if len(a) > 0 && a[0].Day == day.Day {
			day.Entries, a = Merge(a[0].Entries, day.Entries), a[1:]
		}
		if len(day.Entries) > 0 {
			sum = append(sum, day)
		}
	}
	return append(sum, a...)
}

func addMarket(market []MarketDay, days []DayEntries) []MarketDay {
	if len(days) == 0 {
		return market
	}
	sum, places := slices.Clone(market), make([]int, len(days))
	for d, day := range days {
		at, found := slices.BinarySearchFunc(market, day.Day, func(m MarketDay, day model.Day) int {
			return cmp.Compare(m.Day, day)
		})
		if !found {
			at, sum = len(sum), append(sum, MarketDay{Day: day.Day})
		}
		places[d] = at
	}
	parallel.Chunks(len(days), 16, func(lo, hi int) {
		for d := lo; d < hi; d++ {
			sum[places[d]].addAll(days[d].Entries)
		}
	})
	slices.SortFunc(sum, func(a, b MarketDay) int { return cmp.Compare(a.Day, b.Day) })
	return slices.DeleteFunc(sum, func(m MarketDay) bool { return m.Flows == Flows{} })
}
