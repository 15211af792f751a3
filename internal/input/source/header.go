package source

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/scan"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

var (
	errNoHeader = errors.New("no row names a worker and a firm column: " +
		"give a table with a header such as type,worker,firm,date or worker,firm,start,end, " +
		"map other names with --column worker=NAME and --column firm=NAME, " +
		"or give --column-names if there is no header")
)

// grid is a table of events, and the fields that its columns hold.
type grid struct {
	*table.Grid
	*column.Binding
}

// known counts the columns that hold a field.
func (t *grid) known() int {
	if t.Binding == nil {
		return 0
	}
	return len(t.Fields)
}

// Known implements [scan.Consumer].
func (r *reading) Known(cells []string) int {
	if r.opts.ColumnNames != nil {
		return 0
	}
	return len(r.rules.Bind(cells, nil).Fields)
}

// Header implements [scan.Consumer].
func (r *reading) Header(rows *table.Grid) scan.Header {
	t := &grid{Grid: rows}
	err := r.findHeader(t)
	return scan.Header{
		Err: err, Known: t.known(), Read: func() error { return r.readGrid(t) },
		Sure: t.known() > 2 && t.Has(column.Worker) && t.Has(column.Firm),
	}
}

// findHeader binds t to the row that names most fields, of those above the
// first row of data, and leaves the rows below it in t.Head.
func (r *reading) findHeader(t *grid) error {
	if r.opts.ColumnNames != nil {
		t.Binding = r.rules.Bind(r.opts.ColumnNames, nil)
		return r.examine(t)
	}
	at := -1
	for i, row := range t.Head {
		if t.known() > 0 && t.Has(column.Worker) && t.Has(column.Firm) &&
			slices.ContainsFunc(row.Cells, looksLikeDate) {
			break
		}
		if b := r.rules.Bind(row.Cells, nil); len(b.Fields) > t.known() && (len(b.Fields) > 2 ||
			!slices.ContainsFunc(row.Cells, column.IsData)) {
			t.Binding, at = b, i
		}
		if t.known() > 0 && r.rules.Complete(t.Binding) == nil {
			break
		}
	}
	if at < 0 {
		return errNoHeader
	}
	line := t.Head[at].Line
	t.Above, t.Head = t.Head[:at], t.Head[at+1:]
	if err := r.examine(t); err != nil {
		if unused := t.Unused(); len(unused) > 0 && !slices.ContainsFunc(t.Names, column.IsData) && t.known() > 1 {
			return fmt.Errorf("line %d: %w (the columns not used are %s)", max(line, 1), err, t.Quoted(unused))
		}
		return fmt.Errorf("line %d: %w", max(line, 1), err)
	}
	return nil
}

// looksLikeDate reports whether cell is a date that no id is likely to be.
func looksLikeDate(cell string) bool {
	if cell = text.Trim(cell); len(cell) < 8 || !strings.ContainsAny(cell, "-/. ") || !text.HasDigit(cell) {
		return false
	}
	day, err := dates.NewParser(dates.Format{}, nil).Parse(cell)
	return day != 0 || errors.Is(err, dates.ErrOrder)
}

// examine checks the binding against the first rows of data.
func (r *reading) examine(t *grid) error {
	// Beside a start and an end, a type is usually that of the contract.
	if t.Has(column.Type) && t.Has(column.Start) && t.Has(column.End) && t.Rank[column.Type] != column.Mapped &&
		t.Share(t.Column[column.Type], r.rules.IsType) < 0.5 {
		t.Drop(column.Type)
		r.rules.Settle(t.Binding)
	}
	// With nothing to revise it, a spell's id is as likely to be the worker's.
	if t.Layout == column.Spells && !t.Has(column.Revision) && !t.Has(column.Cancelled) &&
		t.Rank[column.ID] != column.Mapped {
		t.Drop(column.ID)
		r.rules.Settle(t.Binding)
	}
	if err := r.rules.Complete(t.Binding); err != nil {
		return err
	}
	for f, wanted := range r.rules.Columns {
		if wanted != nil && !slices.Contains(wanted, "") && t.Rank[f] == 0 && len(t.Unused()) > 0 {
			return fmt.Errorf("there is no column %q: correct --column %s", wanted[0], column.Field(f))
		}
	}
	t.Width = len(t.Names)
	if len(t.Head) > 0 &&
		!slices.ContainsFunc(t.Head, func(row table.Row) bool { return len(row.Cells) == t.Width }) &&
		t.Share(t.Width, func(string) bool { return true }) == 0 {
		t.Width++ // every row but the header ends with a separator
	}
	return r.checkSpellDates(t)
}

// checkSpellDates refuses spells that lack a start or an end, if an unused
// column has dates: every job would seem to go on, or never to have begun.
func (r *reading) checkSpellDates(t *grid) error {
	for _, f := range []column.Field{column.Start, column.End} {
		if t.Layout != column.Spells || t.Has(f) || r.rules.Columns[f] != nil {
			continue
		}
		for _, at := range t.Unused() {
			name := text.Fold(t.Names[at])
			isBirth := slices.ContainsFunc([]string{"birth", "born", "dob", "nac", "nasc", "naiss", "geb"},
				func(word string) bool { return strings.Contains(name, word) })
			if !isBirth && t.Share(at, looksLikeDate) > 0.5 {
				return fmt.Errorf("no column holds the %s, but %s has dates: give --column %s=NAME, "+
					"or --column %s= if there is none", f, t.Quoted([]int{at}), f, f)
			}
		}
	}
	return nil
}
