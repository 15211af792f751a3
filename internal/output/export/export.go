// Package export writes tables by sector, region and size that are fit to publish.
package export

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/disclose"
	"github.com/laborflow/laborflow/model/ledger"
)

const (
	totalFile = "total.csv"
	// One flag serves for every reason, for the reason would narrow down the value.
	suppressedFlag = "suppressed"
)

func groupFiles() []string { return []string{"sectors.csv", "regions.csv", "sizes.csv"} }

// files returns all that an export may hold.
func files() []string { return slices.Concat([]string{totalFile}, groupFiles(), []string{flowsFile}) }

// Options say what to publish, and under which rules.
type Options struct {
	Rules disclose.Rules
	// Flows is the groups between which moves are published: sectors, regions or none.
	// Both tables together would share a total, and so show what each suppresses.
	Flows directory.Dimension
}

// Validate returns an error, which begins with the setting's name, unless the options can be used.
func (o Options) Validate() error {
	if o.Flows != "" && o.Flows != directory.Sector && o.Flows != directory.Region {
		return fmt.Errorf("flows is %q: give sector or region", o.Flows)
	}
	return o.Rules.Validate()
}

// measure is a column. No identity may tie it to the others; see package disclose.
type measure struct {
	name string
	of   func(*ledger.Totals) int32
}

func measures() []measure {
	return []measure{
		{"firms", func(*ledger.Totals) int32 { return 1 }},
		{"employed", func(t *ledger.Totals) int32 { return t.Employed }},
		{"unemployed", func(t *ledger.Totals) int32 { return t.Unemployed }},
		{"hires", func(t *ledger.Totals) int32 { return t.Hires }},
		{"separations", func(t *ledger.Totals) int32 { return t.Separations }},
	}
}

// Prepare creates dir, and refuses one that holds anything but an earlier export:
// whoever publishes the directory would publish that too.
func Prepare(dir string) error {
	if err := atomicfile.MakeDir(dir); err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return fmt.Errorf("read the output directory: %w", err)
	}
	for _, entry := range entries {
		if name := entry.Name(); name[0] != '.' && !slices.Contains(files(), name) {
			return fmt.Errorf("%s holds %s, which may be confidential: give --out a directory of its own",
				dir, output.Plain(name))
		}
	}
	return nil
}

type table struct {
	file           string
	keys, measures []string // the columns that name a row, and those of its cells
	rows           []row
}

type row struct {
	names []string
	cells []disclose.Cell // by measure
}

// Write replaces the tables in dir, and tells summary how much was suppressed and why.
func Write(result *cycle.Result, options Options, dir string, summary io.Writer) error {
	tables := protect(result, options.Rules)
	for _, g := range []*directory.Grouping{result.Index.Sectors, result.Index.Regions} {
		if g.Dimension == options.Flows {
			tables = append(tables, protectFlows(result.Window, g, options.Rules).table(result.Window.Totals))
		}
	}
	// Tables of two exports must never lie side by side, even after a failure.
	for _, file := range files() {
		if err := os.RemoveAll(filepath.Join(dir, file)); err != nil {
			return fmt.Errorf("remove the earlier export: %w", err)
		}
	}
	lines := [][]string{{"File", "Published", "Too few firms", "Dominated", "To protect others"}}
	for _, t := range tables {
		err := atomicfile.Write(filepath.Join(dir, t.file), func(w io.Writer) error { return t.write(w, result) })
		if err != nil {
			return err
		}
		lines = append(lines, t.summary())
	}
	fmt.Fprintf(summary, "Wrote tables as of %s to %s. Their cells:\n\n", result.AsOf, dir)
	output.Table(summary, lines)
	fmt.Fprintln(summary, "Publish one export for a period: the difference between two can show a single firm.")
	return nil
}

func protect(result *cycle.Result, rules disclose.Rules) []table {
	totals := result.Window.Totals
	groupings := []*directory.Grouping{result.Index.Sectors, result.Index.Regions, directory.BySize(totals)}
	var protected []disclose.Tables
	var names []string
	values := make([]int64, len(totals))
	for _, m := range measures() {
		for firm := range totals {
			values[firm] = disclose.Absent
			if totals[firm].TakesPart() {
				values[firm] = int64(m.of(&totals[firm]))
			}
		}
		protected, names = append(protected, disclose.Protect(groupings, values, rules)), append(names, m.name)
	}
	total := row{names: []string{"all"}}
	for _, p := range protected {
		total.cells = append(total.cells, p.Total)
	}
	tables := []table{{totalFile, []string{string(directory.Market)}, names, []row{total}}}
	for i, grouping := range groupings {
		t := table{file: groupFiles()[i], keys: []string{string(grouping.Dimension)}, measures: names}
		for group, name := range grouping.Names {
			r := row{names: []string{name}}
			for _, p := range protected {
				r.cells = append(r.cells, p.Cells[i][group])
			}
			if hasFirms := r.cells[0] != (disclose.Cell{}); hasFirms {
				t.rows = append(t.rows, r)
			}
		}
		tables = append(tables, t)
	}
	return tables
}

func (t table) write(w io.Writer, result *cycle.Result) error {
	columns := append(slices.Clone(t.keys), "from", "as_of")
	for _, name := range t.measures {
		columns = append(columns, name, name+"_flag")
	}
	csv := output.NewCSV(w, columns...)
	for _, r := range t.rows {
		for _, name := range r.names {
			csv.Text(name)
		}
		csv.Text((result.Window.Start() + 1).String())
		csv.Text(result.AsOf.String())
		for _, cell := range r.cells {
			if cell.Status == disclose.Published {
				csv.Int(cell.Value)
				csv.Text("")
			} else {
				csv.Text("")
				csv.Text(suppressedFlag)
			}
		}
		csv.EndRow()
	}
	return csv.Flush()
}

func (t table) summary() []string {
	counts := map[disclose.Status]int{}
	for _, r := range t.rows {
		for _, cell := range r.cells {
			counts[cell.Status]++
		}
	}
	line := []string{t.file}
	for _, status := range []disclose.Status{
		disclose.Published, disclose.TooFew, disclose.Dominated, disclose.Complementary,
	} {
		line = append(line, output.Count(counts[status]))
	}
	return line
}
