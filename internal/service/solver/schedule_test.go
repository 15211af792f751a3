package solver

import (
	"os"
	"testing"
	"time"
)

// AllRunsAreSlow is the environment of a process that makes interims however small its register.
const AllRunsAreSlow = "ALL_RUNS_ARE_SLOW"

func init() {
	if os.Getenv(AllRunsAreSlow) != "" {
		quickRun = 0
	}
}

func TestWhatIsDueNext(t *testing.T) {
	const ms = time.Millisecond
	at := func(n time.Duration) time.Time { return time.Unix(1e9, 0).Add(n * ms) }
	quick, slow := step{at(0), at(100), 50 * ms}, step{at(0), at(3000), 2000 * ms}
	interim, stalled := step{at(4000), at(4200), 100 * ms}, step{at(4000), at(4600), 500 * ms}
	for name, c := range map[string]struct {
		run, interim   step
		fixed, unsound bool
		tally, due     time.Duration
		isInterim      bool
	}{
		"a fixed interval, whatever comes":  {run: slow, fixed: true, tally: 3100, due: 9980},
		"nothing new":                       {run: slow, tally: -1, due: 13_000},
		"news after a quick run":            {run: quick, tally: 200, due: 350},
		"news during a slow run":            {run: slow, tally: 2000, due: 3000, isInterim: true},
		"news after an interim":             {run: slow, interim: interim, tally: 4300, due: 5000, isInterim: true},
		"news after one that stalled":       {run: slow, interim: stalled, tally: 4700, due: 5600, isInterim: true},
		"a pause after an interim":          {run: slow, interim: interim, tally: 3900, due: 5900},
		"news until the interval is over":   {run: slow, interim: interim, tally: 13_001, due: 13_000},
		"news after a run that was unsound": {run: slow, unsound: true, tally: 4900, due: 5000},
	} {
		s := schedule{interval: 10 * time.Second, adaptive: !c.fixed, started: at(-20)}
		s.ran(c.run, !c.unsound)
		if c.interim != (step{}) {
			s.interim = c.interim
		}
		if due, isInterim := s.next(at(c.tally)); !due.Equal(at(c.due)) || isInterim != c.isInterim {
			t.Errorf("%s: due after %s, as an interim: %v", name, due.Sub(at(0)), isInterim)
		}
	}
}
