package reorganisation

import (
	"cmp"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// mayBeSucceeded returns the firms whose totals leave room for a succession after a day.
func mayBeSucceeded(w *ledger.Window, after model.Day) (firms []ledger.Firm) {
	for firm := range ledger.Firm(len(w.Totals)) {
		t := &w.Totals[firm]
		least := max(leastMovers, 2*t.Employed)
		var may bool
		if w.Start() > after { // the window is too short to say more
			may = t.Employed == 0 || t.Separations >= least
		} else {
			may = t.Moves >= least && slices.ContainsFunc(w.Links.Row(firm).Out, func(n int32) bool {
				return n >= least
			})
		}
		if may {
			firms = append(firms, firm)
		}
	}
	return firms
}

// succession returns the transfer that took nearly all of the firm's staff to one
// other firm, or one with no Workers. The firm must not have regrown to half that
// size. So large a share speaks for itself, and the workers need not move together.
func (h *history) succession(after model.Day) (best Transfer) {
	days, moves := h.between(after-Span+1, h.window.AsOf), map[ledger.Firm]int32{}
	for _, d := range days {
		for _, entry := range d.entries {
			if entry.Effect.IsMove() && entry.Effect.Target() != h.firm {
				moves[entry.Effect.Target()] += entry.Count
			}
		}
	}
	least := max(leastMovers, 2*h.employed())
	maps.DeleteFunc(moves, func(_ ledger.Firm, count int32) bool { return count < least })
	for to := range moves {
		for first := range days {
			moved := successionFrom(days, first, to)
			if moved.Workers >= least && (best.Workers == 0 || moved.clearer(best, h.ledger.Names())) {
				best = moved
			}
		}
	}
	if best.Workers == 0 {
		return best
	}
	best.From, best.Kind = h.firm, Merger
	if isNearlyAll(best.Workers, h.staffOf(best.To, best.Day)) {
		best.Kind = IDChange
	}
	c := h.correct(best.To, best.First, best.Day, func(model.Day) model.Day { return best.First })
	best.Correction = c.keep()
	return best
}

// clearer orders by the workers who moved less those who did not, and then
// prefers the shorter span.
func (t Transfer) clearer(than Transfer, names ledger.Names) bool {
	return cmp.Or(
		cmp.Compare(t.margin(), than.margin()),
		cmp.Compare(t.First, than.First),
		cmp.Compare(names.ID(than.To), names.ID(t.To))) > 0
}

func (t Transfer) margin() int32 { return 2*t.Workers - t.Staff }

// successionFrom returns the clearest succession that begins with days[first], or
// one with no Workers.
func successionFrom(days []firmDay, first int, to ledger.Firm) (best Transfer) {
	if days[first].leavers() == 0 {
		return best
	}
	// The few who are left after a layoff do not speak for the firm.
	peak := int32(0)
	for i := first; i >= 0 && days[i].day > days[first].day-Span; i-- {
		peak = max(peak, days[i].staff)
	}
	moved := Transfer{To: to, First: days[first].day, Staff: days[first].staff}
	for _, d := range days[first:] {
		if d.day >= moved.First+Span {
			break
		}
		moved.Day = d.day
		moved.Staff += d.newcomers()
		moved.Workers += d.arrivals(to, moved.First)
		if isNearlyAll(moved.Workers, moved.Staff) && 2*moved.Workers > peak && moved.margin() > best.margin() {
			best = moved
		}
	}
	return best
}
