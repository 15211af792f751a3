package service

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/stream"
)

const (
	notesInterval = 2 * time.Second // at which other solvers' notes are read
	notePatience  = 10 * time.Second
)

// NotesSpec describes the topic of notes on incidents.
func (b *Base) NotesSpec() stream.Spec {
	spec := b.Kafka.Firms()
	spec.Name = b.Kafka.TopicPrefix + ".notes"
	return spec
}

// OpenNotebook reads the notes on incidents from their topic, where they outlast any
// solver's directory, and returns the task that follows it. A solver that may not use
// the topic runs without notes, and says so to whoever writes one.
func (b *Base) OpenNotebook(ctx context.Context) (_ *incident.Notebook, follow func(context.Context) error) {
	spec := b.NotesSpec()
	explain := func(err error) error {
		return fmt.Errorf("notes on incidents need Read and Write on the topic %s, and a restart once granted: %w",
			spec.Name, err)
	}
	topic, off := b.Client.Ensure(ctx, spec)
	notebook := incident.NewNotebook(func(ctx context.Context, note incident.Note) error {
		if off != nil {
			return explain(off)
		}
		return b.writeNote(ctx, topic, note)
	})
	var next []int64
	witness := b.Client.Witness(topic, stream.Sightings{})
	read := func(ctx context.Context) (err error) {
		next, err = witness.CatchUp(ctx, next, func(_ int, m stream.Message) error {
			if note, err := incident.Decode(m.Value); err == nil {
				notebook.Learn(note)
			} else if m.Value != nil {
				b.Log.Warn("passing over a note", zap.Int64("offset", m.Offset), zap.Error(err))
			}
			return nil
		})
		if loss := new(stream.LossError); errors.As(err, &loss) && loss.Truncated {
			b.Log.Warn("the topic of notes was truncated; reading it again", zap.Error(err))
			next, witness, err = nil, b.Client.Witness(topic, stream.Sightings{}), nil
		}
		return err
	}
	if off == nil {
		off = read(ctx)
	}
	return notebook, func(ctx context.Context) error {
		err := off
		if err == nil {
			err = Every(ctx, notesInterval, func() error { return read(ctx) })
		}
		if ctx.Err() == nil {
			b.Log.Warn("the solver goes on without reading notes", zap.Error(explain(err)))
		}
		return nil
	}
}

func (b *Base) writeNote(ctx context.Context, topic stream.Topic, note incident.Note) error {
	encoded, err := json.Marshal(note)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, notePatience)
	defer cancel()
	outbox := b.Client.Outbox(topic)
	outbox.Add(0, []byte(note.ID), encoded)
	return outbox.Flush(ctx)
}
