package column

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/internal/input/text"
)

// Join makes one row of names from a header of two: groups such as Employer, each over its columns such as Name and ID.
// A group's cell is merged across its columns, so that only the first has it.
func (m *Matcher) Join(groups, columns []string) []string {
	names := make([]string, max(len(groups), len(columns)))
	copy(names, columns)
	group := ""
	for i := range names {
		own, above := text.Trim(names[i]), ""
		if i < len(groups) {
			above = text.Trim(groups[i])
		}
		if own == "" { // the cell above is merged down
			names[i], group = above, ""
			continue
		}
		group = cmp.Or(above, group)
		if group == "" {
			continue
		}
		// Under a group that means nothing here a column keeps its own meaning, but an id is that group's.
		joined := group + " " + own
		_, knowsJoined := guessField(joined)
		g, knowsOwn := guessField(own)
		if m.Claims(joined) || !m.Claims(own) && (knowsJoined || !knowsOwn || g.holds == ID) {
			names[i] = joined
		}
	}
	return names
}

// Refines reports whether b, the binding of joined names, is better than that of the groups alone: it finds more
// fields, or as many and some by a name that is surely the field's, as Employee ID is.
func (b *Binding) Refines(groups *Binding) bool {
	renamed := func(f Field) bool { return b.Rank[f] <= Specific && (!groups.Has(f) || b.Name(f) != groups.Name(f)) }
	return len(b.Fields) > len(groups.Fields) ||
		len(b.Fields) == len(groups.Fields) && slices.ContainsFunc(b.Fields, renamed)
}
