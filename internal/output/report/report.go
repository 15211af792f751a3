// Package report turns a result into the files and the summary of `laborflow run`.
package report

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/briefing"
	"github.com/laborflow/laborflow/internal/output/tabular"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/incident"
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
	Formats  []tabular.Format
	Monthly  bool // whether to write each firm's months
	// PathFirms are those whose monthly forecasts are written, beside the market's and the groups'.
	PathFirms []ledger.Firm

	briefing  *briefing.Briefing
	incidents []incident.Incident
}

func (r *Report) tables() []tabular.Table {
	tables := slices.Concat([]tabular.Table{{
		Name: "firms", Fill: r.firmRows,
		Columns: r.named(output.Columns{}.Of(output.Text, "firm").
			Of(output.Int, "employed", "unemployed", "hires", "separations", "unmatched", "search_starts",
				"search_ends", "exits", "job_days", "search_days").
			Of(output.Float, "lambda", "xi", "search_share", "steady_employed", "steady_unemployed"),
			"name", "sector", "region"),
	}, {
		Name: "moves", Fill: r.moveRows,
		Columns: r.named(output.Columns{}.Of(output.Text, "from", "to").Of(output.Int, "count"),
			"from_name", "to_name"),
	}}, r.forecastTables(), r.alertTables(), r.nowcastTables())
	if r.Monthly {
		tables = append(tables, r.monthTable())
	}
	return tables
}

func (r *Report) hasDirectory() bool { return r.Index.Directory.Len() > 0 }

// named adds to a table the columns that come from the directory, if there is one.
func (r *Report) named(columns output.Columns, more ...string) output.Columns {
	if !r.hasDirectory() {
		return columns
	}
	return columns.Of(output.Text, more...)
}

// names fills such columns with the names of firms.
func (r *Report) names(rows output.Rows, ids ...string) {
	if r.hasDirectory() {
		for _, id := range ids {
			rows.Text(r.Index.Directory.Lookup(id).Name)
		}
	}
}

// WriteTables puts the tables in dir. Each file is replaced whole. It may run beside Brief.
func (r *Report) WriteTables(dir string) error {
	for _, format := range r.Formats {
		if err := format.Write(dir, r.tables(), r.ExactIDs); err != nil {
			return err
		}
	}
	return nil
}

// WriteSummaries follows WriteTables with the briefing, and last summary.json.
func (r *Report) WriteSummaries(dir string) error {
	if err := r.writeBriefing(dir); err != nil {
		return err
	}
	return atomicfile.WriteJSON(filepath.Join(dir, summaryFile), r.summary())
}

// files returns the names of the tables' files.
func (r *Report) files() (names []string) {
	for _, format := range r.Formats {
		names = append(names, format.Files(r.tables())...)
	}
	return names
}

// leftovers returns the tables in dir that an earlier run wrote and this one did not replace.
func (r *Report) leftovers(dir string) (names []string) {
	possible, written := *r, r.files()
	possible.Formats, possible.Monthly = tabular.Formats(), true
	for _, name := range possible.files() {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil && !slices.Contains(written, name) {
			names = append(names, name)
		}
	}
	return names
}

func (r *Report) firmRows(rows output.Rows) {
	for firm, id := range r.Firms() {
		t := &r.Window.Totals[firm]
		rows.Text(id)
		for _, n := range [...]int32{
			t.Employed, t.Unemployed, t.Hires, t.Separations, t.Unmatched, t.SearchStarts, t.SearchEnds, t.Exits,
		} {
			rows.Int(int64(n))
		}
		rows.Int(t.JobDays)
		rows.Int(t.SearchDays)
		for _, column := range [...][]float64{
			r.Rates.Lambda.Of, r.Rates.Xi.Of, r.Rates.SearchShare.Of, r.Steady.Employed, r.Steady.Unemployed,
		} {
			rows.Float(column[firm])
		}
		if r.hasDirectory() {
			entry := r.Index.Directory.Lookup(id)
			texts(rows, entry.Name, entry.Sector, entry.Region)
		}
		rows.EndRow()
	}
}

// moveRows lists the moves in the order of both firms' ids.
func (r *Report) moveRows(rows output.Rows) {
	names := r.Ledger.Names()
	ranks := make([]int32, names.Len())
	for rank, firm := range names.Sorted() {
		ranks[firm] = int32(rank)
	}
	// The firms reached lie all over the memory. Fetching the ids of many before writing any
	// lets those waits overlap, which halves the time for this table.
	const batch = 512
	var moves []ledger.Move
	var ids []string
	var touched byte
	for firms := range slices.Chunk(names.Sorted(), batch) {
		moves, ids = moves[:0], ids[:0]
		for _, firm := range firms {
			if r.Window.Totals[firm].TakesPart() {
				first := len(moves)
				moves = slices.AppendSeq(moves, r.Window.Links.From(firm))
				slices.SortFunc(moves[first:], func(a, b ledger.Move) int { return int(ranks[a.To] - ranks[b.To]) })
			}
		}
		for _, move := range moves {
			ids = append(ids, names.ID(move.To))
		}
		for _, id := range ids {
			if id != "" {
				touched += id[0]
			}
		}
		for i, move := range moves {
			from := names.ID(move.From)
			rows.Text(from)
			rows.Text(ids[i])
			rows.Int(int64(move.Count))
			r.names(rows, from, ids[i])
			rows.EndRow()
		}
	}
	runtime.KeepAlive(touched)
}
