package solver

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/stream"
)

const (
	// A wait longer than slowCatchUp means a backlog, and more of it may have come
	// meanwhile. It is worked off up to maxCatchUps times before a run is made.
	slowCatchUp = 3 * time.Second
	maxCatchUps = 5
	// Heartbeats are read at growing intervals. Beyond the usual, the input is looked at again too.
	firstWait, usualWait, longestWait = 4 * time.Millisecond, 30 * time.Millisecond, 500 * time.Millisecond
)

// catchUp returns once the book has all the input of as recent a moment as it can.
// The run that it returns lacks only its result.
func (s *Service) catchUp(ctx context.Context) (run publish.Run, err error) {
	run.Pin = s.pin
	for range maxCatchUps {
		run.CompleteThrough = time.Now()
		if run.InputOffsets, err = s.awaitHeartbeats(ctx); err == nil {
			err = s.awaitTallies(ctx)
		}
		if err != nil || time.Since(run.CompleteThrough) < slowCatchUp {
			break
		}
	}
	return run, err
}

// awaitHeartbeats returns where the input now ends, once all of it is in the journal.
func (s *Service) awaitHeartbeats(ctx context.Context) ([]int64, error) {
	var goal, now inputEnds
	for wait := firstWait; ; wait = min(wait*4/3, longestWait) {
		err := s.heartbeats.Refresh(ctx)
		if err == nil && (goal.topic.ID == "" || wait > usualWait) {
			now, err = s.inputEnds(ctx)
		}
		if err != nil {
			return nil, err
		}
		if goal.topic.ID != now.topic.ID {
			goal = now
		}
		for partition := range min(len(goal.ends), len(now.ends)) { // a truncation can take the goal away
			goal.ends[partition] = min(goal.ends[partition], now.ends[partition])
		}
		s.status.inputLag.Store(s.lag(now))
		if reached, err := s.reached(ctx, goal); reached || err != nil {
			return goal.ends, err
		}
		if err := cmp.Or(s.meanwhile(ctx), service.Pause(ctx, wait)); err != nil {
			return nil, err
		}
	}
}

// inputEnds is where the input ends. It is zero while there is no such topic.
type inputEnds struct {
	topic stream.Topic
	ends  []int64
}

func (s *Service) inputEnds(ctx context.Context) (input inputEnds, err error) {
	if s.heartbeats.Input == "" {
		return input, nil
	}
	if input.topic, err = s.base.Client.Describe(ctx, s.heartbeats.Input); err == nil {
		input.ends, err = s.base.Client.Ends(ctx, input.topic)
	}
	if errors.Is(err, stream.ErrNoTopic) || errors.As(err, new(*stream.LossError)) {
		return inputEnds{}, nil // that is for ingest to report; here it is a stall
	}
	return input, err
}

func (s *Service) lag(input inputEnds) (lag int64) {
	read := s.heartbeats.InputMarks(input.topic, s.pin.Revision)
	for partition, end := range input.ends {
		lag += max(0, end-read.Of(partition).Next)
	}
	return lag
}

// reached reports whether ingest has got to the goal. An input that was recreated
// or truncated counts only once ingest has taken it up again, even if it is empty.
func (s *Service) reached(ctx context.Context, goal inputEnds) (bool, error) {
	read := s.heartbeats.InputMarks(goal.topic, s.pin.Revision)
	if len(read) == 0 || s.lag(goal) > 0 {
		return false, nil
	}
	_, err := s.base.Client.Verify(ctx, goal.topic, read.WithoutSums())
	if errors.As(err, new(*stream.LossError)) {
		return false, nil
	}
	return err == nil, err
}

// awaitTallies returns once the book has all that the journal now holds. It fails
// if the journal lacks what the book or the heartbeats have of it.
func (s *Service) awaitTallies(ctx context.Context) error {
	counted := make(stream.Marks, s.pin.Shards)
	s.mu.Lock()
	for shard := range counted {
		counted[shard].Next = s.book.Last(shard) + 1
	}
	s.mu.Unlock()
	ends, err := s.evidence.Journal.Ends(ctx, append(s.heartbeats.JournalMarks(s.pin.Revision), counted)...)
	for err == nil {
		var lag int64
		s.mu.Lock()
		for shard := range s.shards {
			lag += max(0, ends[shard].Next-max(s.book.Last(shard)+1, s.pin.FirstBlock(shard)))
		}
		s.mu.Unlock()
		s.status.journalLag.Store(lag)
		if lag == 0 {
			break
		}
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case <-s.applied:
		case <-time.After(time.Second):
			err = s.meanwhile(ctx)
		}
	}
	return err
}
