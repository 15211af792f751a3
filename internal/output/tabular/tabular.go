// Package tabular writes the same tables as CSV files, as Parquet files or as the
// sheets of one workbook.
package tabular

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/output"
)

// Table is a name such as firms, its columns, and a function that gives its rows.
// That function may be called more than once.
type Table struct {
	Name    string
	Columns output.Columns
	Fill    func(output.Rows)
}

// Format is a kind of file.
type Format string

// The formats.
const (
	CSV     Format = "csv"
	Parquet Format = "parquet"
	XLSX    Format = "xlsx"
)

// Formats returns all formats.
func Formats() []Format { return []Format{XLSX, CSV, Parquet} }

// ParseFormats returns each of the named formats once. The workbook comes first, since
// it may refuse a long table, and nothing should have been replaced by then.
func ParseFormats(names []string) (formats []Format, err error) {
	for _, name := range names {
		if !slices.Contains(Formats(), Format(name)) {
			return nil, fmt.Errorf("is %q: give csv, parquet or xlsx", name)
		}
	}
	if len(names) == 0 {
		return nil, errors.New("is empty: give csv, parquet or xlsx")
	}
	return slices.DeleteFunc(Formats(), func(f Format) bool { return !slices.Contains(names, string(f)) }), nil
}

// Files returns the names of the files that Write makes.
func (f Format) Files(tables []Table) (names []string) {
	if f == XLSX {
		return []string{"results.xlsx"}
	}
	for _, t := range tables {
		names = append(names, t.Name+"."+string(f))
	}
	return names
}

// Write puts the tables in dir, and replaces each file whole. exact is that of
// [output.CSV]: the other formats have cells that hold text as text.
func (f Format) Write(dir string, tables []Table, exact bool) error {
	var group errgroup.Group
	for i, name := range f.Files(tables) {
		group.Go(func() error {
			return atomicfile.Write(filepath.Join(dir, name), func(w io.Writer) error {
				switch f {
				case CSV:
					return writeCSV(w, tables[i], exact)
				case Parquet:
					return writeParquet(w, tables[i])
				case XLSX:
					return writeWorkbook(w, tables)
				}
				return fmt.Errorf("there is no format %q", f)
			})
		})
	}
	return group.Wait()
}

func writeCSV(w io.Writer, t Table, exact bool) error {
	csv := output.NewCSV(w, t.Columns.Names()...)
	csv.Exact = exact
	t.Fill(csv)
	return csv.Flush()
}
