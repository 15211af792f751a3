package ingest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/testkit/crashpoint"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

// maxCounters bounds the goroutines that count, each of which reads ahead.
const maxCounters = 8

// counter counts some of the session's shards in one goroutine.
type counter struct {
	*Service
	own       map[int]*count.Shard
	delivered map[int]int64 // by shard: the tallies below this offset are acknowledged
	budget    int           // bytes of cached history
	cached    int

	talliesOut, rejectsOut *stream.Outbox
	commits                committer
	settled                bool // every tally of the own shards is acknowledged
	scratch                bytes.Buffer
	encoded                []byte
}

func (s *Service) count(ctx context.Context, session *stream.Session) error {
	assigned := slices.DeleteFunc(slices.Clone(session.Assigned[s.journal.Name]), func(shard int) bool {
		return shard >= s.pin.Shards
	})
	if err := s.release(assigned); err != nil {
		return err
	}
	counters, err := s.newCounters(ctx, session, assigned)
	if err != nil {
		return err
	}
	group, running := errgroup.WithContext(ctx)
	failures := make([]error, len(counters))
	for i, c := range counters {
		group.Go(func() error { failures[i] = c.run(running); return failures[i] })
	}
	<-running.Done()
	err = group.Wait()
	for i, c := range counters {
		if !c.settled { // return to the last checkpoint
			maps.DeleteFunc(s.shards, func(index int, _ *count.Shard) bool { return c.own[index] != nil })
		}
		if !interrupted(failures[i]) {
			err = failures[i]
		}
	}
	return err
}

// release checkpoints and forgets all shards but those to keep.
func (s *Service) release(keep []int) error {
	if err := s.evidence.Save(); err != nil {
		return err
	}
	for index, shard := range s.shards {
		if slices.Contains(keep, index) {
			continue
		}
		if err := s.checkpoint(shard); err != nil {
			return err
		}
		delete(s.shards, index)
	}
	s.metrics.shards.Set(float64(len(keep)))
	return nil
}

func (s *Service) checkpoint(shard *count.Shard) error {
	defer prometheus.NewTimer(s.metrics.checkpoints).ObserveDuration()
	return shard.Checkpoint()
}

func (s *Service) newCounters(ctx context.Context, session *stream.Session, assigned []int) ([]*counter, error) {
	commits, err := session.Committed(ctx, s.journal.Name)
	if err != nil {
		return nil, err
	}
	counters := make([]*counter, min(len(assigned), runtime.GOMAXPROCS(0), maxCounters))
	for i := range counters {
		counters[i] = &counter{
			Service: s, own: map[int]*count.Shard{}, delivered: map[int]int64{}, settled: true,
			budget:     s.options.Count.MemoryMiB << 20 / len(counters),
			talliesOut: s.evidence.Tallies.Outbox(), rejectsOut: s.base.Client.Outbox(s.rejects),
			commits: committer{session: session, topic: s.journal.Name, pending: map[int]stream.Commit{}},
		}
	}
	for i, index := range assigned {
		if s.shards[index] == nil {
			shard, err := count.Open(s.base.DB, index, s.rules)
			if err != nil {
				return nil, err
			}
			s.shards[index] = shard
		}
		c := counters[i%len(counters)]
		c.own[index] = s.shards[index]
		if commit := commits[index]; commit.Note == s.talliesNote() { // not another generation's
			c.delivered[index] = commit.Next
		}
	}
	return counters, nil
}

func (c *counter) run(ctx context.Context) error {
	from := map[int]int64{}
	for index, shard := range c.own {
		from[index] = max(shard.Last()+1, c.pin.FirstBlock(index))
	}
	fetcher := c.base.Client.Fetch(ctx, c.journal, from)
	defer fetcher.Close()
	grace, cancel := service.Grace(ctx)
	defer cancel()
	checkpoints := time.NewTicker(c.options.Checkpoint)
	defer checkpoints.Stop()
	for {
		var err error
		select {
		case chunk, open := <-fetcher.Chunks():
			if !open {
				return cmp.Or(c.deliver(grace), c.commits.commit(grace), fetcher.Err())
			}
			if err = c.take(grace, chunk); err == nil && chunk.Last {
				err = c.deliver(grace)
			}
		case <-c.commits.due:
			err = c.commits.commit(grace)
			crashpoint.Reach("journal-committed")
		case <-checkpoints.C:
			err = c.save(grace, slices.Collect(maps.Values(c.own))...)
		}
		if err != nil {
			return err
		}
	}
}

func (c *counter) take(ctx context.Context, chunk stream.Chunk) error {
	shard := c.own[chunk.Partition]
	c.evidence.Journal.Note(chunk)
	err := chunk.Each(&c.scratch, func(m stream.Message) error {
		if err := c.apply(shard, m); err != nil || c.talliesOut.Size()+c.rejectsOut.Size() < parcelBytes {
			return err
		}
		return c.deliver(ctx)
	})
	if err != nil {
		return err
	}
	c.metrics.journalLag.WithLabelValues(strconv.Itoa(chunk.Partition)).Set(float64(max(0, chunk.End-chunk.Next)))
	c.metrics.historyRead.Add(float64(shard.TakeRead()))
	if c.measure() <= c.budget {
		return nil
	}
	// Shards take turns, so the one just used is the one needed last.
	if err := c.save(ctx, shard); err != nil {
		return err
	}
	shard.Evict()
	c.measure()
	return nil
}

func (c *counter) measure() int {
	cached := 0
	for _, shard := range c.own {
		cached += shard.Memory()
	}
	c.metrics.cache.Add(float64(cached - c.cached))
	c.cached = cached
	return cached
}

func (c *counter) apply(shard *count.Shard, m stream.Message) error {
	c.settled = false
	tally, refused, err := shard.Apply(m.Offset, m.Value)
	if err != nil {
		if _, foreign := wire.DecodeBlock(m.Value); foreign != nil && !errors.Is(foreign, wire.ErrNewerFormat) {
			return fmt.Errorf("%w: only ingest may write to %s; %s", err, c.journal.Name, service.JournalRemedy)
		}
		return err
	}
	if m.Offset < c.delivered[tally.Shard] {
		return nil
	}
	c.encoded = tally.Append(c.encoded[:0])
	for _, part := range wire.Split(m.Offset, c.encoded) {
		c.talliesOut.Add(tally.Shard, part.Header(), part.Data)
	}
	c.metrics.tallies.Inc()
	for _, origin := range refused {
		if err := c.reject(c.rejectsOut, origin, count.RefusalReason, stream.Message{}); err != nil {
			return err
		}
	}
	return nil
}

// deliver returns once every tally so far is acknowledged.
func (c *counter) deliver(ctx context.Context) error {
	if c.talliesOut.Size() > 0 {
		crashpoint.Reach("counted")
		if err := c.rejectsOut.Flush(ctx); err != nil {
			return err
		}
		if err := c.talliesOut.Flush(ctx); err != nil {
			return err
		}
		crashpoint.Reach("tallies-acknowledged")
	}
	c.settled = true
	for index, shard := range c.own {
		if next := shard.Last() + 1; next > c.delivered[index] {
			c.delivered[index] = next
			c.commits.note(index, stream.Commit{Next: next, Note: c.talliesNote()})
		}
	}
	return nil
}

// save checkpoints shards, which may never be ahead of their tallies.
func (c *counter) save(ctx context.Context, shards ...*count.Shard) error {
	if err := c.deliver(ctx); err != nil {
		return err
	}
	if err := c.evidence.Save(); err != nil {
		return err
	}
	for _, shard := range shards {
		if err := c.checkpoint(shard); err != nil {
			return err
		}
		crashpoint.Reach("shard-saved")
	}
	return nil
}
