package service

import (
	"context"
	"errors"

	"github.com/laborflow/laborflow/stream"
)

// Survey reads the latest pin and heartbeats, and creates nothing. A topic that is
// missing counts as empty.
func (b *Base) Survey(ctx context.Context) (latest Pin, beats *Heartbeats, err error) {
	topic, err := b.Client.Describe(ctx, b.Kafka.Pins().Name)
	if err == nil {
		var pins *Pins
		pins, err = b.ReadPins(ctx, topic)
		latest = pins.Latest
	}
	if err != nil && !errors.Is(err, stream.ErrNoTopic) {
		return latest, nil, err
	}
	topic, err = b.Client.Describe(ctx, b.Kafka.Heartbeats().Name)
	if errors.Is(err, stream.ErrNoTopic) {
		return latest, &Heartbeats{}, nil
	} else if err != nil {
		return latest, nil, err
	}
	beats = NewHeartbeats(b.Client.Witness(topic, stream.Sightings{}))
	return latest, beats, beats.Refresh(ctx)
}

// Editions returns those of the journal's editions below a number that have a topic.
func (b *Base) Editions(ctx context.Context, below int) (editions []int, err error) {
	for edition := range below {
		_, err := b.Client.Describe(ctx, Pin{Edition: edition}.JournalSpec(b.Kafka).Name)
		if err == nil {
			editions = append(editions, edition)
		} else if !errors.Is(err, stream.ErrNoTopic) {
			return nil, err
		}
	}
	return editions, nil
}
