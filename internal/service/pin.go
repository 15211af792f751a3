package service

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

// Format is the version of pins and heartbeats.
const Format = 1

// Pin is all that one generation of tallies depends on. Of the pins for one
// generation the first in the topic holds, which settles a race to start.
type Pin struct {
	Format     int    `json:"format"`
	Generation int    `json:"generation"`
	Epoch      string `json:"epoch"` // the journal topic's id
	Shards     int    `json:"shards"`
	Key        string `json:"key"` // its fingerprint
	Counting   string `json:"counting"`
	Tallies    string `json:"tallies"` // that topic's id
}

// Pins follows the topic of pins. It serves one goroutine.
type Pins struct {
	Latest Pin // of the highest generation; zero if there is none

	base  *Base
	topic stream.Topic
	next  []int64
}

// OpenPins creates or checks the topic, and reads it.
func (b *Base) OpenPins(ctx context.Context) (*Pins, error) {
	topic, err := b.Client.Ensure(ctx, b.Kafka.Pins())
	if err != nil {
		return nil, err
	}
	pins := &Pins{base: b, topic: topic}
	return pins, pins.Refresh(ctx)
}

// Refresh reads on, and fails if the process's generation has been superseded.
func (p *Pins) Refresh(ctx context.Context) (err error) {
	p.next, err = p.base.Client.CatchUp(ctx, p.topic, p.next, func(_ int, m stream.Message) error {
		var pin Pin
		if err := decode(m, &pin, &pin.Format); err != nil {
			return err
		}
		if pin.Generation > p.Latest.Generation {
			p.Latest = pin
		}
		return nil
	})
	if err == nil && p.Latest.Generation > p.base.Generation {
		return fmt.Errorf("generation %d of the tallies has been superseded: start with --generation %d, "+
			"and ingest with its settings (%s)",
			p.base.Generation, p.Latest.Generation, p.Latest.Counting)
	}
	return err
}

// decode reads one of our JSON records into value, which has the field format.
func decode(m stream.Message, value any, format *int) error {
	switch err := json.Unmarshal(m.Value, value); {
	case *format > Format:
		return fmt.Errorf("offset %d: format %d: %w", m.Offset, *format, wire.ErrNewerFormat)
	case err != nil || *format < 1:
		return fmt.Errorf("offset %d was not written by Laborflow: keep other programs out of this topic, "+
			"delete it, and start ingest with its data directory", m.Offset)
	}
	return nil
}

// Propose writes a pin, and reads on. Another may have come first.
func (p *Pins) Propose(ctx context.Context, pin Pin) error {
	encoded, err := json.Marshal(pin)
	if err != nil {
		return err
	}
	outbox := p.base.Client.Outbox(p.topic)
	outbox.Add(0, nil, encoded)
	if err := outbox.Flush(ctx); err != nil {
		return err
	}
	return p.Refresh(ctx)
}

// Logs checks the journal and the tallies against the latest pin, and returns them.
func (p *Pins) Logs(ctx context.Context) (journal, tallies stream.Topic, err error) {
	if journal, err = p.Journal(ctx); err != nil {
		return journal, tallies, err
	}
	pin := p.Latest
	tallies, err = p.checkLog(ctx, p.base.Kafka.Tallies(pin.Generation, pin.Shards), pin.Tallies)
	return journal, tallies, err
}

// Journal checks the journal against the latest pin, and returns it.
func (p *Pins) Journal(ctx context.Context) (stream.Topic, error) {
	return p.checkLog(ctx, p.base.Kafka.Journal(p.Latest.Shards), p.Latest.Epoch)
}

func (p *Pins) checkLog(ctx context.Context, spec stream.Spec, id string) (stream.Topic, error) {
	topic, err := p.base.Client.Refresh(ctx, stream.Topic{Name: spec.Name, ID: id})
	if err != nil {
		return topic, err
	}
	// Partitions added by mistake cannot be taken away, and do no harm while unused.
	topic.Partitions = spec.Partitions
	return topic, p.base.Client.Check(ctx, spec)
}

// Watch repeats the checks of the start, until one fails or ctx ends.
func (p *Pins) Watch(ctx context.Context) error {
	return Every(ctx, 5*time.Second, func() error {
		err := p.Refresh(ctx)
		if err == nil {
			_, _, err = p.Logs(ctx)
		}
		return err
	})
}

const storedPin = "tallies"

// StoredPin returns the pin under which the data directory was filled, or zero.
func (b *Base) StoredPin() (pin Pin, err error) {
	stored, err := b.DB.Pinned(storedPin)
	if err != nil || stored == "" {
		return pin, err
	}
	if err := json.Unmarshal([]byte(stored), &pin); err != nil {
		return pin, b.DB.Damaged("the pin", err)
	}
	return pin, nil
}

// Adopt ties the data directory to a pin. It empties one that holds an earlier
// generation of the same journal, and refuses any other.
func (b *Base) Adopt(pin Pin) error {
	switch stored, err := b.StoredPin(); {
	case err != nil || stored == pin:
		return err
	case stored == Pin{}:
	case stored.Epoch == pin.Epoch && stored.Generation < pin.Generation:
		b.Log.Info("discarding the state of an earlier generation", zap.Int("generation", stored.Generation))
		if err := b.DB.DropCounts(); err != nil {
			return err
		}
	default:
		return fmt.Errorf("data directory %s belongs to other topics (journal %s, "+
			"generation %d) than these (journal %s, generation %d): "+
			"check --brokers and --topic-prefix, or give an empty --data directory", b.Data, stored.Epoch,
			stored.Generation, pin.Epoch, pin.Generation)
	}
	encoded, err := json.Marshal(pin)
	if err != nil {
		return err
	}
	return b.DB.Repin(storedPin, string(encoded))
}
