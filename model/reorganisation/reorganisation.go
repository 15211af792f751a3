// Package reorganisation finds the separations and hires that are only paperwork:
// those of workers who pass together from one firm to another in a change of id, a
// merger, a split or a spin-off. Its thresholds of 5 workers and 80% follow
// Benedetto, Haltiwanger, Lane and McKinney (2007).
//
// [Find] reads them from a ledger, and [Exclude] takes them out of a window.
// docs/alerts.md states the rules.
package reorganisation

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Kind says what became of the firm that the workers left.
type Kind string

// The kinds. After the first three, the old firm is gone or nearly so.
const (
	IDChange    Kind = "id_change"   // its staff are nearly all the staff of one other firm
	Merger      Kind = "merger"      // its staff joined others at one firm
	Split       Kind = "split"       // its staff were divided among several firms
	SpinOff     Kind = "spin_off"    // some of its staff are most of the staff of another firm
	Outsourcing Kind = "outsourcing" // some of its staff joined a larger firm
)

// Dissolves reports whether the old firm is gone or nearly so.
func (k Kind) Dissolves() bool { return k == IDChange || k == Merger || k == Split }

// Transfer says that workers passed together from one firm to another. A split is
// one Transfer for each new firm.
type Transfer struct {
	Kind     Kind
	From, To ledger.Firm
	// The first of the workers left on First, and the last had arrived by Day.
	First, Day model.Day
	// Workers moved, of the Staff who had a job at From between those days.
	Workers, Staff int32
	// Correction is what to add to the ledger so that the workers change firms with no
	// separation, search, hire or move: they are listed at To, and unlisted at From.
	// The ledger does not say who did what, so of a day's entries it takes those that fit best.
	Correction []ledger.DayEntries

	share float64 // of From's job-days in the window, those of the part that went to To
}

const (
	leastMovers = 5
	nearlyAll   = 0.8
	// Span is the most days that one reorganisation takes.
	Span = 92
	// History is how many days before the given one [Find] reads.
	History = usualMonths*month + 3*month
)

func isNearlyAll(part, whole int32) bool { return float64(part) > nearlyAll*float64(whole) }

// Find returns the transfers that ended after a day and by the as-of day of w, a
// window on l. They are in the order of their last days, and then of the firms' ids.
func Find(l *ledger.Ledger, w *ledger.Window, after model.Day) []Transfer {
	firms := slices.Concat(mayBeSucceeded(w, after), withBursts(l.Days(after-month, w.AsOf), isCore))
	all := slices.Concat(eachHistory(l, w, firms, after-History, func(h *history) []Transfer {
		return h.transfers(after)
	})...)
	names := l.Names()
	slices.SortStableFunc(all, func(a, b Transfer) int {
		return cmp.Or(cmp.Compare(a.Day, b.Day),
			cmp.Compare(names.ID(a.From), names.ID(b.From)), cmp.Compare(names.ID(a.To), names.ID(b.To)))
	})
	markMergers(all)
	return all
}

// transfers returns those from the firm that ended after a day.
func (h *history) transfers(after model.Day) []Transfer {
	var found []Transfer
	whole := h.succession(after)
	if whole.Workers > 0 {
		found = append(found, whole)
	}
	for _, to := range h.coreTargets(after - month) {
		if whole.Workers == 0 || to != whole.To {
			found = append(found, h.clusters(to)...)
		}
	}
	h.markSplit(found)
	h.apportion(found)
	return slices.DeleteFunc(found, func(t Transfer) bool { return t.Day <= after })
}

// markSplit names the firm's last transfers a split, if between them they took
// nearly all its staff to several firms and it has not regrown to half that size.
func (h *history) markSplit(found []Transfer) {
	slices.SortStableFunc(found, func(a, b Transfer) int { return cmp.Compare(a.First, b.First) })
	for len(found) > 1 && found[len(found)-1].Day >= found[0].First+Span {
		found = found[1:]
	}
	var workers int32
	several := false
	for _, t := range found {
		if t.Kind.Dissolves() {
			return
		}
		workers, several = workers+t.Workers, several || t.To != found[0].To
	}
	if several && isNearlyAll(workers, found[0].Staff) && workers >= 2*h.employed() {
		for i := range found {
			found[i].Kind, found[i].Staff = Split, found[0].Staff
		}
	}
}

// apportion sets each transfer's share. The successors of a dissolved firm also take
// the share of the few who were not kept on, so that no flow points at an empty firm.
func (h *history) apportion(found []Transfer) {
	jobDays, heirs, rest := h.window.Totals[h.firm].JobDays, h.employed(), 1.0
	for i, t := range found {
		if t.Kind.Dissolves() {
			heirs += t.Workers
		} else if earlier := jobDays - h.jobDaysAfter(t.Day); earlier > 0 {
			found[i].share = min(rest, float64(t.Workers)/float64(t.Staff)*float64(earlier)/float64(jobDays))
			rest -= found[i].share
		}
	}
	for i, t := range found {
		if t.Kind.Dissolves() {
			found[i].share = rest * float64(t.Workers) / float64(heirs)
		}
	}
}

// markMergers names as mergers all the whole firms that reach one firm at about the
// same time, however much larger one of them is.
func markMergers(all []Transfer) {
	last := map[ledger.Firm]*Transfer{}
	for i := range all {
		if t := &all[i]; t.Kind == IDChange || t.Kind == Merger {
			if other := last[t.To]; other != nil && t.Day < other.First+Span {
				t.Kind, other.Kind = Merger, Merger
			}
			last[t.To] = t
		}
	}
}
