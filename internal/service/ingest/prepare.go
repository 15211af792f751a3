package ingest

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/stream"
)

// prepare creates or checks the topics, and refuses to go on with a key or
// settings that would count differently from what they hold.
func (s *Service) prepare(ctx context.Context) (err error) {
	if s.pins, err = s.base.OpenPins(ctx); err != nil {
		return err
	}
	if s.pins.Latest.Generation < s.base.Generation {
		if err := s.beginGeneration(ctx); err != nil {
			return err
		}
	}
	s.pin = s.pins.Latest
	if err := s.matches(s.pin); err != nil {
		return err
	}
	if s.rules, err = s.options.Count.RulesFor(s.pin.Counting); err != nil {
		return fmt.Errorf("%w with a new --generation", err)
	}
	if advice := s.options.Count.Advice(s.rules, fmt.Sprint("--generation ", s.pin.Generation+1)); advice != "" {
		s.base.Log.Warn(advice)
	}
	if counting := count.Describe(s.rules); counting != s.pin.Counting {
		return fmt.Errorf(
			"the tallies were counted with %s, and this process would use %s: give the same settings, or %s",
			s.pin.Counting, counting, s.base.RecountRemedy())
	}
	if s.journal, s.tallies, err = s.pins.Logs(ctx); err != nil {
		return err
	}
	if err := s.base.Adopt(s.pin); err != nil {
		return err
	}
	if s.input, err = s.base.Client.Ensure(ctx, s.base.Kafka.Input()); err != nil {
		return err
	}
	if s.rejects, err = s.base.Client.Ensure(ctx, s.base.Kafka.Rejects()); err != nil {
		return err
	}
	s.heartbeats, err = s.base.OpenHeartbeats(ctx)
	return err
}

// matches checks the settings that no new generation can change.
func (s *Service) matches(pin service.Pin) error {
	switch {
	case pin.Key != s.key.Fingerprint():
		return fmt.Errorf("the journal was written with key %s, and %s holds key %s, "+
			"under which every worker would be new: give the original --key-file",
			pin.Key, s.options.KeyFile, s.key.Fingerprint())
	case s.options.Shards != 0 && s.options.Shards != pin.Shards:
		return fmt.Errorf("the journal has %d shards, which cannot change: leave out --shards", pin.Shards)
	}
	return nil
}

func (s *Service) beginGeneration(ctx context.Context) (err error) {
	pin := s.pins.Latest
	if pin.Generation == 0 {
		if pin, err = s.firstPin(ctx); err != nil {
			return err
		}
	}
	if err := s.matches(pin); err != nil {
		return err
	}
	if s.pins.Latest.Generation > 0 {
		if _, err := s.pins.Journal(ctx); err != nil {
			return err
		}
	}
	if pin.Generation < s.base.Generation {
		rules, err := s.options.Count.RulesFor(pin.Counting)
		if err != nil {
			return err
		}
		spec := s.base.Kafka.Tallies(s.base.Generation, pin.Shards)
		tallies, err := s.base.Client.Ensure(ctx, spec)
		if err != nil {
			return err
		}
		used, err := s.inUse(ctx, tallies)
		switch {
		case err != nil || s.pins.Latest.Generation == s.base.Generation:
			return err
		case used || tallies.Partitions < pin.Shards:
			return fmt.Errorf("topic %s must be empty and have %d partitions to begin a generation: delete it, "+
				"or give a higher --generation", spec.Name, pin.Shards)
		}
		pin.Format, pin.Generation, pin.Counting, pin.Tallies = service.Format, s.base.Generation,
			count.Describe(rules), tallies.ID
	}
	s.base.Log.Info("pinning a generation of tallies", zap.Any("pin", pin))
	return s.pins.Propose(ctx, pin)
}

// firstPin describes the journal when Kafka has no pin for it: either it is
// new, or the pins were lost and the data directory remembers the last one.
func (s *Service) firstPin(ctx context.Context) (service.Pin, error) {
	journal, err := s.base.Client.Ensure(ctx, s.base.Kafka.Journal(cmp.Or(s.options.Shards, defaultShards)))
	if err != nil {
		return service.Pin{}, err
	}
	stored, err := s.base.StoredPin()
	if err != nil || stored.Epoch == journal.ID {
		return stored, err
	}
	used, err := s.inUse(ctx, journal)
	switch {
	case err != nil || s.pins.Latest.Generation > 0:
		return s.pins.Latest, err
	case used:
		return service.Pin{}, fmt.Errorf("topic %s has records, but %s does not say under which key: "+
			"first start an ingest that has its data directory, which writes the pin again", journal.Name,
			s.base.Kafka.Pins().Name)
	}
	return service.Pin{Epoch: journal.ID, Shards: journal.Partitions, Key: s.key.Fingerprint()}, nil
}

// inUse reports whether a topic has records. It then reads the pins again,
// because another process may just have pinned the topic and begun to write.
func (s *Service) inUse(ctx context.Context, topic stream.Topic) (bool, error) {
	ends, err := s.base.Client.Ends(ctx, topic)
	if err != nil {
		return false, err
	}
	return slices.Max(ends) > 0, s.pins.Refresh(ctx)
}

// resume returns where to read each of the session's input partitions.
func (s *Service) resume(ctx context.Context, session *stream.Session) (map[int]int64, error) {
	commits, err := session.Committed(ctx, s.input.Name)
	if err != nil {
		return nil, err
	}
	if err := s.heartbeats.Refresh(ctx); err != nil {
		return nil, err
	}
	starts, err := s.base.Client.Starts(ctx, s.input)
	if err != nil {
		return nil, err
	}
	ends, err := s.base.Client.Ends(ctx, s.input)
	if err != nil {
		return nil, err
	}
	from := map[int]int64{}
	for _, partition := range session.Assigned[s.input.Name] {
		next, loss := starts[partition], error(nil)
		beat, beaten := s.heartbeats.Of(s.input.Name, partition)
		commit, committed := commits[partition]
		switch {
		case beaten && beat.TopicID != s.input.ID:
			loss = &stream.LossError{Topic: s.input.Name, Recreated: true}
		case committed && (commit.Note == s.input.ID || commit.Note == ""):
			next = commit.Next
		case beaten:
			next = beat.Next
		case next > 0:
			s.base.Log.Warn("the input's oldest records were removed before ingest first ran",
				zap.Int("partition", partition), zap.Int64("first_offset", next))
		}
		if next < starts[partition] || next > ends[partition] && s.acceptsLoss() {
			loss = &stream.LossError{
				Topic: s.input.Name, Partition: partition, Offset: next, Start: starts[partition], End: ends[partition],
			}
		}
		if loss != nil {
			if !s.acceptsLoss() {
				return nil, fmt.Errorf("read topic %s: %w", s.input.Name, loss)
			}
			s.base.Log.Error("passing over lost input, as --accept-loss allows", zap.Int("partition", partition),
				zap.Error(loss))
			next = starts[partition]
		}
		from[partition] = next
	}
	return from, nil
}

func (s *Service) acceptsLoss() bool { return s.options.AcceptLoss == service.TodayUTC() }
