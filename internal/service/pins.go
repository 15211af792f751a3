package service

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

// Pins follows the topic of pins. It serves one goroutine.
type Pins struct {
	// Latest is the first of the highest generation and revision, which settles a
	// race to begin one. It is zero if there is none.
	Latest  Pin
	History []Pin // all that have been the latest, in order

	base  *Base
	topic *stream.Witness
	next  []int64
}

// OpenPins creates or checks the topic, and reads it.
func (b *Base) OpenPins(ctx context.Context) (*Pins, error) {
	topic, err := b.Client.Ensure(ctx, b.Kafka.Pins())
	if err != nil {
		return nil, err
	}
	return b.ReadPins(ctx, topic)
}

// ReadPins reads a topic of pins.
func (b *Base) ReadPins(ctx context.Context, topic stream.Topic) (*Pins, error) {
	pins := &Pins{base: b, topic: b.Client.Witness(topic, stream.Sightings{})}
	return pins, pins.Refresh(ctx)
}

// Refresh reads on, and fails if the process has a generation that has been superseded.
func (p *Pins) Refresh(ctx context.Context) (err error) {
	p.next, err = p.topic.CatchUp(ctx, p.next, func(_ int, m stream.Message) error {
		var pin Pin
		if err := decode(m, &pin, &pin.Format, revisedFormat); err != nil {
			return err
		}
		// One that was proposed in ignorance of an edition would bring back what that took out.
		if cmp.Or(pin.Generation-p.Latest.Generation, pin.Revision-p.Latest.Revision) > 0 &&
			pin.Edition >= p.Latest.Edition {
			p.Latest, p.History = pin, append(p.History, pin)
		}
		return nil
	})
	if own := p.base.Generation; err == nil && own > 0 && p.Latest.Generation > own {
		return fmt.Errorf("generation %d of the tallies has been superseded: start with --generation %d, "+
			"and ingest with its settings (%s)", own, p.Latest.Generation, p.Latest.Counting)
	}
	return err
}

// decode reads one of our JSON records into value, which has the field format.
func decode(m stream.Message, value any, format *int, newest int) error {
	switch err := json.Unmarshal(m.Value, value); {
	case *format > newest:
		return fmt.Errorf("offset %d: format %d: %w", m.Offset, *format, wire.ErrNewerFormat)
	case err != nil || *format < 1:
		return fmt.Errorf("offset %d was not written by Laborflow: keep other programs out of this topic, "+
			"delete it, and start ingest with its data directory", m.Offset)
	}
	return nil
}

// Propose sets a pin's format, writes it, and reads on. Another may have come first.
func (p *Pins) Propose(ctx context.Context, pin Pin) error {
	pin.Format = Format
	if pin.Revision > 0 {
		pin.Format = revisedFormat
	}
	encoded, err := json.Marshal(pin)
	if err != nil {
		return err
	}
	outbox := p.topic.Outbox()
	outbox.Add(0, nil, encoded)
	if err := outbox.Flush(ctx); err != nil {
		return err
	}
	return p.Refresh(ctx)
}

// Revise proposes pin as the next revision, with an empty topic for its tallies.
// With replay, the input is to be read again from pin.Input. Afterwards Latest is
// that pin, or one that another process has proposed meanwhile.
func (p *Pins) Revise(ctx context.Context, pin Pin, replay bool) error {
	before := p.Latest
	pin.Since = max(p.base.Now().UnixMilli(), before.Since+1)
	for pin.Revision = max(pin.Revision, before.Revision) + 1; ; pin.Revision++ {
		tallies, err := p.base.Client.Ensure(ctx, pin.TalliesSpec(p.base.Kafka))
		if err != nil {
			return err
		}
		used, err := p.InUse(ctx, tallies)
		if err != nil || !p.Latest.Same(before) {
			return err
		}
		pin.Tallies = tallies.ID
		if !used && tallies.Partitions >= pin.Shards {
			break
		}
	}
	if replay {
		pin.Replay = pin.Revision
	}
	p.base.Log.Info("pinning a revision of the tallies", zap.Any("pin", pin))
	return p.Propose(ctx, pin)
}

// InUse reports whether a topic has records. It then reads the pins again,
// because another process may just have pinned the topic and begun to write.
func (p *Pins) InUse(ctx context.Context, topic stream.Topic) (bool, error) {
	ends, err := p.base.Client.Ends(ctx, topic)
	if err != nil {
		return false, err
	}
	return slices.Max(ends) > 0, p.Refresh(ctx)
}

// Logs checks the journal and the tallies against a pin, and returns them.
func (b *Base) Logs(ctx context.Context, pin Pin) (journal, tallies stream.Topic, err error) {
	if journal, err = b.Journal(ctx, pin); err != nil {
		return journal, tallies, err
	}
	tallies, err = b.checkLog(ctx, pin.TalliesSpec(b.Kafka), pin.Tallies)
	return journal, tallies, err
}

// Journal checks the journal against a pin, and returns it.
func (b *Base) Journal(ctx context.Context, pin Pin) (stream.Topic, error) {
	return b.checkLog(ctx, pin.JournalSpec(b.Kafka), pin.JournalID())
}

func (b *Base) checkLog(ctx context.Context, spec stream.Spec, id string) (stream.Topic, error) {
	topic, err := b.Client.Refresh(ctx, stream.Topic{Name: spec.Name, ID: id})
	if err != nil {
		return topic, err
	}
	// Partitions added by mistake cannot be taken away, and do no harm while unused.
	topic.Partitions = spec.Partitions
	return topic, b.Client.Check(ctx, spec)
}
