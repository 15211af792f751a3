package ingest

import (
	"context"
	"errors"
	"fmt"
	"math"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/stream"
)

// repair returns nil if the journal and the tallies hold all that is known of them.
// Otherwise it pins a revision that makes good the loss, and starts over. Lost
// tallies can always be counted again. Lost blocks can be routed again if the input
// still has their events.
func (s *Service) repair(ctx context.Context) error {
	losses, err := s.evidence.Audit(ctx)
	if err != nil || losses.Counts() == nil {
		return err
	}
	if err := s.evidence.Save(); err != nil {
		return err
	}
	pin := s.pin
	if losses.Journal != nil {
		if losses.Restored() {
			return fmt.Errorf("%w: %w", losses.Counts(), service.ErrWentBack)
		}
		pin.Input, err = s.replayFrom(ctx, losses.Journal)
		if errors.As(err, new(*stream.LossError)) {
			return fmt.Errorf("%w, and the input cannot make that good (%w): %w", losses.Counts(), err,
				service.ErrWentBack)
		} else if err != nil {
			return err
		}
	}
	s.base.Log.Error("Kafka has lost records; making them again", zap.Error(losses.Counts()))
	if err := s.pins.Revise(ctx, pin, losses.Journal != nil); err != nil {
		return err
	}
	return fmt.Errorf("%w: %w", losses.Counts(), service.ErrStartOver)
}

// replayFrom returns, for each input partition, an offset below which the journal
// still has every event: that of the last heartbeat before the loss. The error is a
// [*stream.LossError] unless the input has all that was read from there on.
func (s *Service) replayFrom(ctx context.Context, loss *stream.LossError) ([]int64, error) {
	beats := service.NewHeartbeats(s.evidence.Heartbeats)
	if err := beats.Refresh(ctx); err != nil {
		return nil, err
	}
	intact, err := s.intact(ctx, loss, beats.JournalMarks(s.pin.Revision))
	if err != nil {
		return nil, err
	}
	from := make([]int64, s.input.Partitions)
	if s.pin.Replay == s.pin.Revision {
		copy(from, s.pin.Input)
	}
	doubtful, recreated := map[int]bool{}, map[int]bool{}
	err = beats.History(ctx, func(beat service.Heartbeat) {
		p := beat.Partition
		if beat.Revision != s.pin.Revision || beat.Topic != s.input.Name || p >= len(from) {
			return
		}
		for shard, end := range beat.JournalEnds() {
			doubtful[p] = doubtful[p] || shard < len(intact) && end.Next > intact[shard]
		}
		switch {
		case !s.input.HasID(beat.TopicID):
			recreated[p] = doubtful[p]
		case !doubtful[p] && beat.Journal != nil:
			from[p] = beat.Next
		}
	})
	if err != nil {
		return nil, err
	}
	if _, err := s.base.Client.Verify(ctx, s.input, beats.InputMarks(s.input, s.pin.Revision)); err != nil {
		return nil, err
	}
	starts, err := s.base.Client.Starts(ctx, s.input)
	if err != nil {
		return nil, err
	}
	input, err := s.base.Client.Inspect(ctx, s.input.Name)
	for p := range from {
		if recreated[p] || from[p] < starts[p] || input.Compacted() {
			return nil, &stream.LossError{
				Topic: s.input.Name, Recreated: recreated[p], Partition: p, Offset: from[p], Start: starts[p],
			}
		}
	}
	return from, err
}

// intact returns, for each shard, the offset below which its journal is as it was.
func (s *Service) intact(ctx context.Context, first *stream.LossError, expected []stream.Marks) ([]int64, error) {
	seen := s.evidence.Journal.Sightings()
	intact := make([]int64, s.pin.Shards)
	for shard := range intact {
		intact[shard] = math.MaxInt64
		if shard == first.Partition {
			intact[shard] = first.Intact
		}
		for _, marks := range append([]stream.Marks{seen.Seen, seen.Read}, expected...) {
			var one stream.Marks
			one.Set(shard, marks.Of(shard))
			var loss *stream.LossError
			if _, err := s.base.Client.Verify(ctx, s.journal, one); errors.As(err, &loss) {
				intact[shard] = min(intact[shard], loss.Intact)
			} else if err != nil {
				return nil, err
			}
		}
	}
	return intact, nil
}
