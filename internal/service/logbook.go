package service

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/stream"
)

// LogSpec describes the topic in which the solver records loads, settings and figures.
// Its name falls under the solver's rights on the runs topic.
func (b *Base) LogSpec() stream.Spec {
	spec := b.Kafka.Pins()
	return stream.Spec{Name: b.Kafka.Runs().Name + ".log", Partitions: 1, Initial: spec.Required}
}

// ReadLog returns, in the order of their times, the solver's entries and those of the
// amendments. These are in the pins, so that none is made without its entry.
func (b *Base) ReadLog(ctx context.Context, pins []Pin) (entries []audit.Entry, err error) {
	for i, pin := range pins {
		if pin.Edition > 0 && (i == 0 || pins[i-1].Edition != pin.Edition) {
			entries = append(entries, pin.Amendment)
		}
	}
	topic, err := b.Client.Describe(ctx, b.LogSpec().Name)
	if errors.Is(err, stream.ErrNoTopic) {
		return entries, nil
	} else if err != nil {
		return nil, err
	}
	seen := map[string]bool{} // a write that is tried again can land twice
	_, err = b.Client.CatchUp(ctx, topic, nil, func(_ int, m stream.Message) error {
		entry, err := audit.Decode(m.Value)
		if err != nil {
			return fmt.Errorf("offset %d: %w", m.Offset, err)
		}
		if !seen[string(m.Value)] {
			entries, seen[string(m.Value)] = append(entries, entry), true
		}
		return nil
	})
	slices.SortStableFunc(entries, func(a, b audit.Entry) int { return a.Time.Compare(b.Time) })
	return entries, err
}
