package source

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

// readGrid reads the rows below the header.
func (r *reading) readGrid(t *grid) error {
	if r.plain != nil {
		return r.plain.readGrid(t)
	}
	r.describe(t.binding, nil)
	if err := r.skipTitles(t); err != nil {
		return err
	}
	var rec record
	for {
		row := t.next()
		err := row.err
		switch {
		case err == nil:
			err = r.readRow(t, row.cells, row.line, &rec)
		case errors.Is(err, table.ErrQuote):
			err = r.refuse(row.line, err)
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
	for _, row := range t.above {
		filled := func(f field) bool { return cellAt(row.cells, t.column[f]) != "" }
		dated := func(f field) bool {
			return f >= dateField && f <= endField && looksLikeDate(cellAt(row.cells, t.column[f]))
		}
		if !filled(workerField) || !filled(firmField) || !slices.ContainsFunc(t.fields, dated) {
			r.report.Skipped++
		} else if err := r.refuse(row.line,
			errors.New("the row looks like data but is above the header: move the header to the top")); err != nil {
			return err
		}
	}
	return nil
}

func cellAt(cells []string, column int) string {
	if column >= len(cells) {
		return ""
	}
	return text.Trim(cells[column])
}

func isBlank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return text.Trim(cell) != "" })
}

func (r *reading) readRow(t *grid, cells []string, line int64, rec *record) error {
	for _, f := range t.fields {
		rec.text[f] = cellAt(cells, t.column[f])
	}
	rec.layout = t.layout
	v := &rec.text
	dated := text.HasDigit(v[dateField]) || text.HasDigit(v[startField]) || text.HasDigit(v[endField]) ||
		text.HasDigit(v[periodField]) || text.HasDigit(v[quarterField]) || text.HasDigit(v[monthField])
	if !dated || v[workerField] == "" || v[firmField] == "" {
		switch {
		case isBlank(cells):
			return nil
		case isRemark(cells):
			r.report.Skipped++
			return nil
		case !dated && r.isHeader(t, cells):
			*rec = record{}
			r.report.Skipped++
			return r.rebind(t, cells, line)
		}
	}
	if t.delimited && len(cells) != t.width {
		if err := t.checkWidth(cells, rec); err != nil {
			return r.refuse(line, err)
		}
		if len(cells) < len(t.names) && slices.Max(t.column[:]) >= len(cells) {
			r.profile.shortRows.note(line)
		}
	} else if t.delimited && t.width > len(t.names) && cellAt(cells, t.width-1) != "" {
		return r.refuse(line, t.shifted(cells))
	}
	return r.add(rec, line)
}

// checkWidth lets a row leave out its last cells, unless that shows a shift.
func (t *grid) checkWidth(cells []string, rec *record) error {
	switch {
	case len(cells) > t.width:
		return t.shifted(cells)
	case looksLikeDate(rec.text[workerField]) || looksLikeDate(rec.text[firmField]):
		return fmt.Errorf(
			"the row has %d cells and the header %d, and a date stands in place of an id: supply the missing cell",
			len(cells), len(t.names))
	}
	return nil
}

func (t *grid) shifted(cells []string) error {
	return fmt.Errorf(
		"the row has %d cells and the header %d: put quotation marks round a value that holds the separator",
		len(cells), len(t.names))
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
	if at < 0 || footer.MatchString(text.Trim(cells[0])) && isBlank(cells[1:]) {
		return true
	}
	rest := cells[at+1:]
	return hasLetter(cells[at]) && !slices.ContainsFunc(rest, hasLetter) &&
		totalWord.MatchString(text.Fold(cells[at])) && !slices.ContainsFunc(rest, looksLikeDate)
}

// isHeader reports whether cells begin another table, as in files joined end
// to end.
func (r *reading) isHeader(t *grid, cells []string) bool {
	if text.HasDigit(cellAt(cells, t.column[workerField])) && !slices.Equal(cells, t.names) {
		return false
	}
	b := r.rules.bind(cells, nil)
	return b.has(workerField) && b.has(firmField) && len(b.fields) >= min(3, len(t.fields))
}

func (r *reading) rebind(t *grid, cells []string, line int64) error {
	if slices.EqualFunc(cells, t.names, sameName) {
		return nil
	}
	next := grid{binding: r.rules.bind(cells, nil)}
	if err := r.examine(&next); err != nil {
		return fmt.Errorf("line %d starts another table: %w", line, err)
	}
	t.binding, t.width = next.binding, next.width
	if rows, ok := t.rows.(*table.CSV); ok {
		rows.Width = t.width
	}
	r.describe(t.binding, nil)
	return nil
}
