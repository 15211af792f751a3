package history

import (
	"math"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/quality"
)

// Stamp says when a fact was learnt, and how that is known. Stamps are in the order of
// their days. The zero stamp is that of old history, which counts as always known.
type Stamp int32

// Day returns the day on which the fact was learnt.
func (s Stamp) Day() model.Day { return model.Day(s / 2) }

// Stated reports whether the row gave that day itself.
func (s Stamp) Stated() bool { return s%2 == 1 }

func (f *Fact) stamp() Stamp {
	if f.Reported != 0 {
		return Stamp(2*f.Reported + 1)
	}
	return Stamp(2 * f.Received)
}

// Learnt is a difference that the facts with one stamp made to the effects of all those
// learnt before: an entry of a [ledger.Vintage].
type Learnt struct {
	Stamp Stamp
	Dated
}

// Change is the difference that reports made to a history.
type Change struct {
	Effects  []Dated
	Vintages []Learnt
	Repeats  int  // events that named no new identity
	Withheld bool // the history has passed MostEvents, and all its effects are taken back
}

// MostEvents is the most different events that one worker id may have. An id with more is
// a placeholder, not a person.
const MostEvents = 100_000

// mostStamped bounds the versions in a history that has vintages, since each vintage
// takes a count of its own. A longer history counts as always known, and so does one from
// periodic returns, whose effects depend on what others have filed.
const mostStamped = 1024

// updater is the scratch space of Update.
type updater struct {
	change                        Change
	earlier, known                History
	before, after, was, now, diff []Dated
	stamps, oldStamps             []Stamp
}

// Update admits reports to h, and returns the difference that they make, which is valid
// until the next call. It adds to shape the difference in that. Like the effects, the
// vintages and the shape depend only on the set of facts.
func (c *Counter) Update(h *History, reports []Report, shape *quality.Shape) *Change {
	u := &c.update
	u.before, u.after = u.before[:0], u.after[:0]
	if len(h.facts) > 0 {
		u.before = c.effectsUnder(c.FiledBefore, h, u.before)
		c.addShape(shape, h, -1)
	}
	u.earlier.copyKnown(h, math.MaxInt32)
	for i := range reports {
		c.Rules.Admit(h, &reports[i])
	}
	since := Stamp(math.MaxInt32)
	for i := h.settled; i < len(h.facts); i++ {
		since = min(since, h.facts[i].stamp())
	}
	received := h.events()
	u.change = Change{Effects: u.change.Effects[:0], Vintages: u.change.Vintages[:0], Withheld: h.Len() > MostEvents}
	if !u.change.Withheld {
		u.change.Repeats = received - h.events()
		u.after = c.Effects(h, u.after)
		c.addShape(shape, h, 1)
	}
	u.change.Effects = Diff(u.change.Effects, u.before, u.after)
	c.updateVintages(h, since)
	return &u.change
}

func (h *History) events() (n int) {
	for i := range h.facts {
		n += h.facts[i].Events()
	}
	return n
}

func (h *History) hasVintages() bool { return len(h.facts)+len(h.older) <= mostStamped && !h.listed() }

// updateVintages replaces the vintages that facts with stamps from since on can alter.
func (c *Counter) updateVintages(h *History, since Stamp) {
	u := &c.update
	if u.earlier.hasVintages() != h.hasVintages() {
		since = 0
	}
	u.oldStamps = u.earlier.appendStamps(u.oldStamps[:0], since)
	u.stamps = h.appendStamps(u.stamps[:0], since)
	only := []Stamp{since}
	switch {
	case len(u.stamps)+len(u.oldStamps) == 0:
	case slices.Equal(u.stamps, only) && (len(u.oldStamps) == 0 || slices.Equal(u.oldStamps, only)):
		u.addLearnt(since, u.change.Effects) // as usual, the reports are the latest and of one day
	case !slices.Equal(h.facts, u.earlier.facts) || !slices.Equal(h.older, u.earlier.older):
		c.addVintages(h, u.after, u.stamps, 1)
		c.addVintages(&u.earlier, u.before, u.oldStamps, -1)
	}
}

// appendStamps appends to an empty slice those of the vintages from since on, in order.
func (h *History) appendStamps(stamps []Stamp, since Stamp) []Stamp {
	if !h.hasVintages() {
		return stamps
	}
	for _, facts := range [...][]filed{h.facts, h.older} {
		for i := range facts {
			if stamp := facts[i].stamp(); stamp >= max(since, 1) {
				stamps = append(stamps, stamp)
			}
		}
	}
	slices.Sort(stamps)
	return slices.Compact(stamps)
}

// addVintages adds or takes back the latest vintages of h, going back from the effects
// that it has now.
func (c *Counter) addVintages(h *History, effects []Dated, stamps []Stamp, sign int) {
	u := &c.update
	for _, stamp := range slices.Backward(stamps) {
		u.known.copyKnown(h, stamp-1)
		u.was = c.Effects(&u.known, u.was[:0])
		if sign > 0 {
			u.diff = Diff(u.diff[:0], u.was, effects)
		} else {
			u.diff = Diff(u.diff[:0], effects, u.was)
		}
		u.addLearnt(stamp, u.diff)
		effects, u.was, u.now = u.was, u.now, u.was
	}
}

func (u *updater) addLearnt(stamp Stamp, diffs []Dated) {
	for _, diff := range diffs {
		u.change.Vintages = append(u.change.Vintages, Learnt{stamp, diff})
	}
}

// copyKnown makes h the part of a settled history that was learnt up to a stamp. It shares
// that one's firms, and so must not be added to.
func (h *History) copyKnown(whole *History, through Stamp) {
	h.Reset(whole.firms)
	for i := range whole.facts {
		if whole.facts[i].stamp() <= through {
			h.facts = append(h.facts, whole.facts[i])
		}
	}
	for i := range whole.older {
		if whole.older[i].stamp() <= through {
			h.older = append(h.older, whole.older[i])
		}
	}
	if len(h.older) > 0 && len(h.facts) < len(whole.facts) {
		h.resolve()
	}
	h.settled = len(h.facts)
}

// Diff appends to dst the entries that turn the effects before into the effects
// after, both of one History as Effects returned them. Equal effects give none.
func Diff(dst, before, after []Dated) []Dated {
	for len(before) > 0 {
		switch {
		case len(after) > 0 && before[0] == after[0]:
			before, after = before[1:], after[1:]
		case len(after) == 0 || before[0].Day <= after[0].Day:
			gone := before[0]
			gone.Count = -gone.Count
			dst, before = append(dst, gone), before[1:]
		default:
			dst, after = append(dst, after[0]), after[1:]
		}
	}
	return append(dst, after...)
}
