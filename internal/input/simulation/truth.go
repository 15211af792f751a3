package simulation

import (
	"errors"
	"io"
	"path/filepath"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

// The files beside the events.
const (
	truthFile     = "truth.csv"
	directoryFile = "directory.csv"
	edgesFile     = "edges.csv"
	settingsFile  = "simulation.json"
)

func (o *Options) writeTruth(economy *sim.Economy, events int64) error {
	firms, graph := economy.Firms(), economy.Parameters().Graph
	truth := []string{
		"firm", "degree", "lambda", "xi", "acceptance", "opening", "steady_employed", "steady_unemployed",
		"employed", "unemployed",
	}
	return errors.Join(
		writeDirectory(o.Out, firms),
		writeTable(filepath.Join(o.Out, truthFile), truth, func(rows *output.CSV) {
			for _, f := range firms {
				rows.Text(f.ID)
				rows.Int(int64(f.Degree))
				for _, value := range [...]float64{
					f.Separation, f.Finding, f.Acceptance, f.Opening, f.SteadyEmployed, f.SteadyUnemployed,
				} {
					rows.Float(value)
				}
				rows.Int(int64(f.Employed))
				rows.Int(int64(f.Unemployed))
				rows.EndRow()
			}
		}),
		writeTable(filepath.Join(o.Out, edgesFile), []string{"from", "to"}, func(rows *output.CSV) {
			for i := range graph.Firms() {
				for _, j := range graph.Neighbours(i) {
					if i < int(j) {
						rows.Text(firms[i].ID)
						rows.Text(firms[j].ID)
						rows.EndRow()
					}
				}
			}
		}),
		atomicfile.WriteJSON(filepath.Join(o.Out, settingsFile), o.summary(economy, events)))
}

func writeDirectory(dir string, firms []sim.Firm) error {
	return writeTable(filepath.Join(dir, directoryFile), []string{"firm", "name", "sector", "region"},
		func(rows *output.CSV) {
			for _, f := range firms {
				for _, text := range [...]string{f.ID, f.Name, f.Sector, f.Region} {
					rows.Text(text)
				}
				rows.EndRow()
			}
		})
}

func writeTable(path string, columns []string, fill func(*output.CSV)) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		rows := output.NewCSV(w, columns...)
		fill(rows)
		return rows.Flush()
	})
}

// summary is what the run did, and its settings under the names of their flags.
func (o *Options) summary(economy *sim.Economy, events int64) any {
	c, graph := &o.Economy, economy.Parameters().Graph
	return struct {
		Format   int            `json:"format"`
		Last     model.Day      `json:"last_day"`
		Events   int64          `json:"events"`
		Edges    int            `json:"edges"`
		Settings map[string]any `json:"settings"`
	}{1, economy.Today(), events, graph.Edges(), map[string]any{
		"firms": graph.Firms(), "workers": c.Workers, "days": o.Days, "start": c.Start, "seed": c.Seed,
		"edges":        o.Edges,
		"local-search": o.LocalSearch, "tenure-days": c.Tenure, "search-days": c.Search, "opening": c.Opening,
		"season": c.Season, "retirement": c.Retirement, "firm-turnover": c.FirmTurnover,
		"shock": append([]string{}, o.Shocks...),
		"late":  c.Dirt.Late, "repeated": c.Dirt.Repeated, "cancelled": c.Dirt.Cancelled,
		"corrected": c.Dirt.Corrected, "max-delay": c.Dirt.MaxDelay,
	}}
}
