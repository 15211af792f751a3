package source

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

// readGrid reads the rows below the header.
func (r *reading) readGrid(t *grid) error {
	r.place, r.rules.Dates.Serials1904 = t.Place, t.Serials1904
	r.describe(t.Binding, nil)
	t.Keep(func(at int) bool { return slices.Contains(t.Column[:], at) })
	if err := r.skipTitles(t); err != nil {
		return err
	}
	var rec layout.Record
	for {
		cells, line, err := t.Next()
		switch {
		case err == nil:
			err = r.readRow(t, cells, line, &rec)
		case errors.Is(err, table.ErrQuote):
			err = r.refuse(line, err)
		case errors.Is(err, io.EOF):
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// skipTitles rejects, rather than skips, what looks like data above the header.
func (r *reading) skipTitles(t *grid) error {
	for _, row := range t.Above {
		filled := func(f column.Field) bool { return table.Cell(row.Cells, t.Column[f]) != "" }
		dated := func(f column.Field) bool {
			return f >= column.Date && f <= column.End && dates.LooksLikeDate(table.Cell(row.Cells, t.Column[f]))
		}
		if !filled(column.Worker) || !filled(column.Firm) || !slices.ContainsFunc(t.Fields, dated) {
			r.report.Skipped++
		} else if err := r.refuse(row.Line,
			errors.New("the row looks like data but is above the header: move the header to the top")); err != nil {
			return err
		}
	}
	return nil
}

func (r *reading) readRow(t *grid, cells []string, line int64, rec *layout.Record) error {
	for _, f := range t.Fields {
		rec.Text[f] = table.Cell(cells, t.Column[f])
	}
	rec.Layout, rec.Marks = t.Layout, t.marks
	v := &rec.Text
	dated := text.HasDigit(v[column.Date]) || text.HasDigit(v[column.Start]) || text.HasDigit(v[column.End]) ||
		text.HasDigit(v[column.Period]) || text.HasDigit(v[column.Quarter]) || text.HasDigit(v[column.Month])
	if !dated || v[column.Worker] == "" || v[column.Firm] == "" {
		switch {
		case table.IsBlank(cells):
			return nil
		case isRemark(cells):
			r.report.Skipped++
			return nil
		case !dated && r.isHeader(t, cells):
			*rec = layout.Record{}
			r.report.Skipped++
			return r.rebind(t, cells, line)
		}
	}
	if t.Delimited && len(cells) != t.Width {
		if err := t.checkWidth(cells, rec); err != nil {
			return r.refuse(line, err)
		}
		if len(cells) < len(t.Names) && slices.Max(t.Column[:]) >= len(cells) {
			r.shortRows.Note(line)
		}
	} else if t.Delimited && t.Width > len(t.Names) && table.Cell(cells, t.Width-1) != "" {
		return r.refuse(line, table.Shifted(cells, t.Names))
	}
	return r.add(rec, line)
}

// checkWidth lets a row leave out its last cells, unless that shows a shift.
func (t *grid) checkWidth(cells []string, rec *layout.Record) error {
	switch {
	case len(cells) > t.Width:
		return table.Shifted(cells, t.Names)
	case dates.LooksLikeDate(rec.Text[column.Worker]) || dates.LooksLikeDate(rec.Text[column.Firm]):
		return fmt.Errorf(
			"the row has %d cells and the header %d, and a date stands in place of an id: supply the missing cell",
			len(cells), len(t.Names))
	}
	return nil
}

var (
	footer = regexp.MustCompile(
		"^(#( |$)|```|//|\\(\\d+ (rows?|filas?|linhas?)( affected)?\\)$|\\d+ rows? selected)")
	totalWord = regexp.MustCompile(
		`^((grand|sub)?total(s|es|e|geral|general|rows|records)?|sum|summe|gesamt|suma|soma|yhteensa)\d*$`)
)

// isRemark reports whether a row that lacks an id or a date is a total, a rule
// or a comment.
func isRemark(cells []string) bool {
	hasLetter := func(cell string) bool { return strings.ContainsFunc(cell, unicode.IsLetter) }
	at := slices.IndexFunc(cells, func(cell string) bool { return strings.ContainsFunc(cell, text.IsAlphanumeric) })
	if at < 0 || footer.MatchString(text.Trim(cells[0])) && table.IsBlank(cells[1:]) {
		return true
	}
	rest := cells[at+1:]
	return hasLetter(cells[at]) && !slices.ContainsFunc(rest, hasLetter) &&
		totalWord.MatchString(text.Fold(cells[at])) && !slices.ContainsFunc(rest, dates.LooksLikeDate)
}

// isHeader reports whether cells begin another table, as in files joined end
// to end.
func (r *reading) isHeader(t *grid, cells []string) bool {
	if text.HasDigit(table.Cell(cells, t.Column[column.Worker])) && !slices.Equal(cells, t.Names) {
		return false
	}
	b := r.rules.Bind(cells, nil)
	return b.Has(column.Worker) && b.Has(column.Firm) && len(b.Fields) >= min(3, len(t.Fields))
}

func (r *reading) rebind(t *grid, cells []string, line int64) error {
	if slices.EqualFunc(cells, t.Names, column.SameName) {
		return nil
	}
	next := grid{Grid: new(table.Grid), Binding: r.rules.Bind(cells, nil)}
	if err := r.examine(&next); err != nil {
		return fmt.Errorf("line %d starts another table: %w", line, err)
	}
	t.Binding, t.marks = next.Binding, next.marks
	t.SetWidth(next.Width)
	r.describe(t.Binding, nil)
	return nil
}
