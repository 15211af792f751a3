package stream

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/produce"
	"github.com/segmentio/kafka-go/protocol/rawproduce"
)

const (
	// MaxMessageBytes bounds the key and value of a record that we send. A batch
	// of one such record fits a broker's default limit.
	MaxMessageBytes = 1_000_000

	recordOverhead  = 32 // at most
	maxBatchBytes   = recordsAt + recordOverhead + MaxMessageBytes
	maxRequestBytes = 8 << 20
	allReplicas     = -1
)

// Outbox collects records for one topic and sends them. It is not safe for
// concurrent use.
type Outbox struct {
	client     *Client
	topic      Topic
	partitions []int
	leaders    []string     // nil until known, and after a failure
	queues     [][]*pending // by partition
	size       int
	headers    []byte   // encoded, with their number
	witness    *Witness // may be nil
	err        error

	// Acknowledged, if set, is told the offsets from first up to next at which a
	// batch has landed. Calls come from within Flush, one at a time.
	Acknowledged func(partition int, first, next int64)
}

// Outbox returns an empty outbox.
func (c *Client) Outbox(topic Topic) *Outbox {
	o := &Outbox{client: c, topic: topic, headers: []byte{0}, queues: make([][]*pending, topic.Partitions)}
	for partition := range topic.Partitions {
		o.partitions = append(o.partitions, partition)
	}
	return o
}

// PartitionOf returns the partition that the Java client would choose for key.
func (o *Outbox) PartitionOf(key []byte) int {
	return kafka.Murmur2Balancer{Consistent: true}.Balance(kafka.Message{Key: key}, o.partitions...)
}

// SetHeader gives every later record one header, which counts towards its size.
func (o *Outbox) SetHeader(name, value string) {
	o.headers = append(binary.AppendVarint(binary.AppendVarint(nil, 1), int64(len(name))), name...)
	o.headers = append(binary.AppendVarint(o.headers, int64(len(value))), value...)
}

// Add copies a record into the outbox. A nil value is a tombstone. A record
// over [MaxMessageBytes] makes Flush fail.
func (o *Outbox) Add(partition int, key, value []byte) {
	size := len(key) + len(value) + len(o.headers) - 1
	if size > MaxMessageBytes {
		o.err = fmt.Errorf("write to topic %s: a record has %d bytes and the limit is %d",
			o.topic.Name, size, MaxMessageBytes)
		return
	}
	queue := o.queues[partition]
	if n := len(queue); n == 0 || !queue[n-1].takes(size) {
		queue = append(queue, newPending())
		o.queues[partition] = queue
	}
	queue[len(queue)-1].add(key, value, o.headers)
	o.size += size + recordOverhead
}

// Size is roughly the number of bytes added since the last successful Flush.
func (o *Outbox) Size() int { return o.size }

// Flush returns nil once every in-sync replica holds all the records. Each
// partition has one batch in flight at a time, and none is sent until the one
// before it is acknowledged. After a failure the rest stay in the outbox.
func (o *Outbox) Flush(ctx context.Context) error {
	for o.err == nil && slices.ContainsFunc(o.queues, func(queue []*pending) bool { return len(queue) > 0 }) {
		if err := o.client.retry(ctx, "write to topic "+o.topic.Name,
			func() error { return o.sendHeads(ctx) }); err != nil {
			return err
		}
	}
	o.size = 0
	return o.err
}

// sendHeads makes one attempt at the first batch of each partition.
func (o *Outbox) sendHeads(ctx context.Context) error {
	if o.leaders == nil {
		l, err := o.client.locate(ctx, o.topic)
		if err != nil {
			return err
		}
		o.leaders = l.leaders
	}
	var (
		group    sync.WaitGroup
		mu       sync.Mutex
		failures []error
		known    = o.witness.Sightings()
	)
	for leader, heads := range o.headsByLeader() {
		group.Go(func() {
			answers, err := o.send(ctx, leader, heads)
			mu.Lock()
			defer mu.Unlock()
			failures = append(failures, err)
			for _, answer := range answers {
				failures = append(failures, o.settle(answer, known))
			}
		})
	}
	group.Wait()
	var failure error // one stands for all, and a final one comes first
	for _, err := range failures {
		if err != nil && !errors.As(failure, new(finalError)) {
			failure, o.leaders = o.client.classify(err), nil
		}
	}
	return failure
}

func (o *Outbox) headsByLeader() map[string][]rawproduce.RequestPartition {
	heads, sizes, now := map[string][]rawproduce.RequestPartition{}, map[string]int{}, time.Now()
	for partition, queue := range o.queues {
		leader := o.leaders[partition]
		if len(queue) == 0 || sizes[leader] > maxRequestBytes {
			continue
		}
		data := queue[0].attempt(now)
		sizes[leader] += len(data)
		set := io.MultiReader(bytes.NewReader(binary.BigEndian.AppendUint32(nil, uint32(len(data)))),
			bytes.NewReader(data))
		heads[leader] = append(heads[leader],
			rawproduce.RequestPartition{Partition: int32(partition), RecordSet: protocol.RawRecordSet{Reader: set}})
	}
	return heads
}

// send returns one answer for each head.
func (o *Outbox) send(
	ctx context.Context, leader string, heads []rawproduce.RequestPartition,
) ([]produce.ResponsePartition, error) {
	response, err := call[*produce.Response](ctx, o.client, leader, &rawproduce.Request{
		Acks: allReplicas, Timeout: int32(requestTimeout.Milliseconds()),
		Topics: []rawproduce.RequestTopic{{Topic: o.topic.Name, Partitions: heads}},
	})
	if err != nil {
		return nil, fmt.Errorf("partition %d: %w", heads[0].Partition, err)
	}
	if len(response.Topics) != 1 {
		return nil, errMalformed
	}
	answers := response.Topics[0].Partitions
	slices.SortFunc(answers, func(a, b produce.ResponsePartition) int { return int(a.Partition - b.Partition) })
	if !slices.EqualFunc(answers, heads, func(a produce.ResponsePartition, h rawproduce.RequestPartition) bool {
		return a.Partition == h.Partition
	}) {
		return nil, errMalformed
	}
	return answers, nil
}

// settle drops a partition's first batch if the answer acknowledges it.
func (o *Outbox) settle(answer produce.ResponsePartition, known Sightings) error {
	if err := brokerError(answer.ErrorCode, answer.ErrorMessage); err != nil {
		return fmt.Errorf("partition %d: %w", answer.Partition, err)
	}
	queue := o.queues[answer.Partition]
	partition, first, next := int(answer.Partition), answer.BaseOffset, answer.BaseOffset+int64(queue[0].count)
	if err := o.witness.landed(known, partition, first, next); err != nil {
		return err
	}
	if o.Acknowledged != nil {
		o.Acknowledged(partition, first, next)
	}
	queue[0].release()
	o.queues[answer.Partition] = slices.Delete(queue, 0, 1)
	return nil
}
