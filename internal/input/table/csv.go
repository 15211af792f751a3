// Package table says what a table is to the readers, and reads delimited text and Parquet files as rows of
// text. Its errors never quote a cell.
package table

import (
	"errors"
	"fmt"
	"math/bits"
	"strings"

	"github.com/laborflow/laborflow/internal/input/text"
)

// Reader gives a table's rows in order.
type Reader interface {
	// Next returns a row, which lasts until the next call, and the line on which
	// it starts. After ErrQuote it can go on. After the last row it returns io.EOF.
	Next() (cells []string, line int64, err error)
}

// ErrQuote stands for one line that could not be split into cells.
var ErrQuote = errors.New(
	"a quotation mark is not closed, or text follows it: double any quotation mark inside a quoted value")

const (
	// MaxColumns bounds the width of a table.
	MaxColumns = 16384
	// Uncalculated stands for a formula that was saved without its result.
	Uncalculated = "#UNCALCULATED!"
)

// maxCellLines bounds the search for the quotation mark that closes a cell.
const maxCellLines = 1000

// CSV reads delimited text. Unlike encoding/csv it allocates nothing, and a
// stray quotation mark costs it one line, not all those up to the next mark.
type CSV struct {
	// Width is the number of columns, once it is known. It helps to tell a cell
	// of several lines from rows between two stray quotation marks.
	Width int

	in        *text.Reader
	separator byte
	cells     []string
	arena     []byte // for cells with doubled quotation marks
}

// NewCSV returns a reader of the text in.
func NewCSV(in *text.Reader, separator byte) *CSV { return &CSV{in: in, separator: separator} }

// Next implements Reader.
func (c *CSV) Next() ([]string, int64, error) {
	number := c.in.Number()
	line, err := c.in.Line()
	if err != nil {
		return nil, number, err
	}
	if len(line) > MaxColumns && strings.Count(line, string(rune(c.separator))) >= MaxColumns {
		return nil, number, fmt.Errorf(
			"line %d has more than %d columns: check that the file has one row on each line", number, MaxColumns)
	}
	cells, start := c.cells[:0], 0
	for at := 0; at < len(line); at += 64 {
		separators, quoted := find(line, at, c.separator)
		if quoted {
			return c.nextQuoted(len(line), number)
		}
		for ; separators != 0; separators &= separators - 1 {
			end := at + bits.TrailingZeros64(separators)
			cells, start = append(cells, line[start:end]), end+1
		}
	}
	c.cells = append(cells, line[start:])
	c.in.SkipLine(line)
	return c.cells, number, nil
}

// find returns a bit for each separator among the 64 bytes from line[from] on, and whether they
// have a quotation mark. Rows have equally many separators, so a loop over those is predictable.
func find(line string, from int, separator byte) (separators uint64, quoted bool) {
	var quotes uint64
	at, end := from, min(len(line), from+64)
	for ; at+8 <= end; at += 8 {
		w := text.WordAt(line[at:])
		separators, quotes = separators|text.Gather(w.Equal(separator))<<((at-from)&63), quotes|w.Equal('"')
	}
	if at < end {
		w := text.LastWord(line, end-at)
		separators, quotes = separators|text.Gather(w.Equal(separator))<<((at-from)&63), quotes|w.Equal('"')
	}
	return separators, quotes != 0
}

func (c *CSV) nextQuoted(lineBytes int, number int64) ([]string, int64, error) {
	size, open := c.split(c.in.Data())
	for open && len(c.in.Data()) < text.MaxLineBytes && c.in.More() {
		size, open = c.split(c.in.Data())
	}
	data := c.in.Data()
	if size == 0 || size > lineBytes+1 && c.swallowsRows(data[:size]) {
		c.in.SkipLine(data[:lineBytes])
		return nil, number, ErrQuote
	}
	c.in.Skip(size)
	return c.cells, number, nil
}

// split reads the row that begins data and returns its size. That is zero if
// the row is malformed, or open: it does not end within data.
func (c *CSV) split(data string) (size int, open bool) {
	c.cells, c.arena = c.cells[:0], c.arena[:0]
	for at := 0; ; at++ {
		start := at
		at = skipSpaces(data, at)
		if at < len(data) && data[at] == '"' {
			cell, n := c.unquote(data[at+1:])
			if n == 0 {
				return 0, true
			}
			c.cells, at = append(c.cells, cell), skipSpaces(data, at+1+n)
		} else {
			for at < len(data) && data[at] != c.separator && data[at] != '\n' {
				at++
			}
			c.cells = append(c.cells, data[start:at])
		}
		switch {
		case at == len(data):
			return 0, true
		case data[at] == '\n':
			return at + 1, false
		case data[at] != c.separator:
			return 0, false
		}
	}
}

func skipSpaces(s string, at int) int {
	for at < len(s) && s[at] == ' ' {
		at++
	}
	return at
}

// unquote returns the cell that begins s and its size with the closing mark,
// which is zero if there is none.
func (c *CSV) unquote(s string) (cell string, size int) {
	start := len(c.arena)
	for {
		end := strings.IndexByte(s[size:], '"')
		if end < 0 {
			return "", 0
		}
		part := s[size : size+end]
		size += end + 1
		switch {
		case size < len(s) && s[size] == '"':
			c.arena, size = append(append(c.arena, part...), '"'), size+1
		case len(c.arena) == start:
			return part, size
		default:
			c.arena = append(c.arena, part...)
			return text.View(c.arena[start:]), size
		}
	}
}

// swallowsRows reports whether a row of several lines is more likely several
// rows: it has the wrong width, or its first line and another are each as wide
// as a row and hold a digit, as every date does.
func (c *CSV) swallowsRows(row string) bool {
	if len(row) > text.MaxLineBytes || strings.Count(row, "\n") > maxCellLines ||
		len(c.cells) > c.Width && c.Width > 0 {
		return true
	}
	width := max(c.Width, len(c.cells), 3)
	whole := 0
	for line := range strings.Lines(row) {
		if strings.Count(line, string(c.separator))+1 >= width && text.HasDigit(line) {
			whole++
		}
	}
	return whole > 1 || len(c.cells) < c.Width
}
