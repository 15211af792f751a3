package source

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/registry"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

// Decoder turns Kafka messages into events. It serves one goroutine. What a
// message gives depends on no other message.
type Decoder struct {
	objects  objects
	registry *registry.Client
	record   record
}

// NewDecoder returns a Decoder, or a usage error.
func NewDecoder(opts Options) (*Decoder, error) {
	r, err := newRules(&opts)
	if err != nil {
		return nil, err
	}
	r.dates.Strict = true
	client, err := opts.registryClient()
	return &Decoder{objects: newObjects(r), registry: client}, err
}

// Decode appends the valid events of one message to dst: one for an event, up
// to two for a spell, none for a type that --code skips. Their strings may
// share memory with value and with the Decoder: use them before the next call.
// header, which may be nil, gives a header's value or nil. An error other than
// the context's is the reason to reject the message, and holds no worker id.
func (d *Decoder) Decode(
	ctx context.Context, value []byte, header func(name string) []byte, dst []model.Event,
) ([]model.Event, error) {
	var err error
	switch d.objects.members.Reset(); {
	case len(value) == 0:
		err = errors.New("the message is empty: to withdraw an event, send it again with \"cancelled\": true")
	case len(value) > text.MaxLineBytes:
		err = fmt.Errorf("the message is %d bytes long and the limit is %d: send one event in each",
			len(value), text.MaxLineBytes)
	case !registry.Framed(value):
		err = d.objects.members.AddJSON(strings.TrimPrefix(text.View(value), "\uFEFF"))
	case d.registry == nil:
		err = errors.New("the message starts with a zero byte, as Avro does: give --schema-registry")
	default:
		err = d.registry.Decode(ctx, value, &d.objects.members)
	}
	if err == nil {
		_, err = d.objects.read(&d.record, header)
	}
	switch {
	case err != nil:
		return dst, err
	case d.record.layout == panelLayout:
		return dst, errors.New(
			"the message is a panel row, which means nothing alone: give the whole panel to 'laborflow send'")
	}
	noStart := d.objects.rules.noStart
	events, err := d.objects.rules.appendEvents(dst, &d.record)
	if len(events) == len(dst) && d.objects.rules.noStart > noStart {
		err = errors.New("the spell has neither start nor end: give one, or --roster-date")
	}
	return events, err
}

// envelopePrefix begins the name of a CloudEvents attribute, in a Kafka header
// and in --column.
const envelopePrefix = "ce_"

const maxShapes = 64

// objects finds the fields in records that each name their own members.
type objects struct {
	rules   *rules
	members flat.Record
	inner   flat.Record
	shapes  []*shape
	headers []string // the CloudEvents attributes that --column names
}

// shape is a list of member names that has been seen, and its binding.
type shape struct {
	*binding
	nested   []bool
	envelope bool
	reported bool
}

func newObjects(r *rules) objects {
	o := objects{rules: r}
	for _, name := range slices.Concat(r.columns[:]...) {
		if strings.HasPrefix(name, envelopePrefix) && !slices.Contains(o.headers, name) {
			o.headers = append(o.headers, name)
		}
	}
	return o
}

// read fills rec from the members, and from the headers if there are any.
func (o *objects) read(rec *record, header func(name string) []byte) (*shape, error) {
	s := o.shape()
	if s.envelope {
		if err := o.unwrap(); err != nil {
			return s, err
		}
		s = o.shape()
	} else if header != nil && (len(o.headers) > 0 || !s.has(typeField)) {
		o.addHeaders(header)
		s = o.shape()
	}
	if s.err != nil {
		return s, s.err
	}
	*rec = record{layout: s.layout}
	for _, f := range s.fields {
		column := s.column[f]
		switch kind := o.members.Kinds[column]; {
		case kind == flat.Nested:
			return s, fmt.Errorf("%s is an object or a list: name the value within it with --column %s=PATH", f, f)
		case kind == flat.Boolean && f != cancelledField:
			return s, fmt.Errorf("%s is true or false: give text, or name another field with --column %s=PATH", f, f)
		}
		rec.text[f] = text.Trim(o.members.Values[column])
	}
	return s, nil
}

func (o *objects) shape() *shape {
	m := &o.members
search:
	for _, s := range o.shapes {
		if len(s.names) != len(m.Names) {
			continue
		}
		for i, name := range s.names {
			if name != m.Names[i] || s.nested[i] != (m.Kinds[i] == flat.Nested) {
				continue search
			}
		}
		return s
	}
	s := &shape{envelope: slices.Contains(m.Names, "specversion")}
	for _, kind := range m.Kinds {
		s.nested = append(s.nested, kind == flat.Nested)
	}
	s.binding = o.rules.forNames(m.Names).bind(m.Names, func(column int) bool { return s.nested[column] })
	if s.layout == spellLayout && len(s.fields) == 0 {
		s.err = errors.New("no field is known: give type, worker, firm and date, or name the fields with --column")
	}
	if s.layout == spellLayout && s.has(workerField) && !s.has(startField) && !s.has(endField) &&
		!s.has(cancelledField) && len(s.unused()) > 0 && o.rules.columns[startField] == nil {
		s.err = errNoDates
	}
	if s.layout == spellLayout && !s.has(startField) && !s.has(endField) && s.has(cancelledField) {
		s.layout = eventLayout // a cancellation by id alone
	}
	if len(o.shapes) == maxShapes {
		o.shapes = o.shapes[:0]
	}
	o.shapes = append(o.shapes, s)
	return s
}

// forNames returns the rules to bind a record with these names by. A message in
// the form that AppendJSON writes has been mapped already, perhaps under the
// same config, so what was moved to its required fields must not move again.
func (r *rules) forNames(names []string) *rules {
	foreign := func(name string) bool { f, ok := parseField(name); return !ok || f == startField || f >= periodField }
	has := func(f field) bool { return slices.Contains(names, f.String()) }
	complete := has(workerField) && (has(firmField) && has(typeField) && has(dateField) ||
		has(idField) && has(cancelledField))
	if r.inFile || !complete || slices.ContainsFunc(names, foreign) {
		return r
	}
	own := &rules{eventType: r.eventType}
	copy(own.columns[endField:periodField], r.columns[endField:])
	return own
}

// unwrap makes a structured CloudEvent look like a binary one: the members of
// its data come to the top, and its attributes gain their prefix.
func (o *objects) unwrap() error {
	o.members, o.inner = o.inner, o.members
	o.members.Reset()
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
			o.members.Add(inner, value, kind)
		} else if name != "data" {
			o.members.Add(envelopePrefix+name, value, kind)
		} else if kind == flat.String {
			if err := o.members.AddJSON(value); err != nil {
				return fmt.Errorf("the CloudEvent's data: %w", err)
			}
		}
	}
	return nil
}

func (o *objects) addHeaders(header func(name string) []byte) {
	add := func(name string) {
		if value := header(name); value != nil {
			o.members.Add(name, text.View(value), flat.String)
		}
	}
	for _, name := range o.headers {
		add(name)
	}
	if !slices.Contains(o.headers, envelopePrefix+"type") {
		add(envelopePrefix + "type")
	}
}
