// Package history turns the reports about one worker into dated effects on
// firms: hires, separations, searches, exits and moves.
//
// A history is a set of facts, so its effects do not depend on the order,
// repetition or batching of the reports. What new reports change is the
// difference between the effects before and after: see [Diff].
// docs/model.md states the rules.
package history

import (
	"cmp"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Fact is one version of an event, without its worker.
type Fact struct {
	ID        uint64 // a hash of the event's id; zero if it has none
	Date      model.Day
	End       model.Day
	Revision  uint32
	Type      model.Type
	Reason    model.Reason
	Cancelled bool
}

// filed is a fact and its firm, as a position in History.firms.
type filed struct {
	Fact
	firm ledger.Firm
}

// History is what is known of one worker. The zero value is empty. Reusing one
// for many workers, through Reset, avoids allocation.
type History struct {
	firms   []string
	numbers map[string]ledger.Firm // only once there are many firms
	facts   []filed
	settled int // the leading facts that are in order, one version of each
}

// fewFirms is the most firms for which a scan beats a map.
const fewFirms = 24

// Reset empties h and gives it a list of firms, which may be empty and which h
// then owns.
func (h *History) Reset(firms []string) {
	*h = History{firms: firms, facts: h.facts[:0]}
}

// Restore appends a fact that At returned. It rebuilds a stored history after
// Reset, fact by fact in the same order, without the work that Add does.
func (h *History) Restore(firm ledger.Firm, fact Fact) {
	h.facts = append(h.facts, filed{fact, firm})
	h.settled = len(h.facts)
}

// At returns one of the Len facts, in the order of their days. It is valid
// until h next changes.
func (h *History) At(i int) (ledger.Firm, *Fact) {
	if h.settled < len(h.facts) {
		h.settle()
	}
	return h.facts[i].firm, &h.facts[i].Fact
}

// Firms returns the ids of the firms that effects refer to by position. Adding
// facts only appends to them.
func (h *History) Firms() []string { return h.firms }

// Len returns the number of different events, cancelled ones included.
func (h *History) Len() int {
	h.settle()
	return len(h.facts)
}

// Add files a fact, which must come from a valid [model.Event].
func (h *History) Add(firm string, fact Fact) {
	h.facts = append(h.facts, filed{fact, h.number(firm)})
}

func (h *History) number(firm string) ledger.Firm {
	if len(h.firms) <= fewFirms {
		if at := slices.Index(h.firms, firm); at >= 0 {
			return ledger.Firm(at)
		}
	} else {
		if h.numbers == nil {
			h.numbers = make(map[string]ledger.Firm, len(h.firms))
		}
		for at := len(h.numbers); at < len(h.firms); at++ {
			h.numbers[h.firms[at]] = ledger.Firm(at)
		}
		if at, ok := h.numbers[firm]; ok {
			return at
		}
	}
	h.firms = append(h.firms, firm)
	return ledger.Firm(len(h.firms) - 1)
}

// settle keeps the version of each identity that holds, and sorts the facts by
// day and firm.
func (h *History) settle() {
	inOrder, named := true, false
	for i := h.settled; i < len(h.facts); i++ {
		inOrder = inOrder && (i == 0 || h.compareSlots(h.facts[i-1], h.facts[i]) < 0)
		named = named || h.facts[i].ID != 0
	}
	if named {
		slices.SortFunc(h.facts, func(a, b filed) int {
			if a.ID != b.ID {
				return cmp.Compare(a.ID, b.ID)
			}
			return h.compareVersions(a, b)
		})
		h.facts = slices.CompactFunc(h.facts, func(a, b filed) bool { return a.ID != 0 && a.ID == b.ID })
	}
	if named || !inOrder {
		slices.SortFunc(h.facts, func(a, b filed) int {
			if order := h.compareSlots(a, b); order != 0 {
				return order
			}
			return h.compareVersions(a, b)
		})
		h.facts = slices.CompactFunc(h.facts, func(a, b filed) bool { return h.compareSlots(a, b) == 0 })
	}
	h.settled = len(h.facts)
}

// compareSlots orders facts by day, firm, type and id.
func (h *History) compareSlots(a, b filed) int {
	if a.Date != b.Date {
		return cmp.Compare(a.Date, b.Date)
	}
	return cmp.Or(strings.Compare(h.firms[a.firm], h.firms[b.firm]), cmp.Compare(a.Type, b.Type),
		cmp.Compare(a.ID, b.ID))
}

// compareVersions puts first the version that holds: the highest revision, then
// a cancellation, then the gravest reason, the latest term, day, firm and type.
func (h *History) compareVersions(a, b filed) int {
	switch {
	case a.Revision != b.Revision:
		return cmp.Compare(b.Revision, a.Revision)
	case a.Cancelled && !b.Cancelled:
		return -1
	case b.Cancelled && !a.Cancelled:
		return 1
	}
	return cmp.Or(cmp.Compare(b.Reason, a.Reason), cmp.Compare(b.End, a.End), h.compareSlots(b, a))
}
