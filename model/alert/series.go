package alert

import (
	"math"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/firmdays"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/nowcast"
)

// tally counts what the detectors look at.
type tally struct {
	hires, listed, separations, unmatched int32
	layoffs                               int32 // of all leavers, those reported as laid off
	explained                             int32 // those with a reason that is no dismissal
	terms                                 int32 // fixed terms that ran out unreported
	transferred                           int32 // workers who passed to a successor, and so are no leavers
}

func (t *tally) add(e ledger.Entry) {
	switch e.Effect.Kind() {
	case ledger.Hire:
		t.hires += e.Count
	case ledger.Listed:
		t.listed += e.Count
	case ledger.Separation:
		t.separations += e.Count
		t.addReason(e)
	case ledger.Unmatched:
		t.unmatched += e.Count
		t.addReason(e)
	}
}

func (t *tally) addReason(e ledger.Entry) {
	switch e.Effect.Closing().Reason {
	case model.NoReason, model.OtherReason:
	case model.Layoff:
		t.layoffs += e.Count
	default:
		t.explained += e.Count
	}
}

// plus returns t + times·u.
func (t tally) plus(u tally, times int32) tally {
	return tally{
		t.hires + times*u.hires, t.listed + times*u.listed, t.separations + times*u.separations,
		t.unmatched + times*u.unmatched,
		t.layoffs + times*u.layoffs, t.explained + times*u.explained, t.terms + times*u.terms,
		t.transferred + times*u.transferred,
	}
}

// leavers includes the unmatched, who are real leavers wherever the opening
// stock is missing.
func (t tally) leavers() int32  { return t.separations + t.unmatched }
func (t tally) events() float64 { return float64(t.hires) + float64(t.leavers()) }
func (t tally) net() float64    { return float64(t.hires) - float64(t.leavers()) }
func (t tally) growth() int32   { return t.hires + t.listed - t.separations }

// series is the history of a firm or a group up to the as-of day.
type series struct {
	days     []model.Day
	sums     []tally // running, through each of days
	employed int32   // on the as-of day
	habits   nowcast.Reporter
	surges   []nowcast.Surge
}

// lateLean returns the share of a span's events by which hires would lead separations,
// in a reporter that is in balance, only because the one is reported sooner.
func lateLean(habits nowcast.Reporter, p span) float64 {
	known := habits.Complete(p.after, p.through)
	return (known.Hires - known.Separations) / (known.Hires + known.Separations)
}

// add appends a day, which must be later than all before it.
func (s *series) add(day model.Day, t tally) {
	if t != (tally{}) {
		s.days, s.sums = append(s.days, day), append(s.sums, s.upTo(len(s.sums)).plus(t, 1))
	}
}

// upTo sums the first n days.
func (s *series) upTo(n int) tally {
	if n == 0 {
		return tally{}
	}
	return s.sums[n-1]
}

// count returns how many of the days are not after the given one.
func (s *series) count(through model.Day) int {
	n, _ := slices.BinarySearch(s.days, through+1)
	return n
}

func (s *series) over(p span) tally {
	return s.upTo(s.count(p.through)).plus(s.upTo(s.count(p.after)), -1)
}

// stock returns the open jobs at the end of a day.
func (s *series) stock(day model.Day) int32 { return s.stockAfter(s.count(day)) }

func (s *series) stockAfter(n int) int32 {
	return s.employed - s.upTo(len(s.sums)).growth() + s.upTo(n).growth()
}

// onset returns the likeliest day in p on which excess began to build up: that
// from which its sum to the end of p, over the root of the days, is greatest.
func (s *series) onset(p span, excess func(tally) float64) model.Day {
	end := s.count(p.through)
	day, best := p.after+1, 0.0
	for i := s.count(p.after); i < end; i++ {
		if score := excess(s.upTo(end).plus(s.upTo(i), -1)) / math.Sqrt(float64(p.through-s.days[i]+1)); score > best {
			day, best = s.days[i], score
		}
	}
	return day
}

// evidence returns the flows and stocks of p.
func (s *series) evidence(p span) Evidence {
	t := s.over(p)
	return Evidence{
		From: p.after + 1, To: p.through, Hires: int64(t.hires), Separations: int64(t.leavers()),
		EmployedBefore: int64(s.stock(p.after)), Employed: int64(s.stock(p.through)),
	}
}

// eachSeries calls visit, concurrently, with the position and history of each of
// firms, which must ascend. A history is valid only during its call. Transfers move
// its stock, but are not among its flows.
func (s *survey) eachSeries(firms []ledger.Firm, visit func(i int, s *series)) {
	days := s.Ledger.Days(s.Window.AsOf-History, s.Window.AsOf)
	parallel.Chunks(len(firms), firmdays.Together, func(lo, hi int) {
		all := make([]series, hi-lo)
		firmdays.Walk(days, firms[lo:hi], func(i int, day model.Day, entries []ledger.Entry) {
			t := s.transfers.corrections[firms[lo+i]][day]
			for _, entry := range entries {
				t.add(entry)
			}
			all[i].add(day, t)
		})
		for i := range all {
			all[i].employed = s.Window.Totals[firms[lo+i]].Employed
			all[i].habits, all[i].surges = s.Nowcast.FirmReporter(firms[lo+i]), s.Nowcast.Surges()[firms[lo+i]]
			visit(lo+i, &all[i])
		}
	})
}
