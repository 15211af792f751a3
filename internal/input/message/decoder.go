// Package message reads events from records that name their own members, as Kafka messages and JSON files hold them,
// and writes events in the standard form. No error quotes a worker id.
package message

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/registry"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

// Decoder turns Kafka messages into events. It serves one goroutine. What a
// message gives depends on no other message.
type Decoder struct {
	objects  Objects
	registry *registry.Client
}

// Options says how to read messages. The zero value is usable.
type Options struct {
	layout.Mapping
	// Registry is the schema registry, if it has a URL.
	Registry registry.Settings
	// OnRetry, if set, hears of each failed attempt to reach the schema registry.
	OnRetry func(err error)
}

// Validate returns an error, naming the setting, unless the options can be applied.
func (o *Options) Validate() error {
	_, err := NewDecoder(*o)
	return err
}

// NewDecoder returns a Decoder, or an error that names the setting at fault.
func NewDecoder(opts Options) (*Decoder, error) {
	rules, err := layout.New(opts.Mapping)
	if err != nil {
		return nil, err
	}
	rules.Dates.Strict = true
	d := &Decoder{objects: NewObjects(rules)}
	if opts.Registry.URL != "" {
		d.registry, err = registry.New(opts.Registry, opts.OnRetry)
	}
	return d, err
}

// Message is what a Decoder needs of a Kafka record.
type Message struct {
	// Value is nil in a tombstone.
	Value []byte
	// Offset ranks the changes of a feed that carries no position of its own.
	Offset int64
	// Header, which may be nil, gives a header's value or nil.
	Header func(name string) []byte
}

// Decode appends all the events of one message to dst, or none. A tombstone has none, nor has a type that --code
// skips. Their strings may share memory with the message and with the Decoder: use them before the next call. An
// error other than the context's is the reason to reject the message, and holds no worker id.
func (d *Decoder) Decode(ctx context.Context, m Message, dst []model.Event) ([]model.Event, error) {
	if m.Value == nil {
		return dst, nil
	}
	object, err := d.object(ctx, &m)
	if err != nil {
		return dst, err
	}
	d.objects.message = m
	events, rows := dst, d.objects.Read(object)
	for i := range rows {
		if events, err = d.appendEvent(events, &rows[i]); err != nil {
			return events[:len(dst)], err
		}
	}
	return events, nil
}

// object returns a message's value as JSON.
func (d *Decoder) object(ctx context.Context, m *Message) (string, error) {
	switch {
	case len(m.Value) == 0:
		return "", errors.New("the message is empty: to withdraw an event, send it again with \"cancelled\": true")
	case len(m.Value) > text.MaxLineBytes:
		return "", fmt.Errorf("the message is %d bytes long and the limit is %d: send one event in each",
			len(m.Value), text.MaxLineBytes)
	}
	object := strings.TrimPrefix(text.View(m.Value), "\uFEFF")
	if d.registry == nil && strings.HasPrefix(text.Trim(object), "{") && m.Value[0] != 0 {
		return object, nil
	}
	switch id, value, ok := registry.Identify(m.Value, m.Header); {
	case !ok:
		return object, nil
	case d.registry == nil:
		return "", errors.New("the message starts with a zero byte or names a schema, as Avro does: " +
			"give --schema-registry")
	default:
		return d.registry.Decode(ctx, id, value)
	}
}

func (d *Decoder) appendEvent(dst []model.Event, row *Row) ([]model.Event, error) {
	switch earlier := row.Marks&layout.Earlier != 0; {
	case row.Err != nil && earlier:
		return dst, nil
	case row.Err != nil:
		return dst, row.Err
	}
	dst = append(dst, model.Event{})
	ok, err := d.objects.rules.Read(&dst[len(dst)-1], &row.Record)
	if ok {
		return dst, nil
	}
	if err == nil && row.Layout == column.Spells && row.Marks&layout.Withdrawn == 0 {
		err = errors.New("the spell has neither start nor end: give one, or --roster-date")
	}
	return dst[:len(dst)-1], err
}
