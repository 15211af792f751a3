package report

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/briefing"
	"github.com/laborflow/laborflow/internal/stage/incident"
)

// Brief adds a briefing to the report. The notebook may be nil.
func (r *Report) Brief(ctx context.Context, period briefing.Period, notebook *incident.Notebook, now time.Time) error {
	watched, err := r.WithPastAlerts(ctx, period.Eve(r.AsOf))
	if err != nil {
		return err
	}
	r.incidents = incident.Find(watched.Alerts, r.Ledger, r.Index)
	r.briefing = briefing.Make(watched, r.incidents, func(i *incident.Incident) incident.Handling {
		return notebook.Handling(i, r.AsOf, now)
	}, period)
	return nil
}

func (r *Report) writeBriefing(dir string) error {
	if r.briefing == nil {
		return nil
	}
	return atomicfile.Write(filepath.Join(dir, briefing.File), func(w io.Writer) error {
		return r.briefing.WriteHTML(w, r.cautions())
	})
}

// printIncidents gives the cause of each of the most urgent open incidents.
func (r *Report) printIncidents(w io.Writer) {
	const shown = 5
	fmt.Fprintln(w, output.Plain(r.briefing.Summary))
	for n, i := range r.incidents {
		if !i.Open() {
			break
		}
		if n == shown {
			fmt.Fprintf(w, "  The alerts table has all %s.\n", output.Counted(len(r.Firing()), "alert"))
			break
		}
		fmt.Fprintf(w, "  %s, %s: %s\n", i.Severity, i.Cause().Kind, output.Plain(i.Cause().Message))
	}
	fmt.Fprintln(w)
}
