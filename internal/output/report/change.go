package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model/alert"
)

const shownChanges = 5 // alerts

// PrintChange writes what a load, an undo or an erasure does to the results.
// ended is the word for what becomes of the alerts that stop firing.
func PrintChange(w io.Writer, c cycle.Change, ended string) {
	day := func(s cycle.Stocks) string {
		if s.Day == 0 {
			return "none"
		}
		return s.Day.String()
	}
	row := func(name string, before, after int64) []string {
		return []string{name, output.Count(before), output.Count(after), signedCount(after - before)}
	}
	output.Table(w, [][]string{
		{"", "before", "after", "change"},
		{"As of", day(c.Before), day(c.After), ""},
		row("Employed", c.Before.Employed, c.After.Employed),
		row("Unemployed", c.Before.Unemployed, c.After.Unemployed),
		{"Jobs opened", "", "", signedCount(c.Opened)},
		{"Jobs closed", "", "", signedCount(c.Closed)},
	})
	if len(c.Firms) > 0 {
		rows := [][]string{{"Firms most affected", "staff before", "after", "change"}}
		for _, f := range c.Firms {
			rows = append(rows, row(output.Plain(f.Firm), int64(f.Before), int64(f.After)))
		}
		output.Table(w, rows)
	}
	printChanged(w, "raised", c.Raised)
	printChanged(w, ended, c.Ended)
}

func signedCount(n int64) string {
	if n > 0 {
		return "+" + output.Count(n)
	}
	return output.Count(n)
}

func printChanged(w io.Writer, verb string, alerts []alert.Alert) {
	fmt.Fprintf(w, "Alerts %s: %s.\n", verb, output.Count(len(alerts)))
	for _, a := range alerts[:min(len(alerts), shownChanges)] {
		fmt.Fprintf(w, "  %s %s: %s\n", a.Severity, a.Kind, output.Plain(a.Message))
	}
}

// PrintBanner writes lines so that they cannot be overlooked.
func PrintBanner(w io.Writer, lines ...string) {
	rule := strings.Repeat("!", 79)
	fmt.Fprintf(w, "\n%s\n%s\n%s\n", rule, strings.Join(lines, "\n"), rule)
}
