package service

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream"
)

var (
	// ErrStartOver asks for the service to be opened anew, in the same process. The
	// start holds the directory against the topics, and so decides what is to be done.
	ErrStartOver = errors.New("starting over")
	errRevised   = fmt.Errorf("the tallies have a new pin: %w", ErrStartOver)

	// ErrWentBack is the one remedy that both services name for logs that have lost what they counted.
	ErrWentBack = errors.New("the topics lack what was counted from them, as after a restore from a backup: " +
		"have the producers send the lost period again (repeats do no harm), run 'laborflow adopt', " +
		"and start the services")
)

// JournalRemedy is the cure for a journal that is lost or wrong.
const JournalRemedy = "if the topics were copied from another cluster, run 'laborflow adopt'; " +
	"otherwise the journal was the only full record, so restore the cluster from its backup, " +
	"or start again with a new --topic-prefix and empty --data directories and send all events again"

// RecountRemedy is the cure for tallies that are lost or wrong.
func (b *Base) RecountRemedy() string {
	return fmt.Sprintf("start ingest and solver with --generation %d, which counts the journal again", b.Generation+1)
}

// TodayUTC is the date that --accept-loss must have.
func TodayUTC() model.Day { return model.DayOf(time.Now().UTC()) }

// Conclude returns what a service reports when its work has ended with err. That is
// nothing if it was asked to stop, and [ErrStartOver] if a log was truncated or there
// is a new pin. Otherwise it names the remedy for lost records. The evidence is nil
// if the start did not get that far.
func (b *Base) Conclude(ctx context.Context, err error, pins *Pins, e *Evidence) error {
	var loss *stream.LossError
	switch {
	case errors.Is(err, ErrWentBack) || errors.Is(err, ErrStartOver):
		return err
	case e != nil && e.note(err):
		if err := e.Save(); err != nil {
			return err
		}
		return fmt.Errorf("%w: %w", err, ErrStartOver)
	case !errors.As(err, &loss):
		return Unasked(ctx, err)
	case loss.Truncated:
		return fmt.Errorf("%w: %w", err, ErrStartOver)
	case pins != nil && pins.revised(ctx, e): // whoever wrote the pin may have deleted the old topics
		return errRevised
	}
	return fmt.Errorf("%w: %s", err, b.Remedy(loss))
}

func (p *Pins) revised(ctx context.Context, e *Evidence) bool {
	used := p.Latest
	if e != nil {
		used = e.Pin
	}
	return p.Refresh(ctx) == nil && !p.Latest.Same(used)
}

// Remedy returns the cure for records that retention or a deletion has taken.
func (b *Base) Remedy(loss *stream.LossError) string {
	switch {
	case loss.Topic == b.Kafka.InputTopic:
		return fmt.Sprintf("have the producers send the lost events again (repeats do no harm), "+
			"and start ingest with --accept-loss %s", TodayUTC())
	case strings.HasPrefix(loss.Topic, b.Kafka.Journal(0).Name):
		return JournalRemedy
	case strings.HasPrefix(loss.Topic, b.Kafka.Tallies(1, 0).Name):
		return b.RecountRemedy()
	case loss.Topic == b.Kafka.Pins().Name:
		return "start an ingest that has its data directory, which writes the pin again, or run 'laborflow adopt'"
	}
	return "start the service again, which creates the topic and writes what it can of it"
}

// Supervise calls serve, which opens, runs and closes a service, for as long as it
// asks to start over. Once, it also sets aside a damaged directory, which the next
// start fills again from the topics.
func Supervise(ctx context.Context, dir string, log *zap.Logger, serve func() error) error {
	for rebuilt := false; ; {
		began, err := time.Now(), serve()
		switch {
		case errors.Is(err, store.ErrDamaged) && !rebuilt:
			folder, failure := store.SetAside(dir)
			if failure != nil {
				return errors.Join(err, failure)
			}
			rebuilt = true
			log.Error("rebuilding a damaged directory from the topics; check the disk, and delete the old files",
				zap.String("old_files", folder), zap.Error(err))
		case errors.Is(err, ErrStartOver):
			log.Warn("the topics have changed", zap.Error(err))
		default:
			return err
		}
		if Pause(ctx, time.Second-time.Since(began)) != nil || ctx.Err() != nil {
			return nil //nolint:nilerr // it was asked to stop
		}
	}
}

// Pause waits, unless ctx ends first.
func Pause(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(duration):
		return nil
	}
}
