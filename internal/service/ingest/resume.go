package ingest

import (
	"context"
	"errors"
	"fmt"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/stream"
)

// resume returns where to read each of the session's input partitions.
func (s *Service) resume(ctx context.Context, session *stream.Session) (map[int]stream.Mark, error) {
	commits, err := session.Committed(ctx, s.input.Name)
	if err != nil {
		return nil, err
	}
	if err := s.heartbeats.Refresh(ctx); err != nil {
		return nil, err
	}
	// The partitions' last reader may have seen more of the journal than this process has.
	if err := s.evidence.Journal.Audit(ctx, s.heartbeats.JournalMarks(s.pin.Revision)...); err != nil {
		return nil, err
	}
	starts, err := s.base.Client.Starts(ctx, s.input)
	if err != nil {
		return nil, err
	}
	from := map[int]stream.Mark{}
	for _, partition := range session.Assigned[s.input.Name] {
		start := starts[partition]
		mark, err := s.position(ctx, partition, start, commits)
		if err == nil && mark.Next < start {
			err = &stream.LossError{Topic: s.input.Name, Partition: partition, Offset: mark.Next, Start: start}
		}
		if errors.As(err, new(*stream.LossError)) && s.options.AcceptLoss == service.TodayUTC() {
			s.base.Log.Error("passing over lost input, as --accept-loss allows", zap.Int("partition", partition),
				zap.Error(err))
			mark, err = stream.Mark{Next: start}, nil
		}
		if err != nil {
			return nil, fmt.Errorf("read topic %s: %w", s.input.Name, err)
		}
		from[partition] = mark
	}
	return from, nil
}

// position returns the mark below which the journal has all of an input partition.
// An operator's reset of the group comes first, then the heartbeat, then our own commit.
func (s *Service) position(
	ctx context.Context, partition int, start int64, commits map[int]stream.Commit,
) (stream.Mark, error) {
	beat, beaten := s.heartbeats.Of(s.input.Name, partition)
	beaten = beaten && beat.Revision >= s.pin.Replay
	commit, committed := commits[partition]
	switch {
	case beaten && !s.input.HasID(beat.TopicID):
		return stream.Mark{}, &stream.LossError{Topic: s.input.Name, Recreated: true}
	case committed && commit.Note == "" && (beaten || s.pin.Replay == 0):
		return s.rewind(ctx, partition, stream.Mark{Next: commit.Next})
	case beaten:
		return s.rewind(ctx, partition, beat.Mark)
	case committed && commit.Note == s.inputNote():
		return s.rewind(ctx, partition, stream.Mark{Next: commit.Next})
	case partition < len(s.pin.Input):
		return s.rewind(ctx, partition, stream.Mark{Next: s.pin.Input[partition]})
	case start > 0 && s.pin.Replay == 0:
		s.base.Log.Warn("the input's oldest records were removed before ingest first ran",
			zap.Int("partition", partition), zap.Int64("first_offset", start))
	}
	return stream.Mark{Next: start}, nil
}

// rewind returns the mark if the input still holds it, and else where the input is
// last known to be as it was. Events that were read before they were lost stay counted.
func (s *Service) rewind(ctx context.Context, partition int, mark stream.Mark) (stream.Mark, error) {
	var one stream.Marks
	one.Set(partition, mark)
	var loss *stream.LossError
	if _, err := s.base.Client.Verify(ctx, s.input, one); !errors.As(err, &loss) || !loss.Truncated {
		return mark, err
	}
	s.base.Log.Error("the input was truncated; reading it again from there. Events that were lost unread "+
		"must be sent again", zap.Int64("from", loss.Intact), zap.Error(loss))
	return stream.Mark{Next: loss.Intact}, nil
}

// inputNote goes with each commit of the input's offsets, which a replay voids.
func (s *Service) inputNote() string {
	if s.pin.Replay == 0 {
		return s.input.ID
	}
	return fmt.Sprintf("%s/%d", s.input.ID, s.pin.Replay)
}

// talliesNote goes with each commit of the journal's offsets, which hold for one topic of tallies.
func (s *Service) talliesNote() string {
	if s.tallies.ID == stream.NoID {
		return s.tallies.Name
	}
	return s.tallies.ID
}
