package message

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/text"
)

const maxShapes = 64

var errNoDates = errors.New(
	"no field holds a date: give type and date, or start and end, or name the fields with --column")

// Objects finds the fields in records that each name their own members.
type Objects struct {
	// Members is the record that Read reads next.
	Members flat.Record

	rules   *layout.Rules
	inner   flat.Record
	shapes  []*Shape
	headers []string // the CloudEvents attributes that --column names
}

// Shape is a list of member names that has been seen, and its binding.
type Shape struct {
	*column.Binding
	Nested   []bool // for each name
	Reported bool   // for the caller to set

	envelope bool
	marks    layout.Marks
	flags    []int // the members that are spellFlags
}

// NewObjects returns Objects that read by the rules.
func NewObjects(r *layout.Rules) Objects {
	o := Objects{rules: r}
	for _, name := range slices.Concat(r.Columns[:]...) {
		if strings.HasPrefix(name, column.EnvelopePrefix) && !slices.Contains(o.headers, name) {
			o.headers = append(o.headers, name)
		}
	}
	return o
}

// Read fills rec from the members, and from the headers if there are any.
func (o *Objects) Read(rec *layout.Record, header func(name string) []byte) (*Shape, error) {
	s := o.shape()
	if s.envelope {
		if err := o.unwrap(); err != nil {
			return s, err
		}
		s = o.shape()
	} else if header != nil && (len(o.headers) > 0 || !s.Has(column.Type)) {
		o.addHeaders(header)
		s = o.shape()
	}
	if s.Err != nil {
		return s, s.Err
	}
	*rec = layout.Record{Layout: s.Layout, Marks: s.marks}
	for _, at := range s.flags {
		if o.Members.Values[at] == "true" {
			rec.Marks |= markOf(s.Names[at])
		}
	}
	for _, f := range s.Fields {
		at := s.Column[f]
		switch kind := o.Members.Kinds[at]; {
		case kind == flat.Nested:
			return s, fmt.Errorf("%s is an object or a list: name the value within it with --column %s=PATH", f, f)
		case kind == flat.Boolean && f.IsAid() && s.Rank[f] != column.Mapped:
			continue
		case kind == flat.Boolean && f != column.Cancelled:
			return s, fmt.Errorf("%s is true or false: give text, or name another field with --column %s=PATH", f, f)
		}
		rec.Text[f] = text.Trim(o.Members.Values[at])
	}
	return s, nil
}

func (o *Objects) shape() *Shape {
	m := &o.Members
search:
	for _, s := range o.shapes {
		if len(s.Names) != len(m.Names) {
			continue
		}
		for i, name := range s.Names {
			if name != m.Names[i] || s.Nested[i] != (m.Kinds[i] == flat.Nested) {
				continue search
			}
		}
		return s
	}
	s := &Shape{envelope: slices.Contains(m.Names, "specversion")}
	for _, kind := range m.Kinds {
		s.Nested = append(s.Nested, kind == flat.Nested)
	}
	s.Binding = forNames(o.rules, m.Names).Bind(m.Names, func(at int) bool { return s.Nested[at] })
	s.marks = layout.MarksOf(s.Binding)
	for at, name := range m.Names {
		if markOf(name) != 0 && s.Has(column.Type) {
			s.flags = append(s.flags, at)
		}
	}
	if s.Layout == column.Spells && len(s.Fields) == 0 {
		s.Err = errors.New("no field is known: give type, worker, firm and date, or name the fields with --column")
	}
	if s.Layout == column.Spells && s.Has(column.Worker) && !s.Has(column.Start) && !s.Has(column.End) &&
		!s.Has(column.Cancelled) && len(s.Unused()) > 0 && o.rules.Columns[column.Start] == nil {
		s.Err = errNoDates
	}
	if s.Layout == column.Spells && !s.Has(column.Start) && !s.Has(column.End) && s.Has(column.Cancelled) {
		s.Layout = column.Events // a cancellation by id alone
	}
	if len(o.shapes) == maxShapes {
		o.shapes = o.shapes[:0]
	}
	o.shapes = append(o.shapes, s)
	return s
}

// forNames returns the matcher to bind a record with these names by. A message in
// the form that AppendJSON writes has been mapped already, perhaps under the
// same config, so what was moved to its required fields must not move again.
func forNames(r *layout.Rules, names []string) *column.Matcher {
	foreign := func(name string) bool {
		f, ok := column.ParseField(name)
		return !ok && name != contractID && markOf(name) == 0 || f == column.Start || f >= column.Period
	}
	has := func(f column.Field) bool { return slices.Contains(names, f.String()) }
	complete := has(column.Worker) && (has(column.Firm) && has(column.Type) &&
		(has(column.Date) || slices.Contains(names, spellFlags[0].name)) ||
		has(column.ID) && has(column.Cancelled))
	if r.InFile || !complete || slices.ContainsFunc(names, foreign) {
		return &r.Matcher
	}
	own := &column.Matcher{HasType: r.HasType}
	copy(own.Columns[column.End:column.Contract], r.Columns[column.End:])
	return own
}

// unwrap makes a structured CloudEvent look like a binary one: the members of
// its data come to the top, and its attributes gain their prefix.
func (o *Objects) unwrap() error {
	o.Members, o.inner = o.inner, o.Members
	o.Members.Reset()
	for i, name := range o.inner.Names {
		value, kind := o.inner.Values[i], o.inner.Kinds[i]
		if name == "data_base64" {
			decoded, err := base64.StdEncoding.DecodeString(value)
			if err != nil {
				return errors.New("data_base64 is not base64: check the producer's CloudEvents encoding")
			}
			name, value = "data", string(decoded)
		}
		if inner, ok := strings.CutPrefix(name, "data."); ok {
			o.Members.Add(inner, value, kind)
		} else if name != "data" {
			o.Members.Add(column.EnvelopePrefix+name, value, kind)
		} else if kind == flat.String {
			if err := o.Members.AddJSON(value); err != nil {
				return fmt.Errorf("the CloudEvent's data: %w", err)
			}
		}
	}
	return nil
}

func (o *Objects) addHeaders(header func(name string) []byte) {
	add := func(name string) {
		if value := header(name); value != nil {
			o.Members.Add(name, text.View(value), flat.String)
		}
	}
	for _, name := range o.headers {
		add(name)
	}
	if !slices.Contains(o.headers, column.EnvelopePrefix+"type") {
		add(column.EnvelopePrefix + "type")
	}
}
