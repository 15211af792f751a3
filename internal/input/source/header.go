package source

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

const (
	// headRows are read ahead, to find the header and to see what is under it.
	headRows  = 200
	headBytes = 4 << 20
)

var (
	errEmpty    = errors.New("the file is empty: check the export")
	errNoHeader = errors.New("no row names a worker and a firm column: " +
		"give a table with a header such as type,worker,firm,date or worker,firm,start,end, " +
		"map other names with --column worker=NAME and --column firm=NAME, " +
		"or give --column-names if there is no header")
)

// grid is a table being read.
type grid struct {
	*binding
	rows      table.Reader
	delimited bool      // so that a stray separator shifts the cells after it
	width     int       // of the widest row that is in order
	above     []gridRow // the header
	head      []gridRow
}

type gridRow struct {
	cells []string
	line  int64
	err   error
}

// known counts the columns that hold a field.
func (t *grid) known() int {
	if t.binding == nil {
		return 0
	}
	return len(t.fields)
}

// next returns the next row below the header.
func (t *grid) next() (row gridRow) {
	if len(t.head) > 0 {
		row, t.head = t.head[0], t.head[1:]
		return row
	}
	row.cells, row.line, row.err = t.rows.Next()
	return row
}

func (t *grid) readHead() error {
	for size := 0; len(t.head) < headRows && size < headBytes; {
		cells, line, err := t.rows.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil && !errors.Is(err, table.ErrQuote) {
			return err
		}
		row := gridRow{make([]string, len(cells)), line, err}
		for i, cell := range cells {
			row.cells[i] = strings.Clone(cell)
			size += len(cell) + 16
		}
		if err != nil || !isBlank(cells) {
			t.head = append(t.head, row)
		}
	}
	return nil
}

// findHeader binds t to the row that names most fields, of those above the
// first row of data, and leaves the rows below it in t.head.
func (r *reading) findHeader(t *grid) error {
	if err := t.readHead(); err != nil {
		return err
	}
	if len(t.head) == 0 {
		return errEmpty
	}
	if r.plain != nil {
		return r.plain.findHeader(t)
	}
	if r.opts.columnNames != nil {
		t.binding = r.rules.bind(r.opts.columnNames, nil)
		return r.examine(t)
	}
	at := -1
	for i, row := range t.head {
		if t.known() > 0 && t.has(workerField) && t.has(firmField) && slices.ContainsFunc(row.cells, looksLikeDate) {
			break
		}
		if b := r.rules.bind(row.cells, nil); len(b.fields) > t.known() && (len(b.fields) > 2 ||
			!slices.ContainsFunc(row.cells, isData)) {
			t.binding, at = b, i
		}
		if t.known() > 0 && r.rules.complete(t.binding) == nil {
			break
		}
	}
	if at < 0 {
		return errNoHeader
	}
	line := t.head[at].line
	t.above, t.head = t.head[:at], t.head[at+1:]
	if err := r.examine(t); err != nil {
		if unused := t.unused(); len(unused) > 0 && !slices.ContainsFunc(t.names, isData) && t.known() > 1 {
			return fmt.Errorf("line %d: %w (the columns not used are %s)", max(line, 1), err, t.quoted(unused))
		}
		return fmt.Errorf("line %d: %w", max(line, 1), err)
	}
	return nil
}

// isData reports whether a cell is too like an id or a date to be a name.
func isData(cell string) bool {
	digits := 0
	for _, c := range cell {
		if c >= '0' && c <= '9' {
			digits++
		}
	}
	return digits > 2 || text.IsNumber(cell)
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
	isType := func(cell string) bool {
		m, err := r.rules.readType(cell)
		return m.kind != 0 && err == nil || m.skip
	}
	// Beside a start and an end, a type is usually that of the contract.
	if t.has(typeField) && t.has(startField) && t.has(endField) && t.rank[typeField] != mapped &&
		t.share(t.column[typeField], isType) < 0.5 {
		t.drop(typeField)
		r.rules.settle(t.binding)
	}
	// With nothing to revise it, a spell's id is as likely to be the worker's.
	if t.layout == spellLayout && !t.has(revisionField) && !t.has(cancelledField) && t.rank[idField] != mapped {
		t.drop(idField)
		r.rules.settle(t.binding)
	}
	if err := r.rules.complete(t.binding); err != nil {
		return err
	}
	for f, wanted := range r.rules.columns {
		if wanted != nil && !slices.Contains(wanted, "") && t.rank[f] == 0 && len(t.unused()) > 0 {
			return fmt.Errorf("there is no column %q: correct --column %s", wanted[0], field(f))
		}
	}
	t.width = len(t.names)
	if len(t.head) > 0 &&
		!slices.ContainsFunc(t.head, func(row gridRow) bool { return len(row.cells) == t.width }) &&
		t.share(t.width, func(string) bool { return true }) == 0 {
		t.width++ // every row but the header ends with a separator
	}
	return r.checkSpellDates(t)
}

// checkSpellDates refuses spells that lack a start or an end, if an unused
// column has dates: every job would seem to go on, or never to have begun.
func (r *reading) checkSpellDates(t *grid) error {
	for _, f := range []field{startField, endField} {
		if t.layout != spellLayout || t.has(f) || r.rules.columns[f] != nil {
			continue
		}
		for _, column := range t.unused() {
			name := text.Fold(t.names[column])
			isBirth := slices.ContainsFunc([]string{"birth", "born", "dob", "nac", "nasc", "naiss", "geb"},
				func(word string) bool { return strings.Contains(name, word) })
			if !isBirth && t.share(column, looksLikeDate) > 0.5 {
				return fmt.Errorf("no column holds the %s, but %s has dates: give --column %s=NAME, "+
					"or --column %s= if there is none", f, t.quoted([]int{column}), f, f)
			}
		}
	}
	return nil
}

// share returns the part of a column's first values that match, or zero.
func (t *grid) share(column int, match func(cell string) bool) float64 {
	var matched, filled float64
	for _, row := range t.head {
		if cell := cellAt(row.cells, column); !text.IsNull(cell) {
			if filled++; match(cell) {
				matched++
			}
		}
	}
	return matched / max(filled, 1)
}

// score counts the cells that could be names in the header.
func (r *reading) score(cells []string) int {
	if r.plain != nil {
		return r.plain.score(cells)
	}
	return len(r.rules.bind(cells, nil).fields)
}

// chooseSeparator returns the one under which some line names most fields or,
// failing that, the commonest.
func (r *reading) chooseSeparator(data string) byte {
	candidates := r.opts.separators()
	if hint := strings.TrimPrefix(data, `"`); len(hint) > 5 && strings.EqualFold(hint[:4], "sep=") &&
		r.opts.separator == "" && hint[4] != '\n' && hint[4] != '"' {
		return hint[4]
	}
	data = data[:min(len(data), 64<<10)]
	best, bestKnown, bestCount := candidates[0], 0, 0
	for _, separator := range []byte(candidates) {
		known, count, lines := 0, strings.Count(data, string(rune(separator))), 0
		for line := range strings.Lines(data) {
			if lines++; lines > headRows || r.opts.columnNames != nil {
				break
			}
			if cells := strings.Split(line, string(rune(separator))); len(cells) > 1 {
				known = max(known, r.score(cells))
			}
		}
		if known > bestKnown || known == bestKnown && count > bestCount {
			best, bestKnown, bestCount = separator, known, count
		}
	}
	return best
}
