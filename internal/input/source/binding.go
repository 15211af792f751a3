package source

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/text"
)

// layout says what a row stands for.
type layout uint8

const (
	eventLayout layout = iota
	spellLayout
	panelLayout
)

func (l layout) String() string { return [...]string{"events", "spells", "panel"}[l] }

// binding says which of a list of named columns holds each field.
type binding struct {
	names  []string
	column [fieldCount]int // -1 for none
	rank   [fieldCount]rank
	rival  [fieldCount]int // the column that came second, or -1
	tied   [fieldCount]bool
	fields []field // those that have a column
	layout layout
	err    error // why rows with these columns give no events
}

// bind matches names to fields. nested, which may be nil, reports the columns
// that hold an object.
func (r *rules) bind(names []string, nested func(column int) bool) *binding {
	b := &binding{names: make([]string, len(names))}
	for f := range fieldCount {
		b.column[f], b.rival[f] = -1, -1
	}
	for i, name := range names {
		name = text.Trim(name)
		b.names[i] = strings.Clone(names[i])
		if len(name) > maxNameBytes {
			continue
		}
		claimed := false
		for f, wanted := range r.columns {
			if slices.ContainsFunc(wanted, func(w string) bool { return w != "" && sameName(w, name) }) {
				b.offer(i, guess{field(f), mapped})
				claimed = true
			}
		}
		// A mapped field falls back on its own name only, so that one config
		// serves the register's messages and those that send writes.
		g, ok := guessField(name)
		if wanted := r.columns[g.field]; !ok || claimed ||
			wanted != nil && (g.rank != canonical || slices.Contains(wanted, "")) {
			continue
		}
		if nested != nil && nested(i) {
			if g.rank > general || g.rank > canonical && (g.field == typeField || g.field == dateField) {
				continue
			}
			g.rank = lastResort
		}
		b.offer(i, g)
	}
	r.settle(b)
	return b
}

const maxNameBytes = 256

// sameName reports whether the mapping a names the column b. It may give a path
// in a CloudEvent from the envelope or from the data.
func sameName(a, b string) bool {
	folded := text.Fold(b)
	return a == b ||
		folded != "" && (folded == text.Fold(a) ||
			strings.HasPrefix(a, "data.") && folded == text.Fold(a[len("data."):]))
}

func (b *binding) offer(column int, g guess) {
	f := g.field
	switch {
	case b.column[f] < 0 || g.rank < b.rank[f]:
		b.column[f], b.rank[f], b.rival[f], b.tied[f] = column, g.rank, b.column[f], false
	case !b.tied[f]:
		b.rival[f], b.tied[f] = column, g.rank == b.rank[f]
	}
}

func (b *binding) has(f field) bool { return b.column[f] >= 0 }

func (b *binding) name(f field) string { return text.Trim(b.names[b.column[f]]) }

func (b *binding) drop(fields ...field) {
	for _, f := range fields {
		b.column[f] = -1
	}
}

// settle picks the layout, and drops the fields that it does not use.
func (r *rules) settle(b *binding) {
	spell, period := b.has(startField) || b.has(endField), b.has(periodField) || b.has(quarterField) ||
		b.has(monthField)
	if b.rank[typeField] == lastResort && b.has(startField) {
		b.drop(typeField)
	}
	if b.rank[dateField] >= loose && (b.has(startField) || period) {
		b.drop(dateField)
	}
	b.err = nil
	switch {
	case b.has(typeField), b.has(dateField) && r.eventType != 0 && !b.has(startField):
		b.layout = eventLayout
		if b.has(dateField) || spell {
			b.drop(periodField, quarterField, monthField)
		}
		if b.has(dateField) {
			b.drop(startField)
		}
		if b.has(dateField) && b.rank[endField] > specific { // valid_to is then the record's, not the job's
			b.drop(endField)
		}
	case b.has(dateField) && !b.has(startField):
		b.layout = eventLayout
		b.drop(periodField, quarterField, monthField)
	case period && !spell:
		b.layout = panelLayout
		b.drop(idField, revisionField, reasonField)
	default:
		b.layout = spellLayout
		b.drop(dateField, periodField, quarterField, monthField)
	}
	b.fields = nil
	for f := range fieldCount {
		if !b.has(f) {
			continue
		}
		b.fields = append(b.fields, f)
		if b.tied[f] {
			b.err = fmt.Errorf("both %q and %q could hold the %s: name one with --column %s=NAME",
				b.name(f), text.Trim(b.names[b.rival[f]]), f, f)
		}
	}
}

// complete returns an error unless a table with these columns can give events.
// A message is not held to this, for it may leave empty fields out.
func (r *rules) complete(b *binding) error {
	for _, f := range []field{workerField, firmField} {
		if !b.has(f) {
			return fmt.Errorf("no column holds the %s: name it with --column %s=NAME", f, f)
		}
	}
	dated := slices.ContainsFunc(b.fields, func(f field) bool {
		return f >= dateField && f <= endField || f >= periodField
	})
	switch {
	case b.err != nil:
		return b.err
	case !dated && (b.layout == eventLayout || r.rosterDate == 0 ||
		len(b.unused()) > 0 && r.columns[startField] == nil):
		return errors.New("no column holds a date: name it with --column date=NAME, start=NAME or period=NAME; " +
			"for a list of current staff give --roster-date and --column start=")
	case b.layout == eventLayout && !b.has(typeField) && r.eventType == 0:
		return errors.New("no column holds the event type: name it with --column type=NAME, " +
			"or give --event-type if all rows have the same, or --column period=NAME for a panel")
	}
	return nil
}

// unused lists the named columns that hold no field.
func (b *binding) unused() []int {
	var columns []int
	for i, name := range b.names {
		if text.Trim(name) != "" && !slices.Contains(b.column[:], i) {
			columns = append(columns, i)
		}
	}
	return columns
}

func (b *binding) quoted(columns []int) string {
	const most = 20
	var names []string
	for _, i := range columns[:min(len(columns), most)] {
		names = append(names, fmt.Sprintf("%.60q", text.Trim(b.names[i])))
	}
	if len(columns) > most {
		names = append(names, "…")
	}
	return strings.Join(names, ", ")
}
