package stream

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"sync"
)

// Sightings is how far a topic has been seen to reach. It can be stored as JSON.
type Sightings struct {
	Seen    Marks `json:"seen,omitempty"`    // the furthest with a term
	Written Marks `json:"written,omitempty"` // an acknowledgement gives no term
	Read    Marks `json:"read,omitempty"`    // with sums
}

// Witness gathers the sightings of one topic from its own reads and writes. Each
// of them fails with a [*LossError] once the topic has lost what was seen. It is
// safe for concurrent use.
type Witness struct {
	Topic Topic

	client *Client
	mu     sync.Mutex
	known  Sightings
}

// Witness returns one that goes on from earlier sightings, which it keeps.
func (c *Client) Witness(topic Topic, earlier Sightings) *Witness {
	return &Witness{Topic: topic, client: c, known: earlier}
}

// Sightings returns a copy of all that w has seen. A nil witness has seen nothing.
func (w *Witness) Sightings() Sightings {
	if w == nil {
		return Sightings{}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	return Sightings{slices.Clone(w.known.Seen), slices.Clone(w.known.Written), slices.Clone(w.known.Read)}
}

// Ends is [Client.Verify] for w's sightings and for any other marks. It leaves out
// the sums of its own, and so reads no records.
func (w *Witness) Ends(ctx context.Context, others ...Marks) (Marks, error) {
	known := w.Sightings()
	ends, err := w.client.Verify(ctx, w.Topic, append([]Marks{known.Seen, known.Written}, others...)...)
	w.mu.Lock()
	defer w.mu.Unlock()
	for partition, end := range ends {
		w.known.Seen.raise(partition, end)
	}
	return ends, err
}

// Audit is Ends with the sums.
func (w *Witness) Audit(ctx context.Context, others ...Marks) error {
	_, err := w.Ends(ctx, append(slices.Clip(others), w.Sightings().Read)...)
	return err
}

// Note adds a chunk that a [Fetcher] has read from the topic.
func (w *Witness) Note(chunk Chunk) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.known.Seen.raise(chunk.Partition, Mark{Next: chunk.Mark.Next, Term: chunk.Mark.Term})
	if chunk.Mark.Sum != 0 {
		w.known.Read.raise(chunk.Partition, chunk.Mark)
	}
}

// Outbox is [Client.Outbox].
func (w *Witness) Outbox() *Outbox {
	outbox := w.client.Outbox(w.Topic)
	outbox.witness = w
	return outbox
}

// landed notes a batch, which must lie beyond what was known before it was sent.
func (w *Witness) landed(before Sightings, partition int, first, next int64) error {
	if w == nil {
		return nil
	}
	if reached := max(before.Seen.Of(partition).Next, before.Written.Of(partition).Next); first < reached {
		return finalError{
			&LossError{Topic: w.Topic.Name, Partition: partition, Offset: reached, End: first, Truncated: true},
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.known.Written.raise(partition, Mark{Next: next})
	return nil
}

// CatchUp visits the messages that a topic holds from the offsets in next up to
// at least its present ends, and returns the offsets to go on from. It passes
// over what the topic no longer holds, so nil reads all of it. It suits tables,
// where a later record replaces an earlier one. To notice a truncation between
// calls, use a [Witness].
func (c *Client) CatchUp(
	ctx context.Context, topic Topic, next []int64, visit func(partition int, m Message) error,
) ([]int64, error) {
	return c.Witness(topic, Sightings{}).CatchUp(ctx, next, visit)
}

// CatchUp is [Client.CatchUp].
func (w *Witness) CatchUp(
	ctx context.Context, next []int64, visit func(partition int, m Message) error,
) ([]int64, error) {
	ends, err := w.Ends(ctx)
	if err != nil || slices.Equal(next, ends.Offsets()) {
		return next, err
	}
	reached, err := w.client.Starts(ctx, w.Topic)
	if err != nil {
		return next, err
	}
	unread := map[int]int64{}
	for partition := range min(len(ends), len(reached)) {
		if partition < len(next) {
			reached[partition] = max(reached[partition], next[partition])
		}
		if reached[partition] < ends[partition].Next {
			unread[partition] = reached[partition]
		}
	}
	fetcher := w.client.Fetch(ctx, w.Topic, unread)
	defer fetcher.Close()
	for scratch := new(bytes.Buffer); len(unread) > 0; {
		chunk, open := <-fetcher.Chunks()
		if !open {
			return next, fetcher.Err()
		}
		if err := chunk.Each(scratch, func(m Message) error { return visit(chunk.Partition, m) }); err != nil {
			return next, fmt.Errorf("topic %s: %w", w.Topic.Name, err)
		}
		w.Note(chunk)
		reached[chunk.Partition] = chunk.Next
		if chunk.Next >= min(chunk.End, ends[chunk.Partition].Next) {
			delete(unread, chunk.Partition)
		}
	}
	return reached, nil
}
