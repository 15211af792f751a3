package message

import (
	"errors"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/layout"
)

const maxShapes = 64

var (
	errNoFields = errors.New("no field is known: give type, worker, firm and date, or name the fields with --column")
	errNoDates  = errors.New(
		"no field holds a date: give type and date, or start and end, or name the fields with --column")
)

// envelope is a kind of record that carries another.
type envelope uint8

const (
	noEnvelope envelope = iota
	cloudEvent
	connectEnvelope
	changeEnvelope
)

// Shape is a list of member names that has been seen, and what follows from it.
type Shape struct {
	*column.Binding
	// Nested says of each name whether it has an object or a list.
	Nested []bool
	// Unread names a list that seems to hold rows but is not read, or not beyond one element.
	Unread string
	// Reported is for the caller to set.
	Reported bool

	within    string
	envelope  envelope
	flattened bool   // a change event without its envelope
	list      string // the member whose elements are the rows, if any
	marks     layout.Marks
	claimed   []int // the members of a change event, outside its rows, that --column names
	flags     []int // the members that are spellFlags
}

func (o *Objects) shape(m *flat.Record, within string) *Shape {
search:
	for _, s := range o.shapes {
		if len(s.Names) != len(m.Names) || s.within != within {
			continue
		}
		for i, name := range s.Names {
			if name != m.Names[i] || s.Nested[i] != (m.Kinds[i] == flat.Nested) {
				continue search
			}
		}
		return s
	}
	if len(o.shapes) == maxShapes {
		o.shapes = o.shapes[:0]
	}
	o.shapes = append(o.shapes, o.newShape(m, within))
	return o.shapes[len(o.shapes)-1]
}

func (o *Objects) newShape(m *flat.Record, within string) *Shape {
	s := &Shape{within: strings.Clone(within), envelope: o.envelopeOf(m.Names), flattened: isFlattened(m.Names)}
	for _, kind := range m.Kinds {
		s.Nested = append(s.Nested, kind == flat.Nested)
	}
	matcher := *forNames(o.rules, m.Names)
	matcher.Within = within
	s.Binding = matcher.Bind(m.Names, s.isNested)
	s.marks = layout.MarksOf(s.Binding)
	for at, name := range m.Names {
		if markOf(name) != 0 && s.Has(column.Type) {
			s.flags = append(s.flags, at)
		}
		if s.envelope == changeEnvelope && !isImage(name) && o.rules.Claims(name) {
			s.claimed = append(s.claimed, at)
		}
	}
	switch {
	case s.Layout != column.Spells || s.Has(column.Start) || s.Has(column.End):
	case len(s.Fields) == 0:
		s.Err = errNoFields
	case s.Has(column.Cancelled):
		s.Layout = column.Events // a cancellation by id alone
	case s.Has(column.Worker) && len(s.Unused()) > 0 && o.rules.Columns[column.Start] == nil:
		s.Err = errNoDates
	}
	if s.envelope == noEnvelope {
		s.findList(matcher)
	}
	return s
}

func (s *Shape) isNested(at int) bool { return s.Nested[at] }

func (o *Objects) envelopeOf(names []string) envelope {
	has := func(name string) bool { return slices.Contains(names, name) }
	outside := func(name string) bool {
		return !isUnder(name, "schema") && !isUnder(name, "payload") && !strings.HasPrefix(name, column.EnvelopePrefix)
	}
	switch {
	case has("specversion"):
		return cloudEvent
	case has("schema") && has("payload") && !slices.ContainsFunc(names, outside):
		return connectEnvelope
	case has("op") && slices.ContainsFunc(names, isImage) && !has("worker") && !o.rules.Claims("op"):
		return changeEnvelope
	}
	return noEnvelope
}

func isImage(name string) bool { return isUnder(name, "before") || isUnder(name, "after") }

// isUnder reports whether name is path, or the name of a member within it.
func isUnder(name, path string) bool {
	rest, ok := strings.CutPrefix(name, path)
	return ok && (rest == "" || rest[0] == '.')
}

// forNames returns the matcher to bind a record with these names by. A message in
// the form that AppendJSON writes has been mapped already, perhaps under the
// same config, so what was moved to its required fields must not move again.
func forNames(r *layout.Rules, names []string) *column.Matcher {
	has := func(f column.Field) bool { return slices.Contains(names, f.String()) }
	isReturn := has(column.Period) && !has(column.Type)
	foreign := func(name string) bool {
		f, ok := column.ParseField(name)
		return !ok && name != contractID && markOf(name) == 0 || f > column.Period ||
			!isReturn && (f == column.Start || f == column.Period)
	}
	isEvent := has(column.Type) && (has(column.Date) || slices.Contains(names, spellFlags[0].name))
	complete := has(column.Worker) &&
		(has(column.Firm) && (isEvent || isReturn) || has(column.ID) && has(column.Cancelled))
	if r.InFile || !complete || slices.ContainsFunc(names, foreign) {
		return &r.Matcher
	}
	own := &column.Matcher{HasType: r.HasType}
	if !isReturn {
		copy(own.Columns[column.End:column.Contract], r.Columns[column.End:])
	}
	return own
}
