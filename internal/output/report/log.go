package report

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/cycle"
)

// PrintDeliveries writes a table of deliveries.
func PrintDeliveries(w io.Writer, list cycle.Deliveries) {
	if len(list) == 0 {
		fmt.Fprintln(w, "The register holds no delivery.")
		return
	}
	rows := [][]string{{"Delivery", "received", "events", "repeats", "rejected", "jobs opened", "jobs closed"}}
	for _, d := range list {
		known := func(n int64) string {
			if d.Pooled {
				return "?"
			}
			return output.Count(n)
		}
		rows = append(rows, []string{
			output.Plain(d.Name), d.Received.String(), output.Count(d.Events), known(d.Repeats),
			output.Count(d.Rejected), known(d.Opened), known(d.Closed),
		})
	}
	output.Table(w, rows)
}

// PrintLog writes a line for each entry.
func PrintLog(w io.Writer, entries []audit.Entry) {
	if len(entries) == 0 {
		fmt.Fprintln(w, "The log is empty.")
	}
	for _, e := range entries {
		fmt.Fprintf(w, "%s  %-8s  %s\n", e.Time.Format(time.DateTime), e.Kind, output.Plain(describeEntry(e)))
	}
}

func describeEntry(e audit.Entry) string {
	switch f := e.Figures; {
	case e.Kind == audit.Load || e.Kind == audit.Undo:
		return e.Delivery + ", " + output.Counted(e.Events, "event")
	case e.Kind == audit.Erase:
		return output.Counted(e.Workers, "worker") + ", " + output.Counted(e.Events, "event")
	case e.Kind == audit.Lift:
		return output.Counted(e.Workers, "worker")
	case e.Kind == audit.Rotate:
		return "to key " + e.Key
	case e.Kind == audit.Publish:
		return fmt.Sprintf("as of %s: %s employed, %s unemployed, %s, %s (run %s)", f.AsOf, output.Count(f.Employed),
			output.Count(f.Unemployed), output.Counted(f.Firms, "firm"), output.Counted(f.Alerts, "alert"), f.Run)
	case len(e.Changes) > 0:
		return strings.Join(e.Changes, "; ")
	}
	return "first recorded; --json lists them"
}
