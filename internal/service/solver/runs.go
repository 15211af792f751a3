package solver

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/testkit/crashpoint"
	"github.com/laborflow/laborflow/model/steady"
)

// makeRuns makes a run in every interval and, if it adapts, one soon after new tallies.
func (s *Service) makeRuns(ctx context.Context) error {
	ticks := time.NewTicker(s.options.Interval)
	defer ticks.Stop()
	for leader := (*takeover)(nil); ; {
		if err := s.makeRun(ctx, leader); err != nil {
			return err
		}
		var rested <-chan time.Time
		if s.options.Adaptive {
			rested = time.After(s.rest())
			ticks.Reset(s.options.Interval)
		}
		var news <-chan struct{}
		for due := false; !due; {
			due = true
			select {
			case <-ctx.Done():
				return ctx.Err()
			case leader = <-s.takeovers:
			case <-ticks.C:
			case <-news:
			case <-rested:
				due, news = false, s.applied
			}
		}
	}
}

// rest returns how long to leave the cores to ingest and the console after a run: as long
// as it took to compute, and no less than a reader of the topics needs to keep up.
func (s *Service) rest() time.Duration {
	const least = 250 * time.Millisecond
	if run := s.status.latest.Load(); run != nil {
		return max(least, run.Elapsed)
	}
	return s.options.Interval
}

func (s *Service) makeRun(ctx context.Context, leader *takeover) error {
	run, err := s.catchUp(ctx)
	if err != nil {
		return err
	}
	run.Result, err = s.cycle(ctx, leader)
	if run.Result == nil {
		return err
	}
	if run.Loading, err = s.loading(ctx, &run, s.status.latest.Load()); err != nil {
		return err
	}
	run = s.show(run)
	if leader == nil {
		return nil
	}
	select {
	case leader.runs <- run:
	default: // the leader has stopped, and left its last run
	}
	// Solving the next run meanwhile would take the cores from this one, and make both late.
	select {
	case <-leader.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// cycle returns neither a result nor an error if a later cycle may do better.
func (s *Service) cycle(ctx context.Context, leader *takeover) (*cycle.Result, error) {
	entries, err := s.readDirectory(ctx)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.book.List(entries)
	if leader != nil && leader.alerts != nil {
		s.book.AdoptAlerts(leader.alerts)
		leader.alerts = nil
		if leader.shortened {
			s.book.Reconsider()
		}
	}
	if err := s.noteResume(); err != nil {
		return nil, err
	}
	result, err := s.book.Cycle(ctx, s.base.Today())
	if err != nil && !errors.As(err, new(*steady.NotConvergedError)) {
		return nil, err
	}
	if err == nil {
		err = result.Check()
	}
	if err != nil {
		s.metrics.failed.Inc()
		s.base.Log.Error("no result from this run; the last one stands", zap.Error(err))
		return nil, nil //nolint:nilerr // it is logged, and counted
	}
	crashpoint.Reach("book-saved")
	s.metrics.noteRun(result)
	return result, nil
}

// show makes a run the latest, and returns it with its id.
func (s *Service) show(run publish.Run) publish.Run {
	run.ID = s.identifier.ID(run.Result, fmt.Sprint(s.pin.Epoch, " ", s.pin.Since))
	if s.options.OnResult != nil {
		s.options.OnResult(run.Result, run.ID)
	}
	s.status.latest.Store(&run)
	return run
}

// meanwhile gives a solver that has started during a stall something to show,
// marked as stale. It is not published.
func (s *Service) meanwhile(ctx context.Context) error {
	if now := s.Status(); now.Result != nil || !now.Stale || now.CatchingUp {
		return nil
	}
	result, err := s.cycle(ctx, nil)
	if result != nil {
		s.show(publish.Run{Result: result})
	}
	return err
}
