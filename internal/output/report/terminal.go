package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model/ledger"
)

const shownFirms = 5

// Print writes the summary that a person reads. dir is where the files went.
func (r *Report) Print(w io.Writer, dir string) {
	m := r.Market
	fmt.Fprintf(w, "As of %s: %s, with %s, %s and %s in the last %s.\n\n", r.AsOf,
		output.Counted(m.Firms, "firm"), output.Counted(m.Hires, "hire"), output.Counted(m.Separations, "separation"),
		output.Counted(m.Moves, "move"), output.Counted(r.Window.Length, "day"))
	if m.Firms > 0 {
		output.Table(w, [][]string{
			{"", "today", "steady state"},
			{"Employed", output.Count(m.Employed), output.Count(m.SteadyEmployed)},
			{"Unemployed", output.Count(m.Unemployed), output.Count(m.SteadyUnemployed)},
		})
		fmt.Fprintf(w, "Unemployed means out of registered work for under %d days; it is not the ILO measure.\n",
			r.Rules.SearchLimit)
		fmt.Fprint(w, "The steady state is where today's flows point, not a forecast for any date.\n\n")
		r.printFarthest(w)
		r.printForecasts(w)
	}
	r.printAlerts(w)
	for _, warning := range r.warnings() {
		fmt.Fprintf(w, "Warning: %s\n", output.Plain(warning))
	}
	fmt.Fprintf(w, "Solved the %s market in %s, residual %.1e.\n", r.Settings.Steady.Market,
		output.Counted(r.Steady.Iterations, "iteration"), r.Steady.Residual)
	fmt.Fprintf(w, "Wrote to %s: %s, %s and %s.\n",
		output.Plain(dir), strings.Join(r.files(), ", "), rejectsFile, summaryFile)
	if old := r.leftovers(dir); len(old) > 0 {
		fmt.Fprintf(w, "Warning: an earlier run left %s there. Delete them, lest they be taken for today's.\n",
			strings.Join(old, ", "))
	}
}

func (r *Report) printFarthest(w io.Writer) {
	gap := func(firm ledger.Firm) float64 {
		return math.Abs(r.Steady.Employed[firm] - float64(r.Window.Totals[firm].Employed))
	}
	var farthest []ledger.Firm
	for firm := range r.Firms() {
		if len(farthest) < shownFirms || gap(firm) > gap(farthest[shownFirms-1]) {
			farthest = append(farthest, firm)
			slices.SortStableFunc(farthest, func(a, b ledger.Firm) int { return cmp.Compare(gap(b), gap(a)) })
			farthest = farthest[:min(len(farthest), shownFirms)]
		}
	}
	rows := [][]string{{"Farthest from steady state", "employed", "steady state"}}
	for _, firm := range farthest {
		rows = append(rows, []string{
			output.Plain(r.Ledger.Names().ID(firm)), output.Count(r.Window.Totals[firm].Employed),
			output.Count(r.Steady.Employed[firm]),
		})
	}
	output.Table(w, rows)
}
