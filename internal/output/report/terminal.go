package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/briefing"
	"github.com/laborflow/laborflow/model/nowcast"
)

// Print writes the summary that a person reads, after Brief. dir is where the files went.
func (r *Report) Print(w io.Writer, dir string) {
	m := r.Market
	fmt.Fprintf(w, "As of %s: %s, with %s, %s and %s in the last %s.\n\n", r.AsOf,
		output.Counted(m.Firms, "firm"), output.Counted(m.Hires, "hire"), output.Counted(m.Separations, "separation"),
		output.Counted(m.Moves, "move"), output.Counted(r.Window.Length, "day"))
	if m.Firms > 0 {
		r.printNowcast(w)
		r.printForecasts(w)
	}
	r.printIncidents(w)
	for _, warning := range r.warnings() {
		fmt.Fprintf(w, "Warning: %s\n", output.Plain(warning))
	}
	fmt.Fprintf(w, "Solved the %s market in %s, residual %.1e.\n", r.Settings.Steady.Market,
		output.Counted(r.Steady.Iterations, "iteration"), r.Steady.Residual)
	fmt.Fprintf(w, "Wrote to %s: %s, %s and %s.\n",
		output.Plain(dir), strings.Join(r.files(), ", "), rejectsFile, summaryFile)
	fmt.Fprintf(w, "Read %s there first.\n", briefing.File)
	if old := r.leftovers(dir); len(old) > 0 {
		fmt.Fprintf(w, "Warning: an earlier run left %s there. Delete them, or they may be taken for today's.\n",
			strings.Join(old, ", "))
	}
}

func (r *Report) printNowcast(w io.Writer) {
	n := r.Nowcast
	row := func(name string, e nowcast.Estimate) []string {
		return []string{
			name, output.Count(e.Mean), output.Count(e.Lo) + " to " + output.Count(e.Hi), output.Count(e.Counted),
		}
	}
	rows := [][]string{
		{"", "nowcast", "90% interval", "counted"},
		row("Employed", n.Market.Employed), row("Unemployed", n.Market.Unemployed),
	}
	if !n.Learnt() {
		for i, cells := range rows {
			rows[i] = []string{cells[0], cells[len(cells)-1]}
		}
	}
	output.Table(w, rows)
	fmt.Fprintf(w, "Unemployed means out of registered work for under %d days; it is not the ILO measure.\n%s\n\n",
		r.Rules.SearchLimit, n.Note)
}
