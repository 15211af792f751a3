// Package solver runs the solve stage on Kafka, and publishes its results.
//
// One goroutine reads the tallies into the book, which stores its place in that
// topic atomically with its totals. Another makes the runs:
//
//  1. It notes where the input ends.
//  2. It waits until the heartbeats say that all of that is in the journal, and
//     then until the book has the tallies of all that the journal holds.
//     It checks that both logs still hold what the heartbeats say.
//  3. It solves. The result is complete through the moment of step 1.
//
// So a half-replayed state is never solved as if it were current, and a stall
// anywhere shows as a growing age of the last result.
//
// Every solver does all this, and serves its results. The one to which the
// consumer group gives the runs topic also publishes them.
package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/alertmanager"
	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/stream"
)

// Options are the settings of the service.
type Options struct {
	Interval   time.Duration
	Adaptive   bool // new tallies start a run without waiting for the interval
	StaleAfter time.Duration
	Change     float64 // the least relative change in an estimate that is published
	Solve      cycle.Settings
	Delivery   alertmanager.Options
	// OnResult, if set, gets each result, with a name that changes when its input does.
	OnResult func(result *cycle.Result, name string)
}

// DefaultOptions returns the options that apply unless others are given.
func DefaultOptions() Options {
	return Options{
		Interval: 10 * time.Second, Adaptive: true, StaleAfter: time.Minute, Change: publish.DefaultChange,
		Solve: cycle.DefaultSettings(), Delivery: alertmanager.DefaultOptions(),
	}
}

// Validate returns an error unless the options can be used.
func (o *Options) Validate() error {
	switch {
	case o.Interval < 10*time.Millisecond:
		return fmt.Errorf("--interval is %s: give at least 10ms", o.Interval)
	case o.StaleAfter < time.Second:
		return fmt.Errorf("--stale-after is %s: give at least 1s", o.StaleAfter)
	case !(o.Change >= 0 && o.Change < 1):
		return fmt.Errorf("--publish-change is %v: give a share from 0 to below 1, such as 0.001", o.Change)
	}
	return errors.Join(o.Solve.Validate(), o.Delivery.Validate())
}

// Service is one solver process.
type Service struct {
	base    *service.Base
	options Options
	metrics *metrics
	status  status

	pins        *service.Pins
	pin         service.Pin
	earlierPins []service.Pin // up to pin
	identifier  cycle.Identifier
	heartbeats  *service.Heartbeats
	evidence    *service.Evidence
	tallies     stream.Topic
	firms       *stream.Witness
	firmsNext   []int64
	publisher   *publish.Publisher
	notifier    *alertmanager.Notifier

	mu     sync.Mutex // guards book and shards
	book   *cycle.Book
	shards []shard

	applied   chan struct{} // signalled when the book has taken tallies
	takeovers chan *takeover
}

// New returns a service that has not yet touched a topic.
func New(base *service.Base, options Options) (*Service, error) {
	notifier, err := alertmanager.New(options.Delivery, base.Log, base.Registry)
	if err != nil {
		return nil, err
	}
	s := &Service{
		base: base, options: options, notifier: notifier, applied: make(chan struct{}, 1),
		takeovers: make(chan *takeover),
	}
	s.status.began = time.Now()
	s.metrics = newMetrics(s)
	return s, nil
}

// Run works until ctx ends, which is not an error, or until it cannot go on safely.
// The error can be [service.ErrStartOver].
func (s *Service) Run(ctx context.Context) error {
	err := s.prepare(ctx)
	if err == nil {
		err = s.work(ctx)
	}
	return s.base.Conclude(ctx, err, s.pins, s.evidence)
}

func (s *Service) work(ctx context.Context) error {
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return s.base.Watch(running, s.pins, s.evidence) })
	for _, task := range []func(context.Context) error{s.base.Tend, s.readTallies, s.makeRuns, s.standForElection} {
		group.Go(func() error { return task(running) })
	}
	if err := service.Unasked(ctx, group.Wait()); err != nil {
		return err
	}
	return errors.Join(s.checkpoint(), s.book.Close())
}

func (s *Service) prepare(ctx context.Context) (err error) {
	if s.pins, err = s.base.OpenPins(ctx); err != nil {
		return err
	}
	firms, err := s.base.Client.Ensure(ctx, s.base.Kafka.Firms())
	if err != nil {
		return err
	}
	s.firms = s.base.Client.Witness(firms, stream.Sightings{})
	if s.publisher, err = publish.New(ctx, s.base.Client, s.options.Change, s.base.Registry); err != nil {
		return err
	}
	s.base.Client.Persist()
	if err := s.awaitPin(ctx); err != nil {
		return err
	}
	if _, err := s.base.Fits(s.pin); errors.Is(err, service.ErrWentBack) { // the pins have lost the directory's
		return s.awaitRepair(ctx, err)
	}
	if s.evidence, err = s.base.OpenEvidence(ctx, s.pin); err != nil {
		return err
	}
	if err := s.audit(ctx); err != nil {
		return err
	}
	s.tallies, s.heartbeats = s.evidence.Tallies.Topic, service.NewHeartbeats(s.evidence.Heartbeats)
	if s.options.Solve.Counting, err = count.ParseRules(s.pin.Counting); err != nil {
		return fmt.Errorf("%w: upgrade Laborflow", err)
	}
	if s.book, err = cycle.Open(s.base.DB, s.options.Solve); err != nil {
		return err
	}
	return s.openShards()
}

// audit returns nil if the logs hold all that is known of them.
func (s *Service) audit(ctx context.Context) error {
	losses, err := s.evidence.Audit(ctx)
	if err != nil || losses.Counts() == nil {
		return err
	}
	if err := s.evidence.Save(); err != nil {
		return err
	}
	stop := fmt.Errorf("%w: %w", losses.Counts(), service.ErrWentBack)
	if losses.Restored() {
		return stop
	}
	return s.awaitRepair(ctx, stop)
}

// awaitRepair gives ingest a while to make good a loss, which it does with a new pin.
// It returns stop if none comes, and otherwise starts over.
func (s *Service) awaitRepair(ctx context.Context, stop error) error {
	s.base.Log.Error("Kafka has lost records; nothing is published until that is repaired, "+
		"and the solver stops unless ingest can do so", zap.Error(stop))
	for began := time.Now(); time.Since(began) < s.options.StaleAfter+s.base.SessionTimeout; {
		if err := cmp.Or(service.Pause(ctx, 200*time.Millisecond), s.pins.Refresh(ctx)); err != nil {
			return err
		}
		if !s.pins.Latest.Same(s.pin) {
			return fmt.Errorf("there is a new pin: %w", service.ErrStartOver)
		}
	}
	return stop
}

func (s *Service) awaitPin(ctx context.Context) error {
	for waited := 0; s.pins.Latest.Generation < s.base.Generation; waited++ {
		if waited%100 == 5 {
			s.base.Log.Warn("waiting for ingest to start with the same --topic-prefix and --generation",
				zap.Int("generation", s.base.Generation))
		}
		if err := service.Pause(ctx, 200*time.Millisecond); err != nil {
			return err
		}
		if err := s.pins.Refresh(ctx); err != nil {
			return err
		}
	}
	s.pin, s.earlierPins = s.pins.Latest, slices.Clone(s.pins.History)
	return nil
}
