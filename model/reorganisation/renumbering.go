package reorganisation

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Renumbering says that a firm's staff seem to have been given new worker ids.
// Unlike a transfer it cannot be corrected, as nothing links an old id to a new one.
type Renumbering struct {
	Firm          ledger.Firm
	Day           model.Day // on which most of the new ids arrived
	Left, Arrived int32
}

// Renumberings returns, with the largest first, the firms of 10 or more at which,
// within a week either side of a day in the window, nearly all the staff left for no
// other job, and about as many arrived from no earlier one.
func Renumberings(l *ledger.Ledger, w *ledger.Window) []Renumbering {
	firms := withBursts(l.Days(w.Start(), w.AsOf), func(entry ledger.Entry) bool {
		// Of those who arrive in two weeks, some day has a tenth.
		t := &w.Totals[entry.Firm]
		return opens(entry) && t.Separations >= max(entry.Count/2, leastJoiners-1) &&
			int64(entry.Count)*10*int64(w.Length) >= t.JobDays
	})
	all := eachHistory(l, w, firms, w.Start()-week, (*history).renumbering)
	all = slices.DeleteFunc(all, func(r Renumbering) bool { return r.Left == 0 })
	slices.SortFunc(all, func(a, b Renumbering) int {
		return cmp.Or(cmp.Compare(b.Left, a.Left), cmp.Compare(l.Names().ID(a.Firm), l.Names().ID(b.Firm)))
	})
	return all
}

func opens(entry ledger.Entry) bool {
	return entry.Effect.Kind() == ledger.Hire || entry.Effect.Kind() == ledger.Listed
}

// renumbering returns the firm's largest, or one in which nobody Left.
func (h *history) renumbering() (best Renumbering) {
	t := &h.window.Totals[h.firm]
	sums, _ := h.window.Links.Sums(h.firm)
	entrants := t.Hires + t.Listed - sums.In - sums.Recalls // in the whole window
	var busiest int32
	for _, core := range h.between(h.window.Start()+1, h.window.AsOf) {
		if core.Hires+core.Listed < leastBurst {
			continue
		}
		days := h.between(core.day-week, core.day+week)
		staff, r := days[0].staff, Renumbering{Firm: h.firm, Day: core.day}
		for _, d := range days {
			r.Left += d.Separations - d.Moves
			r.Arrived += d.Hires + d.Listed - d.Recalls
		}
		// Where jobs last days, a firm's staff are replaced every fortnight.
		unusual := int64(r.Left)*int64(h.daysOpen()) > timesUsual*(2*week+1)*int64(t.Separations-r.Left)
		alike := isNearlyAll(r.Left, r.Arrived) && isNearlyAll(min(r.Arrived, entrants), r.Left)
		larger := cmp.Or(cmp.Compare(r.Left, best.Left), cmp.Compare(core.Hires+core.Listed, busiest)) > 0
		if staff >= leastJoiners && isNearlyAll(r.Left, staff) && alike && unusual && larger {
			best, busiest = r, core.Hires+core.Listed
		}
	}
	return best
}

// daysOpen returns the days from the firm's first entry in the window to the as-of day.
func (h *history) daysOpen() model.Day { return h.window.AsOf - h.days[0].day + 1 }
