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

// makeRuns makes runs and interims as the schedule says, and a run for each new leader.
func (s *Service) makeRuns(ctx context.Context) error {
	plan := &schedule{interval: s.options.Interval, adaptive: s.options.Adaptive}
	for leader := (*takeover)(nil); ; {
		due, interim := plan.next(s.status.lastTally())
		var err error
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case <-s.applied: // which may change the plan
		case leader = <-s.takeovers:
			err = s.makeRun(ctx, leader, plan)
		case <-time.After(time.Until(due)):
			if interim {
				err = s.makeInterim(ctx, leader, plan)
			} else {
				err = s.makeRun(ctx, leader, plan)
			}
		}
		if err != nil {
			return err
		}
	}
}

func (s *Service) makeRun(ctx context.Context, leader *takeover, plan *schedule) error {
	plan.started = time.Now()
	run, err := s.catchUp(ctx)
	if err != nil {
		return err
	}
	began := time.Now()
	if run.Result, err = s.cycle(ctx, leader); run.Result == nil {
		plan.ran(step{began, time.Now(), s.options.Interval}, false)
		return err
	}
	if run.Loading, err = s.loading(ctx, &run, s.status.latest.Load()); err != nil {
		return err
	}
	run = s.show(run)
	leader.hand(ctx, news{run: run})
	plan.ran(step{began, time.Now(), run.Elapsed}, !run.Loading)
	return ctx.Err()
}

func (s *Service) makeInterim(ctx context.Context, leader *takeover, plan *schedule) error {
	if _, err := s.catchUp(ctx); err != nil {
		return err
	}
	var interim *cycle.Interim
	began := time.Now()
	err := s.locked(func() (err error) {
		if err = s.noteResume(); err == nil {
			interim, err = s.book.Interim(ctx, s.base.Today())
		}
		return err
	})
	if err != nil {
		return err
	}
	took := time.Since(began)
	if interim != nil {
		leader.hand(ctx, news{interim: interim})
	}
	plan.interim, plan.noInterims = step{began, time.Now(), took}, interim == nil
	return ctx.Err()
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
