package stream

import (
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
	fetchWait           = 500 * time.Millisecond
	fetchBytes          = 8 << 20
	fetchPartitionBytes = 1 << 20
	chunksAhead         = 4
	// identityInterval is how long a topic's id is trusted without asking again.
	identityInterval = 2 * time.Second
	// trustedSilence is too short for a broker to be replaced unnoticed between two fetches.
	trustedSilence = 10 * time.Second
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
	mark      Mark
	end       int64
}

// Fetch starts to read each partition in from at its offset. Close the result.
func (c *Client) Fetch(ctx context.Context, topic Topic, from map[int]int64) *Fetcher {
	marks := map[int]Mark{}
	for partition, offset := range from {
		marks[partition] = Mark{Next: offset}
	}
	return c.Resume(ctx, topic, marks)
}

// Resume is Fetch from marks, which the topic must still hold.
func (c *Client) Resume(ctx context.Context, topic Topic, from map[int]Mark) *Fetcher {
	ctx, stop := context.WithCancel(ctx)
	f := &Fetcher{client: c, topic: topic, chunks: make(chan Chunk, chunksAhead), stop: stop}
	for partition, mark := range from {
		f.places = append(f.places, &place{partition: partition, mark: mark, end: -1})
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
	for _, places := range byLeader {
		group.Go(func() error {
			err := f.followLeader(running, l, places, sync.OnceFunc(func() {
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

// followLeader names the leader's epoch in each request, so that the broker refuses
// it after an election, and the places are verified anew.
func (f *Fetcher) followLeader(ctx context.Context, l layout, places []*place, answered func()) error {
	identified := time.Now()
	var heard time.Time
	for wait := time.Duration(0); ; wait = fetchWait {
		if time.Since(heard) > trustedSilence {
			if err := f.verify(ctx, l, places); err != nil {
				return err
			}
		}
		shares, err := f.client.fetch(ctx, l, places, fetchPartitionBytes, wait)
		if err != nil {
			return fmt.Errorf("partition %d: %w", places[0].partition, err)
		}
		heard = time.Now()
		if time.Since(identified) > identityInterval {
			if _, err := f.client.locate(ctx, f.topic); err != nil {
				return err
			}
			identified = time.Now()
		}
		if err := f.deliver(ctx, l, places, shares); err != nil {
			return err
		}
		answered()
		// The broker fills a response in the order asked, so take turns at being first.
		places = slices.Concat(places[1:], places[:1])
	}
}

func (f *Fetcher) verify(ctx context.Context, l layout, places []*place) error {
	var partitions []int
	var marks Marks
	for _, p := range places {
		if p.mark != (Mark{Next: p.mark.Next}) {
			partitions = append(partitions, p.partition)
			marks.Set(p.partition, p.mark)
		}
	}
	_, err := f.client.verify(ctx, l, partitions, marks)
	return err
}

// share is one partition's part of a response.
type share struct {
	code    int16
	end     int64
	aborted []abortedTransaction
	records []byte
}

// fetch makes one attempt to read on from places that have one leader. The first
// batch comes whole, whatever the limit.
func (c *Client) fetch(
	ctx context.Context, l layout, places []*place, limit int32, wait time.Duration,
) (map[int]share, error) {
	asked := fetch.RequestTopic{Topic: l.Name}
	for _, p := range places {
		asked.Partitions = append(asked.Partitions, fetch.RequestPartition{
			Partition: int32(p.partition), CurrentLeaderEpoch: l.epochs[p.partition], FetchOffset: p.mark.Next,
			LogStartOffset: -1, PartitionMaxBytes: limit,
		})
	}
	request := &fetch.Request{
		ReplicaID: -1, MaxWaitTime: int32(wait.Milliseconds()), MinBytes: 1, MaxBytes: fetchBytes,
		IsolationLevel: readCommitted, SessionEpoch: -1, Topics: []fetch.RequestTopic{asked},
	}
	// kafka-go's decoder hides a damaged batch and where an emptied one ends.
	response, err := c.callRaw(ctx, l.leaders[places[0].partition], requestTimeout, request)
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
func (f *Fetcher) deliver(ctx context.Context, l layout, places []*place, shares map[int]share) (failure error) {
	var chunks []Chunk
	var moved []*place
	for _, p := range places {
		s, present := shares[p.partition]
		if !present { // the broker is throttling us
			continue
		}
		chunk, err := f.unpack(ctx, l, p, s)
		if err != nil {
			failure = cmp.Or(failure, err)
		} else if chunk.Next != p.mark.Next || chunk.End != p.end {
			chunks, moved = append(chunks, chunk), append(moved, p)
		}
	}
	for i, chunk := range chunks {
		chunk.Last = i == len(chunks)-1
		select {
		case f.chunks <- chunk:
			moved[i].mark, moved[i].end = chunk.Mark, chunk.End
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return failure
}

func (f *Fetcher) unpack(ctx context.Context, l layout, p *place, s share) (Chunk, error) {
	chunk := Chunk{Partition: p.partition, Next: p.mark.Next, End: s.end, Mark: p.mark, from: p.mark.Next}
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
	if chunk.Mark.Term == 0 { // the offset is in this leader's log, whoever wrote it
		chunk.Mark.Term = l.epochs[p.partition] + 1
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
	next, start, end := p.mark.Next, starts[p.partition], ends[p.partition]
	if next < start || next > end {
		return finalError{&LossError{
			Topic: f.topic.Name, Partition: p.partition, Offset: next, Start: start, End: end, Truncated: next > end,
		}}
	}
	return fmt.Errorf("partition %d: %w", p.partition, kafka.OffsetOutOfRange)
}
