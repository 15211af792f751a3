// Package history turns the reports about one worker into dated effects on
// firms: hires, separations, searches, exits and moves.
//
// A history is a set of facts, so its effects do not depend on the order,
// repetition or batching of the reports. What new reports change is the
// difference between the effects before and after: see [Counter.Update].
//
// The count takes three steps: which version of each row holds (history.go), which
// jobs those rows make at each firm (contracts.go, or terms.go under rules 1), and what
// the worker did between the jobs (counter.go).
// docs/model.md states the rules.
package history

import (
	"cmp"
	"iter"
	"slices"

	"github.com/laborflow/laborflow/model/ledger"
)

// History is what is known of one worker. The zero value is empty. Reusing one
// for many workers, through Reset, avoids allocation.
type History struct {
	firms   []string
	numbers map[string]ledger.Firm // only once there are many firms
	facts   []filed
	settled int     // the leading facts that are in order, one version of each
	older   []filed // the versions that do not hold, without copies
}

// fewFirms is the most firms for which a scan beats a map.
const fewFirms = 24

// Reset empties h and gives it a list of firms, which may be empty and which h
// then owns.
func (h *History) Reset(firms []string) {
	h.firms, h.numbers, h.facts, h.settled, h.older = firms, nil, h.facts[:0], 0, h.older[:0]
}

// Restore appends a fact that At returned. It rebuilds a stored history after
// Reset, fact by fact in the same order, without the work that Add does.
func (h *History) Restore(firm ledger.Firm, fact Fact) {
	h.facts = append(h.facts, filed{fact, firm})
	h.settled = len(h.facts)
}

// RestoreSuperseded is Restore for a fact that Superseded yielded.
func (h *History) RestoreSuperseded(firm ledger.Firm, fact Fact) {
	h.older = append(h.older, filed{fact, firm})
}

// Superseded yields the versions that do not hold. They are kept to tell what was
// known on earlier days, and are valid until h next changes.
func (h *History) Superseded() iter.Seq2[ledger.Firm, *Fact] {
	h.settle()
	return func(yield func(ledger.Firm, *Fact) bool) {
		for i := range h.older {
			if !yield(h.older[i].firm, &h.older[i].Fact) {
				return
			}
		}
	}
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

// Add files a fact as it is. It must come from a valid [model.Event], and for a spell
// or under rules 2 through [Rules.Admit].
func (h *History) Add(firm string, fact Fact) { h.add(firm, &fact) }

// add returns h's copy of the fact.
func (h *History) add(firm string, fact *Fact) *Fact {
	h.facts = append(h.facts, filed{})
	added := &h.facts[len(h.facts)-1]
	added.Fact = *fact
	added.firm = h.number(firm)
	return &added.Fact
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

// settle leaves in facts the version of each identity that holds, by day and firm.
func (h *History) settle() {
	inOrder, movable := true, false
	for i := h.settled; i < len(h.facts); i++ {
		inOrder = inOrder && (i == 0 || h.compareSlots(&h.facts[i-1], &h.facts[i]) < 0)
		movable = movable || h.facts[i].movable()
	}
	if movable || !inOrder {
		h.resolve()
	}
	h.settled = len(h.facts)
}

// resolve sorts all versions anew. Of copies it keeps the one received first.
func (h *History) resolve() {
	all := append(h.facts, h.older...)
	slices.SortFunc(all, func(a, b filed) int {
		if order := h.compareIdentities(&a, &b); order != 0 {
			return order
		}
		return cmp.Or(h.compareVersions(&a, &b), cmp.Compare(a.Received, b.Received))
	})
	h.facts, h.older = all[:0], h.older[:0]
	var previous filed
	for i := range all {
		fact := all[i]
		if i == 0 || h.compareIdentities(&previous, &all[i]) != 0 {
			h.facts = append(h.facts, fact)
		} else if h.compareVersions(&previous, &all[i]) != 0 {
			h.older = append(h.older, fact)
		}
		previous = fact
	}
	if previous.movable() { // those sort last, and not by day
		slices.SortFunc(h.facts, func(a, b filed) int { return h.compareSlots(&a, &b) })
	}
}
