package ledger

import (
	"slices"
	"strings"
)

// Names gives each Firm its id as the register writes it. Numbers are handed
// out once and never reused. The zero value is an empty list.
type Names struct {
	ids    []string
	sorted []Firm
}

// Len returns the number of firms.
func (n Names) Len() int { return len(n.ids) }

// ID returns the id of a firm.
func (n Names) ID(firm Firm) string { return n.ids[firm] }

// Sorted returns all firms in the byte order of their ids.
func (n Names) Sorted() []Firm { return n.sorted }

// Find returns the firm with the given id.
func (n Names) Find(id string) (Firm, bool) {
	at, found := n.search(n.sorted, id)
	if !found {
		return 0, false
	}
	return n.sorted[at], true
}

func (n Names) search(firms []Firm, id string) (int, bool) {
	return slices.BinarySearchFunc(firms, id, func(firm Firm, id string) int { return strings.Compare(n.ids[firm], id) })
}

// with returns n followed by more ids.
func (n Names) with(ids []string) Names {
	if len(ids) == 0 {
		return n
	}
	next := Names{ids: slices.Concat(n.ids, ids), sorted: make([]Firm, 0, len(n.ids)+len(ids))}
	rest := n.sorted
	for _, added := range byteOrder(ids) {
		at, _ := n.search(rest, ids[added])
		next.sorted = append(append(next.sorted, rest[:at]...), Firm(len(n.ids))+added)
		rest = rest[at:]
	}
	next.sorted = append(next.sorted, rest...)
	return next
}

// byteOrder returns the positions of ids, sorted by id.
func byteOrder(ids []string) []Firm {
	order := make([]Firm, len(ids))
	for i := range order {
		order[i] = Firm(i)
	}
	slices.SortFunc(order, func(a, b Firm) int { return strings.Compare(ids[a], ids[b]) })
	return order
}
