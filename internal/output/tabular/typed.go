package tabular

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model"
)

// typedRows gathers each row as values of its columns' kinds: string, int64,
// float64, model.Day, bool, or nil where one is missing.
type typedRows struct {
	table Table
	take  func(row []any) error // which must not keep the row
	row   []any
	err   error
}

// eachRow gives take the rows of a table, until it fails.
func eachRow(t Table, take func(row []any) error) error {
	rows := &typedRows{table: t, take: take}
	t.Fill(rows)
	if rows.err != nil {
		return fmt.Errorf("table %s: %w", t.Name, rows.err)
	}
	return nil
}

func (r *typedRows) next() output.Column { return r.table.Columns[len(r.row)] }

func (r *typedRows) add(value any, kind output.Kind, err error) {
	if column := r.next(); column.Kind != kind {
		err = fmt.Errorf("column %s is of the kind %s, and was given %v", column.Name, column.Kind, value)
	}
	r.row, r.err = append(r.row, value), cmp.Or(r.err, err)
}

func (r *typedRows) Text(text string) {
	switch kind := r.next().Kind; {
	case text == "":
		r.add(nil, kind, nil)
	case kind == output.Date:
		day, err := model.ParseDay(text)
		r.add(day, kind, err)
	case kind == output.Bool:
		truth, err := strconv.ParseBool(text)
		r.add(truth, kind, err)
	default:
		r.add(text, output.Text, nil)
	}
}

func (r *typedRows) Int(n int64) {
	if r.next().Kind == output.Float {
		r.Float(float64(n))
	} else {
		r.add(n, output.Int, nil)
	}
}

func (r *typedRows) Float(x float64) { r.add(x, output.Float, nil) }

func (r *typedRows) EndRow() {
	switch {
	case r.err != nil:
	case len(r.row) != len(r.table.Columns):
		r.err = fmt.Errorf("a row has %d cells for %d columns", len(r.row), len(r.table.Columns))
	default:
		r.err = r.take(r.row)
	}
	r.row = r.row[:0]
}
