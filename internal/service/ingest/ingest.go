// Package ingest runs the route and count stages on Kafka.
//
// Route reads the input partitions that the consumer group gives this process:
//
//  1. It writes blocks to the journal, and rejects to their topic.
//  2. Once those are acknowledged, it writes a heartbeat, which also says where the
//     journal then ended.
//  3. It commits the input offsets.
//
// A crash before step 3 puts events in the journal twice, which changes no count.
//
// Count reads the journal partitions, or shards, that the group gives it:
//
//  1. It adds each block to the shard's histories, in memory.
//  2. It writes the block's tally.
//  3. Once that is acknowledged, it commits the journal offset. That only spares
//     the shard's next owner from sending the same tallies again.
//  4. Rarely, it checkpoints the histories with their journal offset.
//
// A crash returns to the last checkpoint, from which the journal gives the same
// tallies again. The solver applies each once, whoever sends it and how often.
//
// If Kafka loses records, whichever stage notices it ends the work, and the service
// starts over. All repairs are made at the start, before anything is read or written.
package ingest

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/stream"
)

const (
	defaultShards = 32
	maxShards     = 4096
)

// Options are the settings of the service.
type Options struct {
	KeyFile    string
	Shards     int       // zero takes the journal's, or else the default
	AcceptLoss model.Day // the day, in UTC, on which lost input is passed over
	Checkpoint time.Duration
	Count      count.Settings
	Source     message.Options
}

// DefaultOptions returns the options that apply unless others are given.
func DefaultOptions() Options {
	return Options{Checkpoint: time.Minute, Count: count.DefaultSettings()}
}

// Validate returns an error unless the options can be used.
func (o *Options) Validate() error {
	switch {
	case o.KeyFile == "":
		return errors.New("--key-file is missing: for a new deployment, " +
			"make a key with 'openssl rand -hex 32 > FILE' and keep it safe")
	case o.Shards < 0 || o.Shards > maxShards:
		return fmt.Errorf("--shards is %d: give 1 to %d", o.Shards, maxShards)
	case o.Checkpoint <= 0:
		return errors.New("--checkpoint-interval must be positive, such as 1m")
	}
	return errors.Join(o.Count.Validate(), o.Source.Validate())
}

// Service is one ingest process.
type Service struct {
	base    *service.Base
	options Options
	key     *route.Key
	decoder *message.Decoder
	metrics *metrics
	working atomic.Bool

	pins                             *service.Pins
	pin                              service.Pin
	rules                            history.Rules
	evidence                         *service.Evidence
	filter                           service.Filter
	heartbeats                       *service.Heartbeats
	input, rejects, journal, tallies stream.Topic

	// Between sessions, every tally of these shards has been acknowledged.
	shards map[int]*count.Shard
}

// New returns a service that has not yet touched a topic.
func New(base *service.Base, key *route.Key, options Options) (*Service, error) {
	options.Source.OnRetry = func(err error) {
		base.Log.Warn("cannot reach the schema registry; still trying", zap.Error(err))
	}
	if err := options.Source.Validate(); err != nil {
		return nil, err
	}
	return &Service{
		base: base, options: options, key: key, metrics: newMetrics(base.Registry),
		shards: map[int]*count.Shard{},
	}, nil
}

// Ready returns an error unless the service has its share of the work and can do it.
func (s *Service) Ready() error {
	switch {
	case s.base.Client.Failing():
		return errors.New("requests to Kafka are failing")
	case !s.working.Load():
		return errors.New("joining the consumer group")
	}
	return nil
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
	s.base.Client.Persist()
	membership := s.base.Membership(s.input, s.journal)
	membership.Holdings = s.holdings
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return s.base.Watch(running, s.pins, s.evidence) })
	group.Go(func() error { return s.base.Tend(running) })
	group.Go(func() error { return s.base.Client.Join(running, membership, s.session) })
	if err := service.Unasked(ctx, group.Wait()); err != nil {
		return err
	}
	return s.release(nil)
}

// holdings asks for the shards whose histories this process has.
func (s *Service) holdings() map[string]map[int]int64 {
	held := map[int]int64{}
	for index := range s.pin.Shards {
		if shard := s.shards[index]; shard != nil {
			held[index] = shard.Last() + 1
		} else if last, found, _ := s.base.DB.ShardOffset(index); found { // an error recurs when the shard is opened
			held[index] = last + 1
		}
	}
	return map[string]map[int]int64{s.journal.Name: held}
}

func (s *Service) session(ctx context.Context, session *stream.Session) error {
	s.metrics.beginSession()
	s.input = session.Topics[s.input.Name]
	from, err := s.resume(ctx, session)
	if err != nil {
		return err
	}
	s.working.Store(true)
	defer s.working.Store(false)
	group, ctx := errgroup.WithContext(ctx)
	// A stage that merely lost its session must not hide the other's failure.
	var routed, counted error
	group.Go(func() error { routed = s.route(ctx, session, from); return routed })
	group.Go(func() error { counted = s.count(ctx, session); return counted })
	_ = group.Wait()
	for _, err := range []error{routed, counted} {
		if !interrupted(err) {
			return err
		}
	}
	return nil
}

// interrupted reports whether a stage stopped only because its session did.
func interrupted(err error) bool {
	return err == nil || errors.Is(err, context.Canceled) || errors.Is(err, stream.ErrSessionOver)
}
