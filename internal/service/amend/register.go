// Package amend undoes, erases and changes the key on Kafka, while the services run.
//
//  1. It notes how far ingest has read the input, and then where the journal ends.
//  2. It copies the journal, up to there and through the edit, into a new edition.
//  3. It pins that edition. This one record is the moment at which the amendment takes
//     effect. The services start over, and ingest reads the input again from step 1.
//  4. It deletes the topics of all earlier editions.
//
// A crash before step 3 changes nothing, and leaves topics that the next amendment
// deletes. After it, any later amendment or [Register.Sweep] does step 4.
package amend

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

// Register is a deployment's topics, as they were pinned when it was opened.
type Register struct {
	Pin service.Pin

	base *service.Base
	pins *service.Pins
}

// Open reaches Kafka and reads the pins. It creates nothing.
func Open(ctx context.Context, settings stream.Settings, log *zap.Logger) (*Register, error) {
	base, err := service.Connect(ctx, settings, log)
	if err != nil {
		return nil, err
	}
	r := &Register{base: base}
	topic, err := base.Client.Describe(ctx, settings.Pins().Name)
	if err == nil {
		r.pins, err = base.ReadPins(ctx, topic)
	}
	if errors.Is(err, stream.ErrNoTopic) || err == nil && r.pins.Latest.Generation == 0 {
		err = fmt.Errorf("there is no register with the topic prefix %q: check --brokers and --topic-prefix, "+
			"and that ingest has run", settings.TopicPrefix)
	}
	if err != nil {
		return nil, errors.Join(err, base.Close())
	}
	r.Pin = r.pins.Latest
	return r, nil
}

// Close drops the connections.
func (r *Register) Close() error { return r.base.Close() }

// Log returns the record of what was done and published, from its start.
func (r *Register) Log(ctx context.Context) ([]audit.Entry, error) {
	return r.base.ReadLog(ctx, r.pins.History)
}

// Key returns the register's key, given the file with its latest secret.
func (r *Register) Key(ctx context.Context, keyFile string) (*route.Key, error) {
	key, err := route.ReadKey(keyFile)
	if err != nil {
		return nil, err
	}
	if key.Fingerprint() != r.Pin.Key {
		return nil, fmt.Errorf("the journal has key %s, and %s holds key %s: give the --key-file of ingest",
			r.Pin.Key, keyFile, key.Fingerprint())
	}
	filter, err := r.base.ReadFilter(ctx, r.Pin)
	if err != nil {
		return nil, err
	}
	return key.With(filter.Keyring)
}

// progress is how far the journal holds the input.
type progress struct {
	input      stream.Topic
	next, ends []int64 // by partition: the journal has all below next
}

func (p progress) lag() (messages int64) {
	for partition, end := range p.ends {
		messages += max(0, end-p.next[partition])
	}
	return messages
}

func (r *Register) progress(ctx context.Context) (p progress, err error) {
	client := r.base.Client
	topic, err := client.Describe(ctx, r.base.Kafka.Heartbeats().Name)
	if err != nil {
		return p, err
	}
	beats := service.NewHeartbeats(client.Witness(topic, stream.Sightings{}))
	if err := beats.Refresh(ctx); err != nil {
		return p, err
	}
	if beats.Input == "" {
		beats.Input = r.base.Kafka.InputTopic
	}
	if p.input, err = client.Describe(ctx, beats.Input); err != nil {
		return p, err
	}
	if p.next, err = client.Starts(ctx, p.input); err != nil {
		return p, err
	}
	copy(p.next, r.Pin.Input)
	for partition := range p.next {
		if beat, found := beats.Of(p.input.Name, partition); found && beat.Revision >= r.Pin.Replay {
			p.next[partition] = beat.Next
			if !p.input.HasID(beat.TopicID) {
				return p, fmt.Errorf("topic %s is not the one that ingest last read: start ingest first", p.input.Name)
			}
		}
	}
	p.ends, err = client.Ends(ctx, p.input)
	p.ends = p.ends[:min(len(p.ends), len(p.next))]
	return p, err
}

// AwaitIngest waits for the journal to hold all that has been sent so far, for as long as
// ingest gets on with that. It returns the messages that are still missing.
func (r *Register) AwaitIngest(ctx context.Context) (missing int64, err error) {
	const patience = 15 * time.Second // longer than ingest takes to start over after an amendment
	goal, err := r.progress(ctx)
	for deadline := time.Now().Add(patience); err == nil && goal.lag() > 0 && time.Now().Before(deadline); {
		if err := service.Pause(ctx, 200*time.Millisecond); err != nil {
			return 0, err
		}
		var now progress
		before := goal.lag()
		now, err = r.progress(ctx)
		copy(goal.next, now.next)
		if goal.lag() < before {
			deadline = time.Now().Add(patience)
		}
	}
	return goal.lag(), err
}

// read visits a topic's records, in order within each partition, from the given offsets
// to where it ends now. A lost record is an error.
func (r *Register) read(
	ctx context.Context, topic stream.Topic, first func(partition int) int64, visit func(int, stream.Message) error,
) error {
	ends, err := r.base.Client.Ends(ctx, topic)
	if err != nil {
		return err
	}
	from := map[int]int64{}
	for partition := range r.Pin.Shards {
		if first(partition) < ends[partition] {
			from[partition] = first(partition)
		}
	}
	if len(from) == 0 {
		return nil
	}
	fetcher, done := r.base.Client.Fetch(ctx, topic, from), map[int]bool{}
	defer fetcher.Close()
	var scratch bytes.Buffer
	for chunk := range fetcher.Chunks() {
		err := chunk.Each(&scratch, func(m stream.Message) error {
			if m.Offset >= ends[chunk.Partition] {
				return nil
			}
			return visit(chunk.Partition, m)
		})
		if err != nil {
			return fmt.Errorf("topic %s, partition %d: %w", topic.Name, chunk.Partition, err)
		}
		if chunk.Next >= ends[chunk.Partition] {
			done[chunk.Partition] = true
		}
		if len(done) == len(from) {
			return nil
		}
	}
	return errors.Join(fetcher.Err(), ctx.Err())
}

// Journal visits every block. A block's memory is valid only during its visit.
func (r *Register) Journal(ctx context.Context, visit func(shard int, block *wire.Block) error) error {
	return r.blocksFrom(ctx, r.Pin.FirstBlock, visit)
}

func (r *Register) blocksFrom(ctx context.Context, first func(int) int64, visit func(int, *wire.Block) error) error {
	journal, err := r.base.Journal(ctx, r.Pin)
	if err != nil {
		return err
	}
	return r.read(ctx, journal, first, func(shard int, m stream.Message) error {
		block, err := wire.DecodeBlock(m.Value)
		if err != nil {
			return fmt.Errorf("offset %d: %w", m.Offset, err)
		}
		return visit(shard, block)
	})
}

// Deliveries returns those in the journal, from the earliest. What they changed comes
// from the tallies, and so is unknown for one that ingest has yet to count.
func (r *Register) Deliveries(ctx context.Context) (list cycle.Deliveries, err error) {
	_, tallies, err := r.base.Logs(ctx, r.Pin)
	if err != nil {
		return nil, err
	}
	parts, last := make([]wire.Assembler, r.Pin.Shards), slices.Repeat([]int64{wire.NoOffset}, r.Pin.Shards)
	err = r.read(ctx, tallies, func(int) int64 { return 0 }, func(shard int, m stream.Message) error {
		part, err := wire.DecodePart(m.Key, m.Value)
		if err != nil {
			return err
		}
		encoded, whole := parts[shard].Add(part, m.Offset)
		if !whole {
			return nil
		}
		tally, err := wire.DecodeTally(encoded)
		if err == nil && tally.Previous == last[shard] {
			list.Add(tally)
			last[shard] = tally.Offset
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	uncounted := func(shard int) int64 { return max(r.Pin.FirstBlock(shard), last[shard]+1) }
	err = r.blocksFrom(ctx, uncounted, func(_ int, block *wire.Block) error {
		list.AddPooled(&wire.Tally{Delivery: block.Delivery, Received: block.Received, Quality: block.Quality})
		return nil
	})
	return list.Sorted(), err
}

// Between returns the input's offsets from one time up to, but not including, another.
func (r *Register) Between(ctx context.Context, since, until time.Time) (map[uint32]route.Range, error) {
	p, err := r.progress(ctx)
	if err != nil {
		return nil, err
	}
	client := r.base.Client
	starts, err := client.Starts(ctx, p.input)
	if err != nil {
		return nil, err
	}
	firsts, err := client.OffsetsAt(ctx, p.input, since)
	if err != nil {
		return nil, err
	}
	nexts, err := client.OffsetsAt(ctx, p.input, until)
	if err != nil {
		return nil, err
	}
	ranges := map[uint32]route.Range{}
	for partition, start := range starts {
		if start > 0 && firsts[partition] <= start {
			return nil, fmt.Errorf("partition %d of %s no longer holds what came before %s, so it cannot say where "+
				"that time begins: give --offsets, or a delivery's name", partition, p.input.Name,
				since.Format(time.RFC3339))
		}
		if firsts[partition] < nexts[partition] {
			ranges[uint32(partition)] = route.Range{First: firsts[partition], Next: nexts[partition]}
		}
	}
	return ranges, nil
}
