package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/stream"
)

// prepare creates or checks the topics, and refuses to go on with a key or
// settings that would count differently from what they hold.
func (s *Service) prepare(ctx context.Context) (err error) {
	if s.pins, err = s.base.OpenPins(ctx); err != nil {
		return err
	}
	if err := s.restorePin(ctx); err != nil {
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
	if s.filter, err = s.base.ReadFilter(ctx, s.pin); err != nil {
		return err
	}
	if s.key, err = s.key.With(s.filter.Keyring); err != nil {
		return err
	}
	if s.rules, err = s.options.Count.RulesFor(s.pin.Counting); err != nil {
		return fmt.Errorf("%w with a new --generation", err)
	}
	s.options.Source.FirstRules = s.rules.Version == history.RulesVersion
	if s.decoder, err = message.NewDecoder(s.options.Source); err != nil {
		return err
	}
	if advice := s.options.Count.Advice(s.rules, fmt.Sprint("--generation ", s.pin.Generation+1)); advice != "" {
		s.base.Log.Warn(advice)
	}
	if counting := count.Describe(s.rules); counting != s.pin.Counting {
		return fmt.Errorf(
			"the tallies were counted with %s, and this process would use %s: give the same settings, or %s",
			s.pin.Counting, counting, s.base.RecountRemedy())
	}
	if s.evidence, err = s.base.OpenEvidence(ctx, s.pin); err != nil {
		return err
	}
	s.journal, s.tallies = s.evidence.Journal.Topic, s.evidence.Tallies.Topic
	if err := s.openInput(ctx); err != nil {
		return err
	}
	if s.rejects, err = s.base.Client.Ensure(ctx, s.base.Kafka.Rejects()); err != nil {
		return err
	}
	if err := s.repair(ctx); err != nil {
		return err
	}
	s.heartbeats = service.NewHeartbeats(s.evidence.Heartbeats)
	return nil
}

func (s *Service) openInput(ctx context.Context) (err error) {
	if s.input, err = s.base.Client.Ensure(ctx, s.base.Kafka.Input()); err != nil {
		return err
	}
	input, err := s.base.Client.Inspect(ctx, s.input.Name)
	if risk := s.base.InputRisk(input); risk != nil {
		s.base.Log.Warn("a backfill could be deleted before it is read", zap.Error(risk))
	}
	return err
}

// restorePin writes the directory's pin again if the topic of pins has lost it, as
// long as the logs that it names are there.
func (s *Service) restorePin(ctx context.Context) error {
	stored, err := s.base.StoredPin()
	latest := s.pins.Latest
	if err != nil || stored.Generation == 0 || latest.Generation > 0 && !stored.Follows(latest) {
		return err
	}
	if _, err := s.base.Client.Describe(ctx, stored.TalliesSpec(s.base.Kafka).Name); errors.Is(err, stream.ErrNoTopic) {
		return s.fitsLatest()
	}
	if _, _, err := s.base.Logs(ctx, stored); errors.As(err, new(*stream.LossError)) {
		return s.fitsLatest()
	} else if err != nil {
		return err
	}
	s.base.Log.Warn("writing the directory's pin again", zap.Any("pin", stored))
	return s.pins.Propose(ctx, stored)
}

func (s *Service) fitsLatest() (err error) {
	if s.pins.Latest.Generation > 0 {
		_, err = s.base.Fits(s.pins.Latest)
	}
	return err
}

// matches checks the settings that no new generation can change.
func (s *Service) matches(pin service.Pin) error {
	switch {
	case pin.Key != s.key.Fingerprint():
		return fmt.Errorf("the journal was written with key %s, and %s holds key %s, "+
			"under which every worker would be new: give the original --key-file, or after a rotation the new one",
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
		if _, err := s.base.Journal(ctx, pin); err != nil {
			return err
		}
	}
	if pin.Generation < s.base.Generation {
		rules, err := s.options.Count.RulesFor(pin.Counting)
		if err != nil {
			return err
		}
		pin.Generation, pin.Counting = s.base.Generation, count.Describe(rules)
		spec := pin.TalliesSpec(s.base.Kafka)
		tallies, err := s.base.Client.Ensure(ctx, spec)
		if err != nil {
			return err
		}
		used, err := s.pins.InUse(ctx, tallies)
		switch {
		case err != nil || s.pins.Latest.Generation == s.base.Generation:
			return err
		case used || tallies.Partitions < pin.Shards:
			return fmt.Errorf("topic %s must be empty and have %d partitions to begin a generation: delete it, "+
				"or give a higher --generation", spec.Name, pin.Shards)
		}
		pin.Tallies = tallies.ID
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
	if err != nil || stored.JournalID() == journal.ID {
		return stored, err
	}
	used, err := s.pins.InUse(ctx, journal)
	switch {
	case err != nil || s.pins.Latest.Generation > 0:
		return s.pins.Latest, err
	case used:
		return service.Pin{}, fmt.Errorf("topic %s has records, but %s does not say under which key: "+
			"first start an ingest that has its data directory, which writes the pin again, "+
			"or run 'laborflow adopt'", journal.Name, s.base.Kafka.Pins().Name)
	}
	return service.Pin{Epoch: journal.ID, Shards: journal.Partitions, Key: s.key.Fingerprint()}, nil
}
