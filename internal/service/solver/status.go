package solver

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/internal/stage/cycle"
)

// Status is how a solver is doing.
type Status struct {
	Result *cycle.Result // the latest, or nil
	// Age is the time since the moment through which Result is complete, or since
	// the start if there has been no such moment.
	Age        time.Duration
	Stale      bool   // the next run is long overdue
	CatchingUp bool   // it is overdue, or the first, but tallies are coming in
	Loading    bool   // Result shows a backfill that is still under way
	Behind     string // why Result is not current although it has all the input, if that is so
	InputLag   int64  // offsets not yet in the journal
	JournalLag int64  // blocks whose tallies the next run is waiting for
}

type status struct {
	began                time.Time
	latest               atomic.Pointer[publish.Run]
	progressed           atomic.Int64 // after began, when a tally was last applied
	inputLag, journalLag atomic.Int64
	publishing           atomic.Bool
}

func (s *status) noteProgress() { s.progressed.Store(int64(time.Since(s.began))) }

// lastTally returns when one was last applied, or else when the solver began.
func (s *status) lastTally() time.Time { return s.began.Add(time.Duration(s.progressed.Load())) }

// Status may be called from any goroutine.
func (s *Service) Status() Status {
	now := Status{
		Age: time.Since(s.status.began), InputLag: s.status.inputLag.Load(), JournalLag: s.status.journalLag.Load(),
	}
	expected := s.options.Interval
	if latest := s.status.latest.Load(); latest != nil {
		now.Result, now.Loading, now.Behind = latest.Result, latest.Loading, latest.Behind()
		if !latest.CompleteThrough.IsZero() {
			now.Age, expected = time.Since(latest.CompleteThrough), expected+2*latest.Elapsed
		}
	}
	quiet := time.Since(s.status.lastTally())
	now.Stale = now.Age > expected+s.options.StaleAfter
	now.CatchingUp = (now.Result == nil || now.Age > expected+slowCatchUp) &&
		quiet < min(s.options.StaleAfter, 10*time.Second)
	return now
}

// Ready returns an error unless there is a result to serve. A stale one will do:
// it says that it is, which helps more than no answer.
func (s *Service) Ready() error {
	if s.status.latest.Load() == nil {
		return errors.New("catching up with the topics")
	}
	return nil
}
