package reorganisation

import (
	"cmp"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

type datedEffect struct {
	day    model.Day
	firm   ledger.Firm
	effect ledger.Effect
}

// correction picks the entries that a transfer caused. It never takes more of an
// entry than the firm's other corrections have left.
type correction struct {
	*history
	counts      map[datedEffect]int32
	firstLeaver model.Day
}

// correct takes back the moves to a firm on the days from first to last, with their
// separations, searches and hires. since gives the earliest day on which a worker
// who arrived on a day may have left.
func (h *history) correct(to ledger.Firm, first, last model.Day, since func(arrived model.Day) model.Day) *correction {
	c := &correction{history: h, counts: map[datedEffect]int32{}, firstLeaver: last}
	for _, d := range h.between(first, last) {
		direct, _ := d.moves(to)
		searched := d.arrivals(to, since(d.day)) - direct
		c.counts[datedEffect{d.day, h.firm, ledger.NewEffect(ledger.DirectMove, uint32(to))}] -= direct
		c.counts[datedEffect{d.day, h.firm, ledger.NewEffect(ledger.SearchMove, uint32(to))}] -= searched
		c.takeHires(to, d.day, direct+searched)
		// A direct move over a short gap is dated on the day of the new job.
		for _, earlier := range slices.Backward(h.between(d.day-month, d.day)) {
			direct -= c.takeLeavers(earlier, ledger.NoOutcome, direct)
		}
		c.takeSearches(d, searched)
	}
	return c
}

// left returns how much of an entry no correction has taken.
func (c *correction) left(day model.Day, entry ledger.Entry) int32 {
	key := datedEffect{day, entry.Firm, entry.Effect}
	return max(0, entry.Count+c.counts[key]+c.taken[key])
}

// take takes back up to so many of an entry, and returns how many. Their jobs stay
// opened or closed.
func (c *correction) take(day model.Day, entry ledger.Entry, most int32) int32 {
	n := min(most, c.left(day, entry))
	if n > 0 {
		c.counts[datedEffect{day, entry.Firm, entry.Effect}] -= n
		c.counts[datedEffect{day, entry.Firm, ledger.NewEffect(ledger.Listed, 0)}] += n * entry.Effect.Stock().Employed
	}
	return n
}

func (c *correction) takeLeavers(d firmDay, outcome ledger.Outcome, most int32) (taken int32) {
	for _, entry := range d.entries {
		kind := entry.Effect.Kind()
		if (kind == ledger.Separation || kind == ledger.Unmatched) && entry.Effect.Closing().Outcome == outcome {
			taken += c.take(d.day, entry, most-taken)
		}
	}
	if taken > 0 {
		c.firstLeaver = min(c.firstLeaver, d.day)
	}
	return taken
}

// takeSearches takes the shortest of those that ended on a day, with their separations.
func (c *correction) takeSearches(d firmDay, most int32) {
	for _, entry := range d.entries {
		if entry.Effect.Kind() != ledger.SearchEnd {
			continue
		}
		began := d.day - model.Day(entry.Effect.SearchLength())
		for _, start := range c.between(began, began) {
			most -= c.take(d.day, entry, c.takeLeavers(start, ledger.Searches, min(most, c.left(d.day, entry))))
		}
	}
}

// takeHires takes a firm's latest hires up to a day. A new job may begin before the old one ends.
func (c *correction) takeHires(firm ledger.Firm, day model.Day, most int32) {
	for _, d := range slices.Backward(c.ledger.Days(day-Span, day)) {
		if most == 0 {
			return
		}
		if own := d.Of(int(firm), int(firm)+1); len(own) > 0 && own[0].Effect.Kind() == ledger.Hire {
			most -= c.take(d.Day, own[0], most)
		}
	}
}

// keep withholds the entries from the firm's later corrections, and returns them.
func (c *correction) keep() []ledger.DayEntries {
	if c.taken == nil {
		c.taken = map[datedEffect]int32{}
	}
	for key, count := range c.counts {
		c.taken[key] += count
	}
	return asDays(c.counts)
}

// asDays orders counts as a [ledger.Change] does.
func asDays(counts map[datedEffect]int32) (days []ledger.DayEntries) {
	keys := slices.SortedFunc(maps.Keys(counts), func(a, b datedEffect) int {
		return cmp.Or(cmp.Compare(a.day, b.day), cmp.Compare(a.firm, b.firm), cmp.Compare(a.effect, b.effect))
	})
	for _, key := range keys {
		if counts[key] == 0 {
			continue
		}
		if len(days) == 0 || days[len(days)-1].Day != key.day {
			days = append(days, ledger.DayEntries{Day: key.day})
		}
		last := &days[len(days)-1]
		last.Entries = append(last.Entries, ledger.Entry{Firm: key.firm, Effect: key.effect, Count: counts[key]})
	}
	return days
}
