package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/cycle"
)

// PrintContracts says how a register records its contracts, and gives a result's warnings.
func PrintContracts(w io.Writer, r *cycle.Result) {
	if c := r.Contracts; c.Contracts > 0 {
		fmt.Fprintf(w, "\nThe register's %s make %s: %s merged.\n", output.Counted(c.Contracts, "contract"),
			output.Counted(c.Jobs, "job"), output.Count(c.Merged))
		var gaps []string
		for _, gap := range c.Gaps {
			gaps = append(gaps, fmt.Sprintf("%s (%s)", output.Counted(gap.Days, "day"), output.Count(gap.Contracts)))
		}
		if len(gaps) > 0 {
			fmt.Fprintf(w, "The commonest gaps between contracts at one firm: %s.\n", strings.Join(gaps, ", "))
		}
		if c.SuggestedEndDate != "" {
			fmt.Fprintf(w, "The dates suggest --end-date %s.\n", c.SuggestedEndDate)
		} else {
			fmt.Fprintln(w, "The dates suggest neither --end-date, so check what an end means in your register.")
		}
	}
	for _, warning := range r.Warnings {
		fmt.Fprintln(w, "Warning:", output.Plain(warning))
	}
}
