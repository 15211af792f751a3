package service

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

// Filter is what ingest must know to add to an edition of the journal, so that reading
// the input again brings back nothing that was taken out. It has a topic of its own,
// which is deleted with the edition.
type Filter struct {
	Format  int      `json:"format"`
	Keyring []byte   `json:"keyring,omitempty"` // see [route.Key.With]
	Undone  []Undone `json:"undone,omitempty"`
}

// Undone is the messages of one undo. Times are in Unix milliseconds.
type Undone struct {
	route.Selection        // in the input topic as it was
	Input           string `json:"input"` // that topic's id
	Time            int64  `json:"time"`  // of the undo; later messages are a new load
	// A copy of the topic has other offsets. There it is the messages in [From, Until).
	From  int64 `json:"from"`
	Until int64 `json:"until"`
}

// Drops reports whether a message of a delivery, read at an origin, has been undone.
func (f *Filter) Drops(input stream.Topic, delivery string, origin wire.Origin, time int64) bool {
	for i := range f.Undone {
		switch u := &f.Undone[i]; {
		case time > u.Time:
		case input.HasID(u.Input):
			if u.Has(delivery, origin) {
				return true
			}
		case u.From <= time && time < u.Until && (u.Delivery == "" || u.Delivery == delivery):
			return true
		}
	}
	return false
}

// FilterSpec describes the topic of an edition's filter. Its first record claims the
// edition's number. The others are pieces of the filter's JSON, keyed by position.
func (p Pin) FilterSpec(kafka stream.Settings) stream.Spec {
	spec := p.JournalSpec(kafka)
	spec.Name, spec.Partitions = spec.Name+".filter", 1
	return spec
}

// WriteFilter stores a filter in its topic, and returns the checksum for the pin.
func (b *Base) WriteFilter(ctx context.Context, topic stream.Topic, filter Filter) (string, error) {
	filter.Format = Format
	encoded, err := json.Marshal(filter)
	if err != nil {
		return "", fmt.Errorf("encode the filter: %w", err)
	}
	outbox := b.Client.Outbox(topic)
	for position, piece := range slices.Collect(slices.Chunk(encoded, stream.MaxMessageBytes/2)) {
		outbox.Add(0, strconv.AppendInt(nil, int64(position), 10), piece)
	}
	return checksum(encoded), outbox.Flush(ctx)
}

func checksum(data []byte) string { return fmt.Sprintf("%.16x", sha256.Sum256(data)) }

// ReadFilter returns the filter of a pin's edition. That of the first journal is empty.
func (b *Base) ReadFilter(ctx context.Context, pin Pin) (filter Filter, err error) {
	if pin.Edition == 0 {
		return filter, nil
	}
	name := pin.FilterSpec(b.Kafka).Name
	encoded, err := b.readPieces(ctx, name)
	if err != nil {
		return filter, err
	}
	if checksum(encoded) != pin.Filter {
		return filter, fmt.Errorf("topic %s lacks the journal's keyring and suppression list: %w", name,
			&stream.LossError{Topic: name, Recreated: true})
	}
	err = decode(stream.Message{Value: encoded}, &filter, &filter.Format, Format)
	return filter, err
}

// FilterChecksum returns what a pin that is lost said of its edition's filter.
func (b *Base) FilterChecksum(ctx context.Context, pin Pin) (string, error) {
	encoded, err := b.readPieces(ctx, pin.FilterSpec(b.Kafka).Name)
	return checksum(encoded), err
}

func (b *Base) readPieces(ctx context.Context, name string) (encoded []byte, err error) {
	pieces := map[int][]byte{}
	topic, err := b.Client.Describe(ctx, name)
	if err == nil {
		_, err = b.Client.CatchUp(ctx, topic, nil, func(_ int, m stream.Message) error {
			if position, err := strconv.Atoi(string(m.Key)); err == nil {
				pieces[position] = bytes.Clone(m.Value)
			}
			return nil
		})
	}
	if err != nil && !errors.Is(err, stream.ErrNoTopic) {
		return nil, err
	}
	for _, position := range slices.Sorted(maps.Keys(pieces)) {
		encoded = append(encoded, pieces[position]...)
	}
	return encoded, nil
}
