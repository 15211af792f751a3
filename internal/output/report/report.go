// Package report turns a result into the files and the summary of `laborflow run`.
package report

import (
	"io"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
)

// Report is a result, and how it came about.
type Report struct {
	*cycle.Result
	Rules    history.Rules
	Files    []source.Report
	Rejected int64 // the rows in rejects.csv
	ExactIDs bool  // see output.CSV.Exact
}

// table is one CSV file.
type table struct {
	name    string
	columns []string
	rows    func(*output.CSV)
}

func (r *Report) tables() []table {
	return slices.Concat([]table{
		{"firms.csv", []string{
			"firm", "employed", "unemployed", "hires", "separations", "unmatched", "search_starts",
			"search_ends", "exits",
			"job_days", "search_days", "lambda", "xi", "search_share", "steady_employed", "steady_unemployed",
		}, r.firmRows},
		{"moves.csv", []string{"from", "to", "count"}, r.moveRows},
	}, r.forecastTables(), r.alertTables())
}

// Write puts the tables in dir, and last summary.json. Each file is replaced whole.
func (r *Report) Write(dir string) error {
	var group errgroup.Group
	for _, t := range r.tables() {
		group.Go(func() error {
			return atomicfile.Write(filepath.Join(dir, t.name), func(w io.Writer) error {
				csv := output.NewCSV(w, t.columns...)
				csv.Exact = r.ExactIDs
				t.rows(csv)
				return csv.Flush()
			})
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return atomicfile.WriteJSON(filepath.Join(dir, summaryFile), r.summary())
}

func (r *Report) firmRows(csv *output.CSV) {
	for firm, id := range r.Firms() {
		t := &r.Window.Totals[firm]
		csv.Text(id)
		for _, n := range [...]int32{
			t.Employed, t.Unemployed, t.Hires, t.Separations, t.Unmatched, t.SearchStarts, t.SearchEnds, t.Exits,
		} {
			csv.Int(int64(n))
		}
		csv.Int(t.JobDays)
		csv.Int(t.SearchDays)
		for _, column := range [...][]float64{
			r.Rates.Lambda.Of, r.Rates.Xi.Of, r.Rates.SearchShare.Of, r.Steady.Employed, r.Steady.Unemployed,
		} {
			csv.Float(column[firm])
		}
		csv.EndRow()
	}
}

// moveRows lists the moves in the order of both firms' ids.
func (r *Report) moveRows(csv *output.CSV) {
	names := r.Ledger.Names()
	ranks := make([]int, names.Len())
	for rank, firm := range names.Sorted() {
		ranks[firm] = rank
	}
	var moves []ledger.Move
	for firm, id := range r.Firms() {
		moves = slices.AppendSeq(moves[:0], r.Window.Links.From(firm))
		slices.SortFunc(moves, func(a, b ledger.Move) int { return ranks[a.To] - ranks[b.To] })
		for _, move := range moves {
			csv.Text(id)
			csv.Text(names.ID(move.To))
			csv.Int(int64(move.Count))
			csv.EndRow()
		}
	}
}
