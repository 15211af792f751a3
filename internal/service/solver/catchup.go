package solver

import (
	"cmp"
	"context"
	"errors"
	"time"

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
		if s.status.inputLag.Store(s.lag(now)); s.reached(goal) {
			return goal.ends, nil
		}
		if err := cmp.Or(s.meanwhile(ctx), pause(ctx, wait)); err != nil {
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
	for partition, end := range input.ends {
		if beat, found := s.heartbeats.Of(input.topic.Name, partition); found && beat.TopicID == input.topic.ID {
			end -= beat.Next
		}
		lag += max(0, end)
	}
	return lag
}

// reached reports whether ingest has got to the goal. A recreated input counts
// only once ingest has accepted it, even if it is empty.
func (s *Service) reached(goal inputEnds) bool {
	beat, found := s.heartbeats.Of(goal.topic.Name, 0)
	return found && beat.TopicID == goal.topic.ID && s.lag(goal) == 0
}

// awaitTallies returns once the book has all that the journal now holds.
func (s *Service) awaitTallies(ctx context.Context) error {
	ends, err := s.base.Client.Ends(ctx, s.journal)
	for err == nil {
		var lag int64
		s.mu.Lock()
		for shard := range s.shards {
			lag += max(0, ends[shard]-1-s.book.Last(shard))
		}
		s.mu.Unlock()
		if s.status.journalLag.Store(lag); lag == 0 {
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
