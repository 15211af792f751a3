package alert

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

const (
	leastMovers   = 5
	transferDays  = 92
	transferShare = 0.8
)

// Succession says that a firm's staff moved together to one other firm, as they
// do in a change of id or a takeover.
type Succession struct {
	From, To ledger.Firm
	// The first of the staff left on First, and the last had arrived by Day.
	First, Day model.Day
	// Workers moved, of the Staff who had a job at From between those days.
	Workers, Staff int32
}

// Successions returns, in order of their days, the successions within a window:
// at least 5 workers, and over 80% of a firm's staff, reach one other firm within
// 92 days. A firm that has since regrown to half that size is left out.
func Successions(l *ledger.Ledger, w *ledger.Window) []Succession {
	return successions(l, w, w.Start())
}

// successions returns those that were completed after the given day.
func successions(l *ledger.Ledger, w *ledger.Window, after model.Day) []Succession {
	var firms []ledger.Firm
	for firm := range ledger.Firm(len(w.Totals)) {
		if mayBeSucceeded(w, firm, after) {
			firms = append(firms, firm)
		}
	}
	all := make([]Succession, len(firms))
	parallel.Chunks(len(firms), together, func(lo, hi int) {
		days := make([][]firmDay, hi-lo)
		walk(l.Days(after-transferDays, w.AsOf), firms[lo:hi], func(i int, day model.Day, entries []ledger.Entry) {
			days[i] = append(days[i], firmDay{day: day, entries: entries})
		})
		for i, firm := range firms[lo:hi] {
			all[lo+i] = clearestSuccession(l.Names(), firm, days[i], w.Totals[firm].Employed)
		}
	})
	all = slices.DeleteFunc(all, func(moved Succession) bool { return moved.Workers == 0 || moved.Day <= after })
	slices.SortFunc(all, func(a, b Succession) int {
		return cmp.Or(cmp.Compare(a.Day, b.Day), cmp.Compare(l.Names().ID(a.From), l.Names().ID(b.From)))
	})
	return all
}

func mayBeSucceeded(w *ledger.Window, firm ledger.Firm, after model.Day) bool {
	t := &w.Totals[firm]
	least := max(leastMovers, 2*t.Employed)
	if w.Start() > after { // the window is too short to say more
		return t.Employed == 0 || t.Separations >= least
	}
	return t.Moves >= least && slices.ContainsFunc(w.Links.Row(firm).Out, func(moves int32) bool {
		return moves >= least
	})
}

// firmDay is one day of a firm whose staff may be moving.
type firmDay struct {
	day     model.Day
	entries []ledger.Entry
	tally
	staff int32 // at the start of the day
}

// clearestSuccession completes a firm's days, and returns no Workers if they show
// no succession. employed is its stock after the last of them.
func clearestSuccession(names ledger.Names, firm ledger.Firm, days []firmDay, employed int32) (best Succession) {
	moves, staff := map[ledger.Firm]int32{}, employed
	for i := range slices.Backward(days) {
		for _, entry := range days[i].entries {
			if days[i].add(entry); entry.Effect.IsMove() && entry.Effect.Target() != firm {
				moves[entry.Effect.Target()] += entry.Count
			}
		}
		staff -= days[i].growth()
		days[i].staff = staff
	}
	least := max(leastMovers, 2*employed)
	maps.DeleteFunc(moves, func(_ ledger.Firm, count int32) bool { return count < least })
	for to := range moves {
		for first := range days {
			if moved := transfer(days, first, to); moved.Workers >= least && (best.Workers == 0 ||
				moved.clearer(best, names)) {
				best = moved
			}
		}
	}
	best.From = firm
	return best
}

// clearer orders by the workers who moved less those who did not, and then
// prefers the shorter span.
func (s Succession) clearer(than Succession, names ledger.Names) bool {
	return cmp.Or(
		cmp.Compare(s.margin(), than.margin()),
		cmp.Compare(s.First, than.First),
		cmp.Compare(names.ID(than.To), names.ID(s.To))) > 0
}

func (s Succession) margin() int32 { return 2*s.Workers - s.Staff }

// transfer returns the clearest succession that begins with days[first], or one
// with no Workers.
func transfer(days []firmDay, first int, to ledger.Firm) (best Succession) {
	if days[first].leavers() == 0 {
		return best
	}
	// The few who are left after a layoff do not speak for the firm.
	peak := int32(0)
	for i := first; i >= 0 && days[i].day > days[first].day-transferDays; i-- {
		peak = max(peak, days[i].staff)
	}
	moved := Succession{To: to, First: days[first].day, Staff: days[first].staff}
	for _, d := range days[first:] {
		if d.day >= moved.First+transferDays {
			break
		}
		moved.Day = d.day
		moved.Staff += d.hires + d.listed + d.unmatched
		moved.Workers += d.arrivals(to, moved.First)
		enough := float64(moved.Workers) > transferShare*float64(moved.Staff) && 2*moved.Workers > peak
		if enough && moved.margin() > best.margin() {
			best = moved
		}
	}
	return best
}

// arrivals counts the day's moves to a firm by workers who left on or after
// since. A move does not say how long its search was, so it takes the most that
// the lengths of the day's searches allow.
func (d *firmDay) arrivals(to ledger.Firm, since model.Day) int32 {
	var direct, searched, recent int32
	for _, entry := range d.entries {
		switch effect := entry.Effect; {
		case effect.Kind() == ledger.SearchEnd && d.day-model.Day(effect.SearchLength()) >= since:
			recent += entry.Count
		case effect.Kind() == ledger.SearchMove && effect.Target() == to:
			searched += entry.Count
		case effect.Kind() == ledger.DirectMove && effect.Target() == to:
			direct += entry.Count
		}
	}
	return direct + min(searched, recent)
}

// checkSuccessors finds the successions that still disturb the long span.
func (s *survey) checkSuccessors() {
	after := s.months(s.spans[1].through, longMonths).after
	s.successions = successions(s.Ledger, s.Window, after)
	for _, moved := range s.successions {
		s.emptied[moved.From], s.filled[moved.To] = moved, moved
		a, to := s.firmAlert(Successor, moved.From), s.Index.Directory.Lookup(s.Ledger.Names().ID(moved.To))
		share := float64(moved.Workers) / float64(moved.Staff)
		when := fmt.Sprintf("between %s and %s", moved.First, moved.Day)
		if moved.First == moved.Day {
			when = "on " + moved.Day.String()
		}
		a.Severity, a.Since = Info, moved.First
		a.Evidence = Evidence{
			From: moved.First, To: moved.Day, Separations: int64(moved.Workers), Count: int64(moved.Workers),
			EmployedBefore: int64(moved.Staff), Employed: int64(s.Window.Totals[moved.From].Employed),
		}
		a.Destinations = []Destination{{Firm: to.Firm, Name: to.Name, Share: share, Workers: float64(moved.Workers)}}
		a.Message = fmt.Sprintf(
			"%d of the %d workers at %s (%.0f%%) moved to %s %s: a change of id or a takeover, not a layoff.",
			moved.Workers, moved.Staff, s.Index.Directory.Label(a.Subject), 100*share,
			s.Index.Directory.Label(to.Firm), when)
		s.note(finding{a, true})
	}
	for _, a := range s.reviews {
		if _, holds := s.findings[a.ID]; a.Kind == Successor && !holds {
			s.unfounded[a.ID] = s.movesTakenBack(a)
		}
	}
}

// movesTakenBack reports whether the ledger has lost so many of the moves behind
// a successor alert that they no longer pass the threshold.
func (s *survey) movesTakenBack(a *Alert) bool {
	from, known := s.Ledger.Names().Find(a.Subject)
	if !known || len(a.Destinations) == 0 || a.Evidence.From <= s.Ledger.Floor() {
		return false
	}
	var moves int32
	for _, entry := range s.Ledger.FirmEntries(from, a.Evidence.From-1, a.Evidence.To) {
		if entry.Effect.IsMove() && s.Ledger.Names().ID(entry.Effect.Target()) == a.Destinations[0].Firm {
			moves += entry.Count
		}
	}
	return moves < leastMovers || float64(moves) <= transferShare*float64(a.Evidence.EmployedBefore)
}
