package solver

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/stream"
)

// takeover is a new leader's request for runs. It gets only those begun after
// it asked, which include all that any earlier leader can have seen.
type takeover struct {
	alerts    []alert.Alert // as published, to be carried on
	shortened bool          // events have been taken out of the journal since then
	news      chan news     // one at a time
	done      chan struct{} // signalled when that is published, and closed when the leader stops
}

// news is an interim, or else a run.
type news struct {
	interim *cycle.Interim
	run     publish.Run
}

// hand gives news to the leader, if there is one, and waits until it is published: working
// on meanwhile would take the cores from the publishing, and make both late.
func (t *takeover) hand(ctx context.Context, n news) {
	if t == nil {
		return
	}
	select {
	case t.news <- n:
	default: // the leader has stopped, and left the last
	}
	select {
	case <-t.done:
	case <-ctx.Done():
	}
}

// standForElection publishes whenever the group gives this solver the runs topic.
// It stands only once it has a result, so that one which is rebuilding its state
// leaves the publishing to one that is ready.
func (s *Service) standForElection(ctx context.Context) error {
	for s.Ready() != nil {
		if err := service.Pause(ctx, 20*time.Millisecond); err != nil {
			return err
		}
	}
	runs := s.publisher.RunsTopic()
	membership := s.base.Membership(runs)
	membership.Holdings = func() map[string]map[int]int64 { // a leader stays, and the latest one wins
		return map[string]map[int]int64{runs.Name: {0: s.publisher.LastRun()}}
	}
	return s.base.Client.Join(ctx, membership, func(ctx context.Context, session *stream.Session) error {
		if !slices.Contains(session.Assigned[runs.Name], 0) {
			s.base.Log.Info("standing by")
			s.publisher.Forget()
			<-ctx.Done()
			return nil
		}
		s.base.Log.Info("taking over the publishing")
		err := s.lead(ctx, session)
		if errors.Is(err, publish.ErrDeposed) {
			return nil
		}
		return err
	})
}

func (s *Service) lead(ctx context.Context, session *stream.Session) error {
	s.status.publishing.Store(true)
	defer s.status.publishing.Store(false)
	if err := s.publisher.Read(ctx); err != nil {
		return err
	}
	// A run that is under way is finished if it can be, for the group waits for us.
	grace, cancel := service.Grace(ctx)
	defer cancel()
	request := &takeover{alerts: s.publisher.Alerts(), news: make(chan news, 1), done: make(chan struct{}, 1)}
	defer close(request.done)
	request.shortened = s.pin.Shortened > s.publisher.LastEdition()
	logbook := s.openLogbook(ctx)
	changed := s.changedSettings(logbook)
	// Delivery starts with the first run, so that it never sends an earlier term's alerts.
	var delivery sync.WaitGroup
	delivering, stop := context.WithCancel(ctx)
	deliver := sync.OnceFunc(func() { delivery.Go(func() { s.notifier.Run(delivering) }) })
	defer delivery.Wait()
	defer stop()
	ticks := time.NewTicker(time.Second)
	defer ticks.Stop()
	for takeovers := s.takeovers; ; {
		var err error
		select {
		case <-ctx.Done():
			return nil
		case takeovers <- request:
			takeovers = nil
		case n := <-request.news:
			n.run.ChangedSettings, changed = changed, nil
			if n.interim != nil {
				err = s.publisher.PublishInterim(grace, n.interim, session.Live)
			} else if err = s.publish(grace, n.run, session); err == nil {
				logbook.record(grace, n.run)
				s.notifier.Set(n.run.Result)
				deliver()
			}
			if err == nil {
				request.done <- struct{}{}
			}
		case <-ticks.C:
			err = s.markStale(grace, session)
		}
		if err != nil {
			return err
		}
	}
}

// changedSettings says, and logs, how this solver's settings differ from those of the last run.
func (s *Service) changedSettings(logbook *logbook) []string {
	changed := audit.Changes(logbook.tail.Settings, s.options.Solve.Describe())
	if logbook.tail.Settings == nil { // the run record has only the main ones
		changed = s.publisher.ChangedSettings(&s.options.Solve, s.pin)
	}
	if len(changed) > 0 {
		s.base.Log.Warn("taking over with other settings than the last run had, so the figures will jump: "+
			"unless that is meant, give every solver the same", zap.Strings("changed", changed))
	}
	return changed
}

func (s *Service) publish(ctx context.Context, run publish.Run, session *stream.Session) error {
	began := time.Now()
	number, written, err := s.publisher.Publish(ctx, run, session.Live)
	if number > 0 {
		s.base.Log.Info("published a run", zap.Int64("run", number), zap.Stringer("as_of", run.AsOf),
			zap.Any("records", written),
			zap.Bool("warm", run.Steady.Warm), zap.Int("iterations", run.Steady.Iterations),
			zap.Float64("residual", run.Steady.Residual),
			zap.Duration("solving", run.Elapsed), zap.Duration("publishing", time.Since(began)))
	}
	return err
}

func (s *Service) markStale(ctx context.Context, session *stream.Session) error {
	now := s.Status()
	if !now.Stale {
		return nil
	}
	marked, err := s.publisher.MarkStale(ctx, session.Live)
	if marked {
		s.base.Log.Warn("the results are stale: check that ingest is running and keeping up",
			zap.Duration("age", now.Age), zap.Int64("input_lag", now.InputLag),
			zap.Int64("journal_lag", now.JournalLag))
	}
	return err
}
