package ledger

import (
	"slices"
	"strings"
)

// Names gives each Firm its id as the register writes it. Numbers are handed
// out once and never reused. The zero value is an empty list.
type Names struct {
	// The ids are one text, so that the collector need not follow a pointer to each.
	text   string
	starts []int // of each id, and of the next
	sorted []Firm
}

// Len returns the number of firms.
func (n Names) Len() int { return len(n.sorted) }

// ID returns the id of a firm.
func (n Names) ID(firm Firm) string { return n.text[n.starts[firm]:n.starts[firm+1]] }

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
	return slices.BinarySearchFunc(firms, id, func(firm Firm, id string) int { return strings.Compare(n.ID(firm), id) })
}

// searchNear is search for an id that is likely to be near the front.
func (n Names) searchNear(firms []Firm, id string) (int, bool) {
	reach := 1
	for reach < len(firms) && n.ID(firms[reach-1]) < id {
		reach *= 2
	}
	return n.search(firms[:min(reach, len(firms))], id)
}

// with returns n followed by more ids.
func (n Names) with(ids []string) Names {
	if len(ids) == 0 {
		return n
	}
	firms := n.Len() + len(ids)
	next := Names{
		text: n.text + strings.Join(ids, ""), starts: make([]int, n.Len()+1, firms+1), sorted: make([]Firm, 0, firms),
	}
	copy(next.starts, n.starts)
	for _, id := range ids {
		next.starts = append(next.starts, next.starts[len(next.starts)-1]+len(id))
	}
	rest := n.sorted
	for _, added := range byteOrder(ids) {
		at, _ := n.searchNear(rest, ids[added])
		next.sorted = append(append(next.sorted, rest[:at]...), Firm(n.Len())+added)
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
