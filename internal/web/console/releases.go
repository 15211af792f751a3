package console

import (
	"encoding/csv"
	"net/http"
	"os"

	"github.com/laborflow/laborflow/internal/output/export"
)

// Releases are answered from their files alone. They never take a run, so that
// nothing about the live figures can reach somebody who may see only these.

type dataOnly struct {
	Data any `json:"data"`
}

func (c *Console) serveReleases(w http.ResponseWriter, _ *http.Request) {
	if c.options.Releases == "" {
		writeJSON(w, dataOnly{[]export.Release{}})
		return
	}
	releases, err := export.Releases(os.DirFS(c.options.Releases))
	if err != nil {
		writeError(w, failf(http.StatusServiceUnavailable,
			"the releases cannot be read: ask the operator to check --releases"))
		return
	}
	writeJSON(w, dataOnly{releases})
}

type releasedTable struct {
	Columns []string   `json:"columns"`
	Rows    [][]string `json:"rows"`
}

func (c *Console) serveReleasedTable(w http.ResponseWriter, r *http.Request) {
	q, err := newRequest(r, []string{"format"})
	if err != nil {
		writeError(w, err)
		return
	}
	name := r.PathValue("table")
	rows, err := export.ReadTable(os.DirFS(c.options.Releases), r.PathValue("release"), name)
	switch {
	case c.options.Releases == "" || err != nil:
		writeError(w, failf(http.StatusNotFound, "no such table has been released: /v1/releases lists those that have"))
	case q.csv:
		startCSV(w, "published-"+name)
		_ = csv.NewWriter(w).WriteAll(rows) // the export has made its text safe, and only a client that has gone fails
	default:
		writeJSON(w, dataOnly{releasedTable{rows[0], rows[1:]}})
	}
}
