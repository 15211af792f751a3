package solver

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/testkit/crashpoint"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

const (
	// Between runs the book is saved when it has gathered this much, or this long.
	checkpointEntries  = 8 << 20
	checkpointInterval = time.Minute
)

// shard is the reading of one partition of the tallies.
type shard struct {
	next, end int64 // in the tallies topic
	parts     wire.Assembler
	gap       *gap
}

// gap is a run of tallies that came before their predecessor. They are dropped,
// for whoever sends the predecessor goes on to send them again.
type gap struct {
	position int64 // in the tallies topic, at or before the first of them
	since    time.Time
}

func (s *Service) openShards() error {
	positions := make([]int64, s.tallies.Partitions)
	if stored := s.book.Resume(); stored != nil {
		if err := json.Unmarshal(stored, &positions); err != nil || len(positions) != s.tallies.Partitions {
			return s.base.DB.Damaged("the place in the tallies", errors.New("it does not list the shards"))
		}
	}
	s.shards = make([]shard, len(positions))
	for i, position := range positions {
		s.shards[i].next = position
	}
	return nil
}

// noteResume precedes a checkpoint. It tells the book from where a restart must
// read, and saves the evidence that the checkpoint rests on.
func (s *Service) noteResume() error {
	positions := make([]int64, len(s.shards))
	for i := range s.shards {
		positions[i] = s.resumeAt(i)
	}
	encoded, _ := json.Marshal(positions) // numbers always encode
	s.book.SetResume(encoded)
	return s.evidence.Save()
}

func (s *Service) resumeAt(index int) int64 {
	shard := &s.shards[index]
	position := shard.parts.Resume(s.book.Last(index), shard.next)
	if shard.gap != nil {
		return min(position, shard.gap.position)
	}
	return position
}

func (s *Service) readTallies(ctx context.Context) error {
	from := map[int]int64{}
	for index := range s.shards {
		from[index] = s.shards[index].next
	}
	fetcher := s.base.Client.Fetch(ctx, s.tallies, from)
	defer fetcher.Close()
	ticks := time.NewTicker(time.Second)
	defer ticks.Stop()
	for scratch, saved := new(bytes.Buffer), time.Now(); ; {
		var err error
		select {
		case chunk, open := <-fetcher.Chunks():
			if !open {
				return fetcher.Err()
			}
			err = s.locked(func() error { return s.take(chunk, scratch) })
		case now := <-ticks.C:
			err = s.locked(s.checkGaps)
			if err == nil && now.Sub(saved) > checkpointInterval {
				err, saved = s.locked(s.checkpoint), now
			}
		}
		if err != nil {
			return err
		}
	}
}

func (s *Service) locked(do func() error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return do()
}

func (s *Service) checkpoint() error {
	if err := s.noteResume(); err != nil {
		return err
	}
	return s.book.Checkpoint(s.base.Today())
}

func (s *Service) take(chunk stream.Chunk, scratch *bytes.Buffer) error {
	shard := &s.shards[chunk.Partition]
	s.evidence.Tallies.Note(chunk)
	err := chunk.Each(scratch, func(m stream.Message) error {
		err := s.apply(chunk.Partition, m)
		if err == nil {
			shard.next = m.Offset + 1
			return nil
		}
		if !errors.Is(err, wire.ErrNewerFormat) {
			err = fmt.Errorf("%w: only ingest may write to this topic; %s", err, s.base.RecountRemedy())
		}
		return fmt.Errorf("read topic %s, partition %d, offset %d: %w", s.tallies.Name, chunk.Partition, m.Offset, err)
	})
	if err != nil {
		return err
	}
	shard.next, shard.end = chunk.Next, chunk.End
	select {
	case s.applied <- struct{}{}:
	default:
	}
	if s.book.Pending() > checkpointEntries {
		return s.checkpoint()
	}
	return nil
}

func (s *Service) apply(index int, m stream.Message) error {
	part, err := wire.DecodePart(m.Key, m.Value)
	if err != nil {
		return err
	}
	shard, began := &s.shards[index], s.resumeAt(index)
	encoded, whole := shard.parts.Add(part, m.Offset)
	if !whole {
		return nil
	}
	tally, err := wire.DecodeTally(encoded)
	if err != nil {
		return err
	}
	if tally.Shard != index {
		return fmt.Errorf("the tally is for shard %d", tally.Shard)
	}
	verdict, err := s.book.Apply(tally)
	if err != nil {
		return err
	}
	s.metrics.tallies[verdict].Inc()
	switch {
	case verdict == cycle.Applied:
		crashpoint.Reach("tally-applied")
		s.status.noteProgress()
		shard.gap = nil // what may still be missing is a tail, which shows as staleness
	case verdict == cycle.Early && shard.gap == nil:
		shard.gap = &gap{position: began, since: time.Now()}
		s.base.Log.Warn("a tally came before its predecessor; reading on", zap.Int("shard", index),
			zap.Int64("journal_offset", tally.Offset))
	}
	return nil
}

// checkGaps fails if the topic is read to its end and a predecessor has been
// missing for longer than a replacement would take to send it.
func (s *Service) checkGaps() error {
	for index := range s.shards {
		shard := &s.shards[index]
		if shard.gap != nil && shard.next >= shard.end &&
			time.Since(shard.gap.since) > s.options.StaleAfter+s.base.SessionTimeout {
			return fmt.Errorf(
				"topic %s, partition %d, lacks the tally of journal offset %d, though it has later ones: %s",
				s.tallies.Name, index, s.book.Last(index)+1, s.base.RecountRemedy())
		}
	}
	return nil
}
