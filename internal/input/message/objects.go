package message

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

// maxMembers bounds the members of all the rows of one record: each element of a list repeats those around it.
const maxMembers = 1 << 20

var errTooLarge = errors.New("the record's lists are too long to read: send fewer rows in each record")

// Row is a row of the register that a record holds.
type Row struct {
	layout.Record
	// Err is the reason to reject the row, if there is one already. Shape may then be nil.
	Err   error
	Shape *Shape
	// Values holds a value for each of the Shape's names.
	Values []string
	// HasEarlier says that an update came with the row as it was.
	HasEarlier bool
}

// Objects finds the rows in records that each name their own members. A record is usually one row, but it may come
// in envelopes, and it may hold a list of rows.
type Objects struct {
	rules   *layout.Rules
	shapes  []*Shape
	headers []string // the CloudEvents attributes that --column names
	schemas map[string]connectTypes

	// These are of the record being read.
	message Message
	rows    []Row
	records []*flat.Record // of which used are taken
	used    int
	members int
}

// scope is what the envelopes and lists around a record say about it.
type scope struct {
	within string // as in [column.Matcher]
	// types has the types from Kafka Connect's schema, by their paths from its payload. path leads to the record.
	types connectTypes
	path  string
	// enveloped says that a change event lies around the record, and inCloudEvent that one of those does.
	enveloped, inCloudEvent bool
}

// NewObjects returns Objects that read by the rules.
func NewObjects(r *layout.Rules) Objects {
	o := Objects{rules: r, schemas: map[string]connectTypes{}}
	for _, name := range slices.Concat(r.Columns[:]...) {
		if strings.HasPrefix(name, column.EnvelopePrefix) && !slices.Contains(o.headers, name) {
			o.headers = append(o.headers, name)
		}
	}
	return o
}

// Ignore reads no member for f from now on.
func (o *Objects) Ignore(f column.Field) { o.rules.Columns[f], o.shapes = []string{""}, nil }

// Read returns the rows of a JSON record. They last until the next call. A tombstone has none.
func (o *Objects) Read(object string) []Row {
	o.rows, o.used, o.members = o.rows[:0], 0, 0
	if len(object) < 8 && text.Trim(object) == "null" {
		return nil
	}
	m := o.record()
	if err := m.AddJSON(object); err != nil {
		return o.finish(err)
	}
	return o.finish(o.read(m, scope{}))
}

// ReadCells is like Read for a row of a table.
func (o *Objects) ReadCells(names, cells []string) []Row {
	o.rows, o.used, o.members = o.rows[:0], 0, 0
	m := o.record()
	for at, name := range names {
		m.Add(name, table.Cell(cells, at), flat.String)
	}
	return o.finish(o.read(m, scope{}))
}

// finish returns the rows or, if the record as a whole is at fault, one that says so.
func (o *Objects) finish(err error) []Row {
	if err != nil {
		o.rows = append(o.rows[:0], Row{Err: err})
	}
	return o.rows
}

// record returns an empty record that lasts as long as the rows.
func (o *Objects) record() *flat.Record {
	o.used++
	if o.used > len(o.records) {
		o.records = append(o.records, new(flat.Record))
	}
	o.records[o.used-1].Reset()
	return o.records[o.used-1]
}

func (o *Objects) read(m *flat.Record, in scope) error {
	o.members += len(m.Names) + 1
	if o.members > maxMembers {
		return errTooLarge
	}
	s := o.shape(m, in.within)
	if s.envelope == noEnvelope && o.message.Header != nil && !in.inCloudEvent && in.within == "" &&
		(len(o.headers) > 0 || !s.Has(column.Type)) {
		o.addHeaders(m)
		s = o.shape(m, in.within)
	}
	switch {
	case s.envelope == cloudEvent && !in.inCloudEvent:
		return o.readCloudEvent(m, in)
	case s.envelope == connectEnvelope:
		return o.readConnect(m, in)
	case s.envelope == changeEnvelope && !in.enveloped:
		return o.readChange(m, in)
	}
	first := len(o.rows)
	if s.list != "" {
		if err := o.readList(m, s.list, in); err != nil {
			return err
		}
	} else {
		o.addRow(m, s)
	}
	if s.flattened && !in.enveloped && in.within == "" {
		o.markFlattened(m, first, in)
	}
	return nil
}

func (o *Objects) addRow(m *flat.Record, s *Shape) {
	o.rows = append(o.rows, Row{})
	row := &o.rows[len(o.rows)-1]
	row.Layout, row.Marks, row.Shape, row.Values, row.Err = s.Layout, s.marks, s, m.Values, s.Err
	for _, at := range s.flags {
		if m.Values[at] == "true" {
			row.Marks |= markOf(s.Names[at])
		}
	}
	for _, f := range s.Fields {
		at := s.Column[f]
		switch kind := m.Kinds[at]; {
		case kind == flat.Nested:
			row.Err = cmp.Or(row.Err,
				fmt.Errorf("%s is an object or a list: name the value within it with --column %s=PATH", f, f))
		case kind != flat.Boolean || f == column.Cancelled:
			row.Text[f] = text.Trim(m.Values[at])
		case !f.IsAid() || s.Rank[f] == column.Mapped:
			row.Err = cmp.Or(row.Err,
				fmt.Errorf("%s is true or false: give text, or name another field with --column %s=PATH", f, f))
		}
	}
}
