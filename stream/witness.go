package stream

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"sync"
)

// Witness remembers how far a topic has been seen to reach, through its own reads
// and writes. Each of them fails with a [*LossError] once the topic has lost any
// of that. It is safe for concurrent use.
type Witness struct {
	client *Client
	topic  Topic

	mu      sync.Mutex
	seen    Marks
	written Marks // without terms, which an acknowledgement does not give
}

// Witness returns one that has seen nothing yet.
func (c *Client) Witness(topic Topic) *Witness { return &Witness{client: c, topic: topic} }

// Ends is [Client.Verify] for all that w has seen, and for any other marks.
func (w *Witness) Ends(ctx context.Context, others ...Marks) (Marks, error) {
	ends, err := w.client.Verify(ctx, w.topic, append(w.known(), others...)...)
	for partition, end := range ends {
		w.raise(&w.seen, partition, end)
	}
	return ends, err
}

// Outbox is [Client.Outbox].
func (w *Witness) Outbox() *Outbox {
	outbox := w.client.Outbox(w.topic)
	outbox.witness = w
	return outbox
}

// known returns a copy of the marks. A nil witness has none.
func (w *Witness) known() []Marks {
	if w == nil {
		return nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	return []Marks{slices.Clone(w.seen), slices.Clone(w.written)}
}

func (w *Witness) raise(marks *Marks, partition int, mark Mark) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if partition >= len(*marks) || mark.Next >= (*marks)[partition].Next {
		marks.Set(partition, Mark{Next: mark.Next, Term: mark.Term})
	}
}

// landed notes a batch, which must lie beyond what was known before it was sent.
func (w *Witness) landed(known []Marks, partition int, first, next int64) error {
	for _, marks := range known {
		if partition < len(marks) && first < marks[partition].Next {
			return finalError{&LossError{
				Topic: w.topic.Name, Partition: partition, Offset: marks[partition].Next, End: first, Truncated: true,
			}}
		}
	}
	if w != nil {
		w.raise(&w.written, partition, Mark{Next: next})
	}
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
	return c.Witness(topic).CatchUp(ctx, next, visit)
}

// CatchUp is [Client.CatchUp].
func (w *Witness) CatchUp(
	ctx context.Context, next []int64, visit func(partition int, m Message) error,
) ([]int64, error) {
	ends, err := w.Ends(ctx)
	if err != nil || slices.Equal(next, ends.Offsets()) {
		return next, err
	}
	reached, err := w.client.Starts(ctx, w.topic)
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
	fetcher := w.client.Fetch(ctx, w.topic, unread)
	defer fetcher.Close()
	for scratch := new(bytes.Buffer); len(unread) > 0; {
		chunk, open := <-fetcher.Chunks()
		if !open {
			return next, fetcher.Err()
		}
		if err := chunk.Each(scratch, func(m Message) error { return visit(chunk.Partition, m) }); err != nil {
			return next, fmt.Errorf("topic %s: %w", w.topic.Name, err)
		}
		w.raise(&w.seen, chunk.Partition, chunk.Mark)
		reached[chunk.Partition] = chunk.Next
		if chunk.Next >= min(chunk.End, ends[chunk.Partition].Next) {
			delete(unread, chunk.Partition)
		}
	}
	return reached, nil
}
