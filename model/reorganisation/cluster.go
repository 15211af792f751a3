package reorganisation

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

const (
	week  = 7
	month = 31

	// A cluster is so many times a link's usual moves, measured over so many months.
	timesUsual  = 5
	usualMonths = 6
	// A cluster that joins a firm with staff of its own needs so many workers, and one in
	// so many of the old firm's staff unless it is most of its leavers.
	leastJoiners = 10
	joinersOneIn = 5
)

// isCore reports whether an entry is of so many moves on one day, to one other firm,
// that a cluster may lie around it.
func isCore(entry ledger.Entry) bool {
	return entry.Count >= leastBurst && entry.Effect.IsMove() && entry.Effect.Target() != entry.Firm
}

// coreTargets returns the firms that a core reached after a day, in the order of their ids.
func (h *history) coreTargets(after model.Day) (targets []ledger.Firm) {
	for _, d := range h.between(after+1, h.window.AsOf) {
		for _, entry := range d.entries {
			if isCore(entry) && !slices.Contains(targets, entry.Effect.Target()) {
				targets = append(targets, entry.Effect.Target())
			}
		}
	}
	names := h.ledger.Names()
	slices.SortFunc(targets, func(a, b ledger.Firm) int { return cmp.Compare(names.ID(a), names.ID(b)) })
	return targets
}

// arrival is the workers who reached a firm on one day, within a month of leaving.
type arrival struct {
	day     model.Day
	workers int32
	prompt  int32 // those within a week
}

// clusters returns the transfers of part of the staff to a firm. It takes the link's
// busiest day with those around it, then the busiest of the rest, and so on.
func (h *history) clusters(to ledger.Firm) (found []Transfer) {
	var all, cores []arrival
	for _, d := range h.days {
		if workers := d.arrivals(to, d.day-month); workers > 0 {
			all = append(all, arrival{d.day, workers, d.arrivals(to, d.day-week)})
			if workers >= leastBurst {
				cores = append(cores, all[len(all)-1])
			}
		}
	}
	slices.SortStableFunc(cores, func(a, b arrival) int { return cmp.Compare(b.workers, a.workers) })
	used := map[model.Day]bool{}
	for _, core := range cores {
		if used[core.day] {
			continue
		}
		cluster := around(all, core, used)
		for _, a := range cluster {
			used[a.day] = true
		}
		if t, isTransfer := h.judge(to, cluster, core, all); isTransfer {
			found = append(found, t)
		}
	}
	return found
}

// around returns the run of unused arrivals within a month of a core. Days at either
// end with no more than a tenth of the core's workers are ordinary moves, and left out.
func around(all []arrival, core arrival, used map[model.Day]bool) []arrival {
	at := slices.Index(all, core)
	edge := func(step int) int {
		last := at
		for i := at + step; i >= 0 && i < len(all) && !used[all[i].day]; i += step {
			if model.Day(step)*(all[i].day-core.day) > month {
				break
			}
			if 10*all[i].workers > core.workers {
				last = i
			}
		}
		return last
	}
	return all[edge(-1) : edge(1)+1]
}

// judge tells a transfer from the ordinary flow on a link, and from laid-off workers
// who one after another find jobs at the same employer.
func (h *history) judge(to ledger.Firm, cluster []arrival, core arrival, all []arrival) (t Transfer, ok bool) {
	first := cluster[0].day
	t = Transfer{Kind: Outsourcing, From: h.firm, To: to, Day: cluster[len(cluster)-1].day}
	var prompt int32
	for _, a := range cluster {
		t.Workers, prompt = t.Workers+a.workers, prompt+a.prompt
	}
	usual, known := h.usualMoves(all, first)
	if t.Workers < leastMovers || t.Workers <= timesUsual*usual*int32((t.Day-first)/month+1) {
		return t, false
	}
	c := h.correct(to, first, t.Day, func(arrived model.Day) model.Day { return arrived - month })
	t.First = min(first, c.firstLeaver)
	days := h.between(t.First, t.Day)
	var leavers int32
	t.Staff = days[0].staff
	for _, d := range days {
		leavers, t.Staff = leavers+d.leavers(), t.Staff+d.newcomers()
	}
	t.Staff = max(t.Staff, t.Workers) // unless jobs are missing from the register
	joined := h.staffOf(to, t.Day)
	together := isNearlyAll(max(prompt, core.workers), t.Workers)
	large := t.Workers >= leastJoiners && (joinersOneIn*t.Workers >= t.Staff || 2*t.Workers > leavers)
	if !isNearlyAll(t.Workers, joined) && (!known || !together || !large) {
		return t, false
	}
	if 2*t.Workers > joined {
		t.Kind = SpinOff
	}
	t.Correction = c.keep()
	return t, true
}

// usualMoves returns the median of a link's arrivals in the months before a day. It is
// not known if the register does not reach a month back.
func (h *history) usualMoves(all []arrival, before model.Day) (usual int32, known bool) {
	months := make([]int32, min(usualMonths, max(0, before-h.ledger.Market()[0].Day)/month))
	if len(months) == 0 {
		return 0, false
	}
	for _, a := range all {
		if back := int(before-1-a.day) / month; a.day < before && back < len(months) {
			months[back] += a.workers
		}
	}
	slices.Sort(months)
	return months[len(months)/2], true
}
