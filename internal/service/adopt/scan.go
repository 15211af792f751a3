package adopt

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

// shard is one partition of the journal.
type shard struct {
	start, end int64
	next       int64 // the offset after its last block
	blocks     int64
}

// scan checks that every record of the journal is a whole block, of workers who belong
// in its partition. It looks out for the sample, which may be nil.
func (a *adoption) scan(ctx context.Context, workers *sample, report *Report) ([]shard, error) {
	starts, err := a.Client.Starts(ctx, a.journal)
	if err != nil {
		return nil, err
	}
	shards := make([]shard, a.pin.Shards)
	for index := range min(len(shards), len(starts)) {
		shards[index].start, shards[index].next = starts[index], starts[index]
	}
	ends, err := a.Client.CatchUp(ctx, a.journal, nil, func(partition int, m stream.Message) error {
		block, err := eachWorker(m.Value, func(worker wire.Worker) error {
			if belongs := int(worker.Low % uint64(len(shards))); belongs != partition {
				return fmt.Errorf("it has a worker of shard %d of %d", belongs, len(shards))
			}
			report.Records++
			if workers != nil && workers.pseudonyms[worker] {
				workers.found = true
			}
			return nil
		})
		switch {
		case errors.Is(err, wire.ErrNewerFormat):
			return err
		case err != nil:
			return fmt.Errorf("partition %d, offset %d: %w: copy the journal again, byte for byte and "+
				"partition by partition", partition, m.Offset, err)
		case partition < len(shards):
			shards[partition].blocks++
			shards[partition].next = m.Offset + 1
		}
		report.Blocks, report.Newest = report.Blocks+1, max(report.Newest, block.Received)
		return nil
	})
	for index := range min(len(shards), len(ends)) {
		shards[index].end = ends[index]
	}
	return shards, err
}

func eachWorker(encoded []byte, visit func(wire.Worker) error) (*wire.Block, error) {
	block, err := wire.DecodeBlock(encoded)
	var record wire.Record
	for at := 0; err == nil && at < len(block.Records); {
		if at, err = block.ReadRecord(&record, at); err == nil {
			err = visit(record.Worker)
		}
	}
	return block, err
}

// sample is some workers of the input, under the key that is to be checked. Only
// the right key gives a pseudonym that the journal has too.
type sample struct {
	pseudonyms map[wire.Worker]bool
	found      bool
}

// sampleMessages is how many are read from each end of each input partition.
const sampleMessages = 1000

var errEnough = errors.New("enough")

func (a *adoption) sampleInput(ctx context.Context, key *route.Key) (*sample, error) {
	s := &sample{pseudonyms: map[wire.Worker]bool{}}
	input, err := a.Client.Describe(ctx, a.Kafka.InputTopic)
	if err != nil {
		return nil, err
	}
	decoder, err := message.NewDecoder(a.options.Source)
	if err != nil {
		return nil, err
	}
	router := route.New(key, 1, math.MaxInt32, func(_ int, block []byte) error {
		_, err := eachWorker(block, func(worker wire.Worker) error { s.pseudonyms[worker] = true; return nil })
		return err
	})
	ends, err := a.Client.Ends(ctx, input)
	if err != nil {
		return nil, err
	}
	for partition, end := range ends {
		for _, first := range []int64{0, end - sampleMessages} {
			from, left := slices.Repeat([]int64{math.MaxInt64}, len(ends)), sampleMessages
			from[partition] = first
			_, err := a.Client.CatchUp(ctx, input, from, func(_ int, m stream.Message) error {
				left--
				if left < 0 {
					return errEnough
				}
				// A bad message has no worker.
				events, _ := decoder.Decode(ctx,
					message.Message{Value: m.Value, Offset: m.Offset, Header: m.Header}, nil)
				if len(events) == 0 {
					return nil
				}
				return router.Add(&events[0], wire.Origin{}, a.Today())
			})
			if err != nil && !errors.Is(err, errEnough) {
				return nil, err
			}
		}
	}
	return s, router.Flush()
}
