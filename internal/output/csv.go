package output

import (
	"io"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/base/codec"
)

// CSV writes a table cell by cell, in the form of RFC 4180 with LF line ends. It
// formats numbers without allocating, which matters at millions of rows.
type CSV struct {
	// Exact writes text as it is, even if a spreadsheet would run it as a formula.
	Exact bool

	w      io.Writer
	buffer []byte
	err    error
}

const flushBytes = 1 << 16

// NewCSV starts a table with the given columns.
func NewCSV(w io.Writer, columns ...string) *CSV {
	c := &CSV{w: w}
	for _, column := range columns {
		c.Text(column)
	}
	c.EndRow()
	return c
}

// LooksLikeFormula reports whether Text puts an apostrophe before text. It does
// so where a spreadsheet would evaluate the cell, and also where text is such a
// cell behind apostrophes of its own, so that removing one always restores it.
func LooksLikeFormula(text string) bool {
	text = strings.TrimLeft(text, "' ")
	if text == "" || !strings.Contains("=+-@\t\r\n", text[:1]) {
		return false
	}
	return len(text) == 1 || text[0] != '-' || strings.Trim(text[1:], "0123456789") != ""
}

// plain reports whether text is only letters and digits, as most ids are.
func plain(text string) bool {
	for i := range len(text) {
		if b := text[i]; (b < '0' || b > '9') && (b < 'A' || b > 'Z') && (b < 'a' || b > 'z') {
			return false
		}
	}
	return true
}

// Text adds a cell of text.
func (c *CSV) Text(text string) {
	if !plain(text) {
		text = c.escape(text)
	}
	c.buffer = append(append(c.buffer, text...), ',')
}

func (c *CSV) escape(text string) string {
	if !c.Exact && LooksLikeFormula(text) {
		text = "'" + text
	}
	// Semicolons and tabs separate cells for spreadsheets in many countries.
	if strings.ContainsAny(text, "\",;\t\r\n") {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

// Int adds a whole number.
func (c *CSV) Int(n int64) {
	if uint64(n) < 10 { // as most firms' counts are
		c.buffer = append(c.buffer, '0'+byte(n), ',')
		return
	}
	c.buffer = append(strconv.AppendInt(c.buffer, n, 10), ',')
}

// Float adds a number with the fewest digits that read back exactly.
func (c *CSV) Float(x float64) { c.buffer = append(codec.AppendDecimal(c.buffer, x), ',') }

// EndRow ends a row of at least one cell.
func (c *CSV) EndRow() {
	c.buffer[len(c.buffer)-1] = '\n'
	if len(c.buffer) >= flushBytes {
		_ = c.Flush() // the error is kept for the last Flush
	}
}

// Flush writes what is buffered, and returns the first error that any write met.
func (c *CSV) Flush() error {
	if c.err == nil {
		_, c.err = c.w.Write(c.buffer)
	}
	c.buffer = c.buffer[:0]
	return c.err
}
