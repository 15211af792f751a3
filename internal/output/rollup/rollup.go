// Package rollup sums a result in the ways that files, exports and pages share:
// by quarter, between groups of firms, and by the reason for a separation.
package rollup

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/indicator"
	"github.com/laborflow/laborflow/model/ledger"
)

// Quarter is a group's counts over a calendar quarter, or the part of it in the window.
type Quarter struct {
	Dimension directory.Dimension
	Group     string
	indicator.Period
	Counts indicator.Counts
}

// Quarters returns, group by group and in order of time, the quarters in which a group had firms.
func Quarters(r *cycle.Result) (all []Quarter) {
	groupings := r.Groupings()
	periods, counts := indicator.QuartersBy(r.Ledger, r.Window, groupings)
	for i, g := range groupings {
		for group, name := range g.Names {
			for p, period := range slices.Backward(periods) {
				if c := counts[i][p][group]; c.Firms > 0 {
					all = append(all, Quarter{g.Dimension, name, period, c})
				}
			}
		}
	}
	return all
}

// Flow is the workers who went from the firms of one group to other firms, in
// another group or the same.
type Flow struct {
	From  string `json:"from"`
	To    string `json:"to"`
	Moves int64  `json:"moves"`
	// Share is Moves over all moves from the first group.
	Share float64 `json:"share"`
	// Net is Moves less those the other way.
	Net int64 `json:"net"`
}

// Flows returns the window's flows, from the largest. Recalls are left out.
func Flows(w *ledger.Window, g *directory.Grouping) (flows []Flow) {
	moves, leavers := map[[2]int32]int64{}, make([]int64, len(g.Names))
	for firm, from := range g.Of {
		row := w.Links.Row(ledger.Firm(firm))
		for k, count := range row.Out {
			if count > 0 {
				moves[[2]int32{from, g.Of[row.Peers[k]]}] += int64(count)
				leavers[from] += int64(count)
			}
		}
	}
	for pair, n := range moves {
		from, to := pair[0], pair[1]
		flows = append(flows, Flow{
			g.Names[from], g.Names[to], n, float64(n) / float64(leavers[from]), n - moves[[2]int32{to, from}],
		})
	}
	slices.SortFunc(flows, func(a, b Flow) int {
		return cmp.Or(cmp.Compare(b.Moves, a.Moves), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	return flows
}

// Reason is the separations that were given one reason, and what the leavers did next.
type Reason struct {
	Reason      string  `json:"reason"`
	Separations int64   `json:"separations"`
	Share       float64 `json:"share"`
	Searched    int64   `json:"search_starts"`
	Exits       int64   `json:"exits"` // at once, without a search
}

// NotGiven is the reason of a separation that was reported without one.
const NotGiven = "not_given"

// Reasons returns the window's separations at the firms that keep accepts, from the commonest reason.
func Reasons(r *cycle.Result, keep func(ledger.Firm) bool) (reasons []Reason) {
	var by [model.Death + 1]Reason
	var all int64
	for _, day := range r.Ledger.Days(r.Window.Start(), r.AsOf) {
		for _, entry := range day.Entries {
			if entry.Effect.Kind() != ledger.Separation || !keep(entry.Firm) {
				continue
			}
			closing, n := entry.Effect.Closing(), int64(entry.Count)
			if closing.Term && closing.Reason == model.NoReason {
				closing.Reason = model.EndOfContract
			}
			sum := &by[closing.Reason]
			sum.Separations, all = sum.Separations+n, all+n
			switch closing.Outcome {
			case ledger.Searches:
				sum.Searched += n
			case ledger.Exits:
				sum.Exits += n
			}
		}
	}
	for reason, sum := range by {
		if sum.Separations > 0 {
			sum.Reason = cmp.Or(model.Reason(reason).String(), NotGiven)
			sum.Share = float64(sum.Separations) / float64(all)
			reasons = append(reasons, sum)
		}
	}
	slices.SortStableFunc(reasons, func(a, b Reason) int { return cmp.Compare(b.Separations, a.Separations) })
	return reasons
}
