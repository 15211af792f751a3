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
	rec      layout.Record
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

// Decode appends the valid events of one message to dst: one for an event
// or a spell, none for a type that --code skips. Their strings may
// share memory with value and with the Decoder: use them before the next call.
// header, which may be nil, gives a header's value or nil. An error other than
// the context's is the reason to reject the message, and holds no worker id.
func (d *Decoder) Decode(
	ctx context.Context, value []byte, header func(name string) []byte, dst []model.Event,
) ([]model.Event, error) {
	var err error
	switch d.objects.Members.Reset(); {
	case len(value) == 0:
		err = errors.New("the message is empty: to withdraw an event, send it again with \"cancelled\": true")
	case len(value) > text.MaxLineBytes:
		err = fmt.Errorf("the message is %d bytes long and the limit is %d: send one event in each",
			len(value), text.MaxLineBytes)
	case !registry.Framed(value):
		err = d.objects.Members.AddJSON(strings.TrimPrefix(text.View(value), "\uFEFF"))
	case d.registry == nil:
		err = errors.New("the message starts with a zero byte, as Avro does: give --schema-registry")
	default:
		err = d.registry.Decode(ctx, value, &d.objects.Members)
	}
	if err == nil {
		_, err = d.objects.Read(&d.rec, header)
	}
	switch {
	case err != nil:
		return dst, err
	case d.rec.Layout == column.Panel:
		return dst, errors.New(
			"the message is a panel row, which means nothing alone: give the whole panel to 'laborflow send'")
	}
	dst = append(dst, model.Event{})
	ok, err := d.objects.rules.Read(&dst[len(dst)-1], &d.rec)
	if ok {
		return dst, nil
	}
	if err == nil && d.rec.Layout == column.Spells {
		err = errors.New("the spell has neither start nor end: give one, or --roster-date")
	}
	return dst[:len(dst)-1], err
}
