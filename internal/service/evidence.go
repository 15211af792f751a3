package service

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"sync"

	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

// Evidence is what a data directory has seen of the logs from which it was filled.
// It is saved before each checkpoint, so no stored count is ahead of it. While the
// logs still hold all of it, the directory agrees with them.
type Evidence struct {
	Pin                          Pin
	Journal, Tallies, Heartbeats *stream.Witness

	base  *Base
	mu    sync.Mutex
	lost  map[string]*stream.LossError // by topic; kept, as a log that grows again can hide its loss
	saved []byte
}

const evidenceDocument = "evidence"

type storedEvidence struct {
	Format       int                          `json:"format"`
	Journal      stream.Sightings             `json:"journal"`
	Tallies      stream.Sightings             `json:"tallies"`
	Heartbeats   stream.Sightings             `json:"heartbeats"`
	HeartbeatsID string                       `json:"heartbeats_id"`
	Lost         map[string]*stream.LossError `json:"lost,omitempty"`
}

// OpenEvidence checks a pin's topics, binds the directory to it, and loads the evidence.
func (b *Base) OpenEvidence(ctx context.Context, pin Pin) (*Evidence, error) {
	journal, tallies, err := b.Logs(ctx, pin)
	if err != nil {
		return nil, err
	}
	heartbeats, err := b.Client.Ensure(ctx, b.Kafka.Heartbeats())
	if err != nil {
		return nil, err
	}
	if err := b.Bind(pin); err != nil {
		return nil, err
	}
	return b.LoadEvidence(pin, journal, tallies, heartbeats)
}

// LoadEvidence reads the evidence of a directory that has the pin, and changes nothing.
func (b *Base) LoadEvidence(pin Pin, journal, tallies, heartbeats stream.Topic) (*Evidence, error) {
	var stored storedEvidence
	if err := b.DB.DocumentJSON(evidenceDocument, &stored); err != nil {
		return nil, err
	}
	if stored.Format > Format {
		return nil, fmt.Errorf("read the evidence in %s: %w", b.Data, wire.ErrNewerFormat)
	}
	if !heartbeats.HasID(stored.HeartbeatsID) {
		stored.Heartbeats = stream.Sightings{}
	}
	// A directory from before there was evidence still knows how far it has counted.
	for shard := range pin.Shards {
		last, found, err := b.DB.ShardOffset(shard)
		if err != nil {
			return nil, err
		}
		if found && last >= stored.Journal.Seen.Of(shard).Next {
			stored.Journal.Seen.Set(shard, stream.Mark{Next: last + 1})
		}
	}
	e := &Evidence{
		Pin: pin, Journal: b.Client.Witness(journal, stored.Journal),
		Tallies:    b.Client.Witness(tallies, stored.Tallies),
		Heartbeats: b.Client.Witness(heartbeats, stored.Heartbeats), base: b, lost: map[string]*stream.LossError{},
	}
	maps.Copy(e.lost, stored.Lost)
	return e, nil
}

// Save makes the evidence durable. It is safe for concurrent use.
func (e *Evidence) Save() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	encoded, err := json.Marshal(storedEvidence{
		Format, e.Journal.Sightings(), e.Tallies.Sightings(), e.Heartbeats.Sightings(), e.Heartbeats.Topic.ID, e.lost,
	})
	if err != nil || bytes.Equal(encoded, e.saved) {
		return err
	}
	if err := e.base.DB.PutDocument(evidenceDocument, encoded); err != nil {
		return err
	}
	e.saved = encoded
	return nil
}

// Losses holds one that was found in each log, or nil.
type Losses struct{ Journal, Tallies, Heartbeats *stream.LossError }

// Counts returns the loss that makes the stored counts wrong or incomplete, if there is one.
func (l Losses) Counts() error {
	if loss := cmp.Or(l.Journal, l.Tallies); loss != nil {
		return fmt.Errorf("topic %s: %w", loss.Topic, loss)
	}
	return nil
}

// Restored reports whether the whole cluster may have gone back, input and all, so
// that nothing in Kafka can say what was lost.
func (l Losses) Restored() bool { return l.Heartbeats != nil || l.Journal != nil && !l.Journal.Elected }

// Audit holds each log against the evidence and the latest heartbeats, and adds
// what it finds to the losses that are known. Nothing else may use e meanwhile.
func (e *Evidence) Audit(ctx context.Context) (Losses, error) {
	beats := NewHeartbeats(e.base.Client.Witness(e.Heartbeats.Topic, stream.Sightings{}))
	if err := beats.Refresh(ctx); err != nil {
		return Losses{}, err
	}
	_, heartbeats := e.Heartbeats.Ends(ctx)
	journal := e.Journal.Audit(ctx, beats.JournalMarks(e.Pin.Revision)...)
	for _, err := range []error{heartbeats, journal, e.Tallies.Audit(ctx)} {
		if err != nil && !e.note(err) {
			return Losses{}, err
		}
	}
	losses := Losses{e.lost[e.Journal.Topic.Name], e.lost[e.Tallies.Topic.Name], e.lost[e.Heartbeats.Topic.Name]}
	if losses.Heartbeats != nil && losses.Counts() == nil { // older heartbeats only repeat some input
		e.Heartbeats = beats.topic
		delete(e.lost, beats.topic.Topic.Name)
	}
	return losses, nil
}

// note keeps err if it is a truncation, and reports whether it is.
func (e *Evidence) note(err error) bool {
	var loss *stream.LossError
	if !errors.As(err, &loss) || !loss.Truncated {
		return false
	}
	switch loss.Topic {
	case e.Journal.Topic.Name, e.Tallies.Topic.Name, e.Heartbeats.Topic.Name:
		e.lost[loss.Topic] = loss
	}
	return true
}
