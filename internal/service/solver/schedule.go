package solver

import "time"

const (
	// leastRest is how long a reader of the topics is given to keep up.
	leastRest = 250 * time.Millisecond
	// After an interim the solver rests for so many times as long as it took. Beyond longRest
	// once is enough, or one stall of the disk would hold up the next for seconds.
	restsPerInterim = 8
	longRest        = time.Second
)

// quickRun is the longest that a run may take, and still be made whenever there is news.
var quickRun = 250 * time.Millisecond

// schedule says when the solver works. With a fixed interval, that is one run in each.
//
// Otherwise a run starts soon after new tallies. But slow runs, one after another, would
// take every core and still be late. So while tallies keep coming a slow run waits for the
// interval, and interims bring the firms that changed up to date.
type schedule struct {
	interval time.Duration
	adaptive bool

	started      time.Time // the last run, before it waited for its input
	run, interim step      // the last of each; a run counts as an interim too
	noInterims   bool      // until the next run
}

// step is a run or an interim, which has all tallies that were applied before it began.
type step struct {
	began, ended time.Time
	took         time.Duration // to compute
}

// ran notes a run. Interims may follow only one whose result is sound.
func (s *schedule) ran(run step, sound bool) {
	s.run, s.interim, s.noInterims = run, step{began: run.began, ended: run.ended}, !sound
}

// next returns when the next step is due, and whether it is an interim. tally is when one
// was last applied.
func (s *schedule) next(tally time.Time) (due time.Time, interim bool) {
	if !s.adaptive {
		return s.started.Add(s.interval), false
	}
	due, rest := s.run.ended.Add(s.interval), max(leastRest, s.run.took)
	switch {
	case tally.Before(s.run.began):
		return due, false
	case s.run.took <= quickRun || s.noInterims:
		return earlier(due, s.run.ended.Add(rest)), false
	}
	due = earlier(due, later(tally, s.run.ended).Add(rest))
	rest = max(s.interim.took, min(restsPerInterim*s.interim.took, longRest))
	rested := later(s.interim.began.Add(leastRest), s.interim.ended.Add(rest))
	if tally.After(s.interim.began) && rested.Before(due) && tally.Before(due) {
		return rested, true
	}
	return due, false
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
