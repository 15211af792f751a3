package forecast

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/reorganisation"
)

// Renaming says that a firm's staff passed to another id, which takes over its history.
type Renaming struct {
	From, To ledger.Firm
	Day      model.Day
	Workers  int32
	// Partial is true if only some passed, as in a spin-off or a split. No history is
	// then taken over, and the sizes of both firms count only from that day.
	Partial bool
}

// succession holds the pasts of the firms that renamings name.
type succession map[ledger.Firm]*heir

type heir struct {
	past
	since   int // see firm
	renamed bool
}

func newSuccession(renamings []Renaming) succession {
	s := succession{}
	for _, r := range renamings {
		s[r.From], s[r.To] = new(heir), new(heir)
	}
	return s
}

// settle rewrites the pasts, so that the moves are neither separations nor hires.
func (s succession) settle(renamings []Renaming, o *origin) {
	byDay := func(a, b Renaming) int { return cmp.Compare(a.Day, b.Day) }
	for _, r := range slices.SortedStableFunc(slices.Values(renamings), byDay) {
		from, to, day := s[r.From], s[r.To], o.index(min(r.Day, o.day))
		if from == to {
			continue
		}
		if r.Partial {
			from.since, to.since = day, day
			from.forgive(day, r.Workers)
		} else {
			to.inherit(from.past, day, r.Workers)
			to.renamed = true
		}
	}
}

// forgive makes so many of the closings up to a day count toward no pace, by giving their
// spells no length.
func (h *heir) forgive(day int, workers int32) {
	var moved []event
	jobs := slices.Clone(h.past[employed])
	take(jobs, day, -workers, func(e event) {
		moved = append(moved, event{e.start, e.start, e.n})
	})
	h.past[employed] = merged(jobs, moved)
}

// inherit takes over the history of a firm's staff, as if they had always been here, but
// for the few whom it still has. Its searchers stay with it, and here count only as
// evidence of how many leavers search.
func (h *heir) inherit(from past, day int, workers int32) {
	old, own := slices.Clone(from[employed]), slices.Clone(h.past[employed])
	staff := sum(own)
	take(old, day, -workers, func(event) {})
	take(own, day, workers, func(event) {})
	old[0].n += staff - sum(old) - sum(own)
	h.past[employed] = merged(old, own)
	var searches []event
	for _, e := range from[unemployed][1:] {
		if e.n > 0 {
			searches = append(searches, e, event{e.day, e.day, -e.n})
		}
	}
	h.past[unemployed] = merged(h.past[unemployed], searches)
}

// take removes up to n openings, or closings if n is negative, from the days of a
// reorganisation that ended on the given one, the latest first. It tells taken of each.
func take(events []event, day int, n int32, taken func(event)) {
	for i := len(events) - 1; i > 0 && n != 0 && int(events[i].day) > day-reorganisation.Span; i-- {
		if e := &events[i]; int(e.day) <= day {
			part := int32(agreed(float64(e.n), float64(n)))
			e.n, n = e.n-part, n-part
			taken(event{e.day, e.start, part})
		}
	}
}

// merged returns the events of both lists in the order of their days.
func merged(a, b []event) []event {
	all := slices.Concat(a, b)
	slices.SortStableFunc(all, func(a, b event) int { return cmp.Compare(a.day, b.day) })
	return all
}
