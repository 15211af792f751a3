package source

import (
	"errors"
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/scan"
	"github.com/laborflow/laborflow/internal/input/table"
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
	marks layout.Marks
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
	if names := rows.Head[0].Cells; r.objects.IsChangeFeed(names) {
		rows.Width = len(names)
		return scan.Header{Known: len(names), Read: func() error { return r.readChangeTable(rows) }}
	}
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
	at, below := -1, 0
	for i, row := range t.Head {
		if t.known() > 0 && t.Has(column.Worker) && t.Has(column.Firm) &&
			slices.ContainsFunc(row.Cells, dates.LooksLikeDate) {
			break
		}
		b, rows := r.bindHeader(t.Head[i:])
		if len(b.Fields) > t.known() && (len(b.Fields) > 2 || !slices.ContainsFunc(row.Cells, column.IsData)) {
			t.Binding, at, below = b, i, i+rows
		}
		if t.known() > 0 && r.rules.Complete(t.Binding) == nil {
			break
		}
	}
	if at < 0 {
		return errNoHeader
	}
	line := t.Head[at].Line
	t.Above, t.Head = t.Head[:at], t.Head[below:]
	if err := r.examine(t); err != nil {
		if unused := t.Unused(); len(unused) > 0 && !slices.ContainsFunc(t.Names, column.IsData) && t.known() > 1 {
			return fmt.Errorf("line %d: %w (the columns not used are %s)", max(line, 1), err, t.Quoted(unused))
		}
		return fmt.Errorf("line %d: %w", max(line, 1), err)
	}
	return nil
}

// bindHeader binds the first of rows, or the first two as a header of groups and their columns if that does better
// than either alone. It returns how many it took.
func (r *reading) bindHeader(rows []table.Row) (*column.Binding, int) {
	upper := r.rules.Bind(rows[0].Cells, nil)
	if len(rows) < 2 || slices.ContainsFunc(rows[0].Cells, dates.LooksLikeDate) ||
		slices.ContainsFunc(rows[1].Cells, dates.LooksLikeDate) {
		return upper, 1
	}
	joined := r.rules.Bind(r.rules.Join(rows[0].Cells, rows[1].Cells), nil)
	if joined.Refines(upper) && len(joined.Fields) > len(r.rules.Bind(rows[1].Cells, nil).Fields) {
		return joined, 2
	}
	return upper, 1
}
