package publish

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/record"
	"github.com/laborflow/laborflow/stream/wire"
)

// table follows a compacted topic to which the publisher also writes. It passes
// over the publisher's own records as long as nothing has come between them.
type table struct {
	client    *stream.Client
	topic     stream.Topic
	witness   *stream.Witness
	published prometheus.Counter
	next      []int64 // by partition: the publisher knows all below

	mu  sync.Mutex
	own map[[2]int64]int64 // from a batch's partition and first offset to its end
}

// rewound returns t as it was before anything was read or written.
func (t *table) rewound() *table {
	return &table{
		client: t.client, topic: t.topic, witness: t.client.Witness(t.topic, stream.Sightings{}),
		published: t.published, own: map[[2]int64]int64{},
	}
}

// outbox returns a new outbox. Several may be used at once, but not during catchUp.
func (t *table) outbox() *stream.Outbox {
	outbox := t.witness.Outbox()
	outbox.Acknowledged = func(partition int, first, next int64) {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.own[[2]int64{int64(partition), first}] = next
		t.published.Add(float64(next - first))
	}
	return outbox
}

// catchUp visits, in order, all records from the first that the publisher does not know.
func (t *table) catchUp(ctx context.Context, visit func(stream.Message) error) (err error) {
	for partition := range t.next {
		for end, ours := t.next[partition], true; ours; end, ours = t.own[[2]int64{int64(partition), end}] {
			t.next[partition] = end
		}
	}
	clear(t.own)
	placed := t.client.Outbox(t.topic)
	t.next, err = t.witness.CatchUp(ctx, t.next, func(partition int, m stream.Message) error {
		// A record left behind in another partition could be read last, and so stand.
		if m.Value != nil && placed.PartitionOf(m.Key) != partition {
			return fmt.Errorf(
				"offset %d of partition %d has a key that belongs in another, as after partitions are added: "+
					"stop the solvers, delete the topic, create it with the partitions that you want, "+
					"and start them again; they write it anew", m.Offset, partition)
		}
		return visit(m)
	})
	return err
}

// decode reads a published record into value, which has the field schema. One
// that is not ours is left for the publisher to replace, but one from a later
// release must not be.
func decode(m stream.Message, value any, schema *int) (ours bool, err error) {
	readable := json.Unmarshal(m.Value, value) == nil
	if *schema > record.Schema {
		return false, fmt.Errorf("offset %d: schema %d: %w", m.Offset, *schema, wire.ErrNewerFormat)
	}
	return readable && *schema == record.Schema, nil
}
