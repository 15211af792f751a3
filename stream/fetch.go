package stream

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/fetch"
	"golang.org/x/sync/errgroup"
)

const (
	fetchVersion        = 11
	fetchWait           = 500 * time.Millisecond
	fetchBytes          = 8 << 20
	fetchPartitionBytes = 1 << 20
	chunksAhead         = 4
	// identityInterval is how long a topic's id is trusted without asking again.
	identityInterval = 2 * time.Second
)

// Fetcher reads partitions of one topic ahead of its user, by at most two
// responses of about 8 MiB for each broker.
type Fetcher struct {
	client *Client
	topic  Topic
	places []*place
	chunks chan Chunk
	stop   context.CancelFunc
	err    error
}

// place is how far a partition has been delivered.
type place struct {
	partition int
	next, end int64
}

// Fetch starts to read each partition in from at its offset. Close the result.
func (c *Client) Fetch(ctx context.Context, topic Topic, from map[int]int64) *Fetcher {
	ctx, stop := context.WithCancel(ctx)
	f := &Fetcher{client: c, topic: topic, chunks: make(chan Chunk, chunksAhead), stop: stop}
	for partition, offset := range from {
		f.places = append(f.places, &place{partition: partition, next: offset, end: -1})
	}
	go func() {
		defer close(f.chunks)
		o := outage{client: c, action: "read topic " + topic.Name}
		defer o.end()
		for f.err == nil {
			f.err = o.endure(ctx, f.follow(ctx, o.end))
		}
	}()
	return f
}

// Chunks yields a chunk for each partition at once, and then whenever it has
// more. It is closed when the fetcher has failed or its context has ended.
func (f *Fetcher) Chunks() <-chan Chunk { return f.chunks }

// Err says why Chunks was closed, and may be called only then. It can wrap a
// [*LossError].
func (f *Fetcher) Err() error { return f.err }

// Close stops the fetcher and discards what it has read ahead.
func (f *Fetcher) Close() {
	f.stop()
	for range f.chunks {
	}
}

// follow reads from the present leaders until one of them fails. It calls
// healthy once all of them have answered.
func (f *Fetcher) follow(ctx context.Context, healthy func()) error {
	l, err := f.client.locate(ctx, f.topic)
	if err != nil {
		return err
	}
	byLeader := map[string][]*place{}
	for _, p := range f.places {
		if p.partition >= l.Partitions {
			return fmt.Errorf("partition %d: %w", p.partition, kafka.UnknownTopicOrPartition)
		}
		byLeader[l.leaders[p.partition]] = append(byLeader[l.leaders[p.partition]], p)
	}
	if len(byLeader) == 0 {
		<-ctx.Done()
		return ctx.Err()
	}
	var answered atomic.Int64
	group, running := errgroup.WithContext(ctx)
	for leader, places := range byLeader {
		group.Go(func() error {
			err := f.followLeader(running, leader, places, sync.OnceFunc(func() {
				if answered.Add(1) == int64(len(byLeader)) {
					healthy()
				}
			}))
			if len(byLeader) > 1 {
				_ = sleep(running, fetchWait) // one dead broker must not starve the others
			}
			return err
		})
	}
	return group.Wait()
}

func (f *Fetcher) followLeader(ctx context.Context, leader string, places []*place, answered func()) error {
	if leader == "" {
		return fmt.Errorf("partition %d: %w", places[0].partition, kafka.LeaderNotAvailable)
	}
	identified := time.Now()
	for wait := time.Duration(0); ; wait = fetchWait {
		shares, err := f.request(ctx, leader, places, wait)
		if err != nil {
			return err
		}
		if time.Since(identified) > identityInterval {
			if _, err := f.client.locate(ctx, f.topic); err != nil {
				return err
			}
			identified = time.Now()
		}
		if err := f.deliver(ctx, places, shares); err != nil {
			return err
		}
		answered()
		// The broker fills a response in the order asked, so take turns at being first.
		places = slices.Concat(places[1:], places[:1])
	}
}

// share is one partition's part of a response.
type share struct {
	code    int16
	end     int64
	aborted []abortedTransaction
	records []byte
}

func (f *Fetcher) request(
	ctx context.Context, leader string, places []*place, wait time.Duration,
) (map[int]share, error) {
	asked := fetch.RequestTopic{Topic: f.topic.Name}
	for _, p := range places {
		asked.Partitions = append(asked.Partitions, fetch.RequestPartition{
			Partition: int32(p.partition), CurrentLeaderEpoch: -1, FetchOffset: p.next, LogStartOffset: -1,
			PartitionMaxBytes: fetchPartitionBytes,
		})
	}
	request := &fetch.Request{
		ReplicaID: -1, MaxWaitTime: int32(wait.Milliseconds()), MinBytes: 1, MaxBytes: fetchBytes,
		IsolationLevel: readCommitted, SessionEpoch: -1, Topics: []fetch.RequestTopic{asked},
	}
	// kafka-go's decoder hides a damaged batch and where an emptied one ends.
	response, err := f.client.callRaw(ctx, leader, requestTimeout, fetchVersion, request)
	if err != nil {
		return nil, err
	}
	return parseFetch(response)
}

func parseFetch(c *cursor) (map[int]share, error) {
	c.int32() // throttle time
	if err := brokerError(c.int16(), ""); err != nil {
		return nil, err
	}
	c.int32() // session
	shares := map[int]share{}
	for range c.array() {
		c.take(int64(c.int16())) // the topic's name
		for range c.array() {
			partition, s := int(c.int32()), share{code: c.int16()}
			c.int64() // high watermark
			s.end = c.int64()
			c.int64() // first offset
			for range c.array() {
				s.aborted = append(s.aborted, abortedTransaction{producer: c.int64(), first: c.int64()})
			}
			c.int32() // preferred replica
			s.records = c.take(int64(c.int32()))
			shares[partition] = s
		}
	}
	return shares, c.err()
}

// deliver passes on what is news in a response, and then reports the failure of
// any partition in it.
func (f *Fetcher) deliver(ctx context.Context, places []*place, shares map[int]share) (failure error) {
	var chunks []Chunk
	var moved []*place
	for _, p := range places {
		s, present := shares[p.partition]
		if !present { // the broker is throttling us
			continue
		}
		chunk, err := f.unpack(ctx, p, s)
		if err != nil {
			failure = cmp.Or(failure, err)
		} else if chunk.Next != p.next || chunk.End != p.end {
			chunks, moved = append(chunks, chunk), append(moved, p)
		}
	}
	for i, chunk := range chunks {
		chunk.Last = i == len(chunks)-1
		select {
		case f.chunks <- chunk:
			moved[i].next, moved[i].end = chunk.Next, chunk.End
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return failure
}

func (f *Fetcher) unpack(ctx context.Context, p *place, s share) (Chunk, error) {
	chunk := Chunk{Partition: p.partition, Next: p.next, End: s.end, from: p.next}
	err := brokerError(s.code, "")
	if errors.Is(err, kafka.OffsetOutOfRange) {
		return chunk, f.explain(ctx, p)
	}
	if err == nil {
		err = chunk.fill(s.records, s.aborted)
	}
	if err != nil {
		return chunk, fmt.Errorf("partition %d: %w", p.partition, err)
	}
	return chunk, nil
}

// explain finds out why an offset is out of range.
func (f *Fetcher) explain(ctx context.Context, p *place) error {
	starts, err := f.client.Starts(ctx, f.topic)
	if err != nil {
		return err
	}
	ends, err := f.client.Ends(ctx, f.topic)
	if err != nil {
		return err
	}
	if start, end := starts[p.partition], ends[p.partition]; p.next < start || p.next > end {
		return finalError{
			&LossError{Topic: f.topic.Name, Partition: p.partition, Offset: p.next, Start: start, End: end},
		}
	}
	return fmt.Errorf("partition %d: %w", p.partition, kafka.OffsetOutOfRange)
}

// CatchUp visits the messages that a topic holds from the offsets in next up to
// at least its present ends, and returns the offsets to go on from. It passes
// over what the topic no longer holds, so nil reads all of it. It suits tables,
// where a later record replaces an earlier one.
func (c *Client) CatchUp(
	ctx context.Context, topic Topic, next []int64, visit func(partition int, m Message) error,
) ([]int64, error) {
	ends, err := c.Ends(ctx, topic)
	if err != nil || slices.Equal(next, ends) {
		return next, err
	}
	reached, err := c.Starts(ctx, topic)
	if err != nil {
		return next, err
	}
	unread := map[int]int64{}
	for partition := range min(len(ends), len(reached)) {
		if partition < len(next) {
			reached[partition] = max(reached[partition], next[partition])
		}
		if reached[partition] < ends[partition] {
			unread[partition] = reached[partition]
		}
	}
	fetcher := c.Fetch(ctx, topic, unread)
	defer fetcher.Close()
	for scratch := new(bytes.Buffer); len(unread) > 0; {
		chunk, open := <-fetcher.Chunks()
		if !open {
			return next, fetcher.Err()
		}
		if err := chunk.Each(scratch, func(m Message) error { return visit(chunk.Partition, m) }); err != nil {
			return next, fmt.Errorf("topic %s: %w", topic.Name, err)
		}
		if reached[chunk.Partition] = chunk.Next; chunk.Next >= ends[chunk.Partition] {
			delete(unread, chunk.Partition)
		}
	}
	return reached, nil
}
