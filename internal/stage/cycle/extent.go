package cycle

import (
	"cmp"
	"fmt"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/returns"
)

// Extent says where a register's data stops, if its latest activity does not.
type Extent struct {
	// Edge is the day on which most running jobs end, with nothing begun after it: the edge
	// of an extract. It is zero if there is none.
	Edge    model.Day       `json:"edge,omitzero"`
	Returns *returns.Status `json:"returns,omitempty"` // nil unless the register has periodic returns
}

// limit finds the edge, and returns the clock as the extent moves it. known is the last
// day of which the register can know. Rules 1 keep the clock as it is.
func (e *Extent) limit(clock, known model.Day, l *ledger.Ledger, rules history.Rules) model.Day {
	e.Edge = 0
	if rules.Version < history.ContractsVersion || clock == 0 {
		return clock
	}
	if r := e.Returns; r != nil {
		// A period in which nothing changed is no activity, though it is known.
		clock = min(max(clock, min(r.Settled, known)), cmp.Or(r.Next, model.MaxDay)-1)
	}
	edge := findEdge(l.Market())
	unfiled := e.Returns != nil && e.Returns.Next != 0 && edge > e.Returns.Next
	if edge <= l.Floor() || edge-1 > known || unfiled || !atMostFirms(l, edge) {
		return clock
	}
	e.Edge = edge
	return edge - 1
}

// findEdge returns the first day, from the last opening on, on which most running jobs
// end, or zero. The last few jobs of a register that dwindles make no edge.
func findEdge(days []ledger.MarketDay) model.Day {
	const leastJobs = 5
	var edge model.Day
	var running, atLastOpening int32
	for _, day := range days {
		opened := day.Hires + day.Listed
		running += opened
		if opened > 0 {
			edge, atLastOpening = 0, running
		}
		most := 2*day.Separations > running && day.Separations >= max(leastJobs, atLastOpening/10)
		if most && edge == 0 && opened < day.Separations/2 { // or else the jobs only change firms
			edge = day.Day
		}
		running -= day.Separations
	}
	return edge
}

// atMostFirms reports whether jobs end on a day at most of the firms that have any. That tells
// an edge from the closure of a large employer in a small register.
func atMostFirms(l *ledger.Ledger, day model.Day) bool {
	flows, margin := l.Flows(day-1, day), 0
	for firm, stock := range l.Stocks(day - 1) {
		if flows[firm].Separations > 0 {
			margin++
		} else if stock.Employed > 0 {
			margin--
		}
	}
	return margin > 0
}

func (r *Result) extentWarnings() (warnings []string) {
	add := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if edge := r.Extent.Edge; edge != 0 && r.Settings.AsOf == 0 {
		add("Most running jobs end on %s and nothing begins after it, so that is taken for the edge of the extract "+
			"and not for a layoff. The results are as of the day before. If the jobs really ended, give --as-of.", edge)
	}
	status := r.Extent.Returns
	if status == nil || r.Contracts.Rules < history.ContractsVersion {
		return warnings
	}
	if status.Next != 0 && r.Settings.AsOf == 0 {
		add("Most firms have not filed their return for the period from %s, so the results stop before it.",
			status.Next)
	}
	if status.Unfiled > 0 {
		add("Firms that have not filed their return for the period from %s keep their staff (%d). Those with any "+
			"staff have a feed alert.", status.Settled, status.Unfiled)
	}
	if status.Tied > 0 {
		add("Lists of staff came again with other workers, but the same revision and reported day, and were merged "+
			"(%d). For a list to replace the earlier one, give it a later reported day or a higher revision.",
			status.Tied)
	}
	return warnings
}
