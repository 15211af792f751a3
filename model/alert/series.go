package alert

import (
	"math"
	"slices"
	"sort"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// tally counts what the detectors look at.
type tally struct {
	hires, listed, separations, unmatched int32
	layoffs                               int32 // of all leavers, those reported as laid off
	explained                             int32 // those with a reason that is no dismissal
	terms                                 int32 // fixed terms that ran out unreported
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

// together is how many firms are read at once: their searches through a day
// narrow each other's.
const together = 128

// eachSeries calls visit, concurrently, with the position and history of each of
// firms, which must ascend. A history is valid only during its call.
func eachSeries(l *ledger.Ledger, w *ledger.Window, firms []ledger.Firm, visit func(i int, s *series)) {
	days := l.Days(w.AsOf-History, w.AsOf)
	parallel.Chunks(len(firms), together, func(lo, hi int) {
		all := make([]series, hi-lo)
		walk(days, firms[lo:hi], func(i int, day model.Day, entries []ledger.Entry) {
			var t tally
			for _, entry := range entries {
				t.add(entry)
			}
			all[i].add(day, t)
		})
		for i := range all {
			all[i].employed = w.Totals[firms[lo+i]].Employed
			visit(lo+i, &all[i])
		}
	})
}

// walk calls visit, day by day, with the position and entries of each of firms
// that has any. firms must ascend.
func walk(days []ledger.DayEntries, firms []ledger.Firm, visit func(i int, day model.Day, entries []ledger.Entry)) {
	for _, day := range days {
		entries := day.Entries
		for i, firm := range firms {
			entries = skipTo(entries, firm)
			if own := len(entries) - len(skipTo(entries, firm+1)); own > 0 {
				visit(i, day.Day, entries[:own])
			}
		}
	}
}

// skipTo drops the entries of earlier firms, in time logarithmic in their number.
func skipTo(entries []ledger.Entry, firm ledger.Firm) []ledger.Entry {
	step := 1
	for ; step <= len(entries) && entries[step-1].Firm < firm; step *= 2 {
		entries = entries[step:]
	}
	return entries[sort.Search(min(step, len(entries)), func(i int) bool { return entries[i].Firm >= firm }):]
}
