package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/input/text"
)

const (
	// HeadRows are read ahead, to find the header and to see what is under it.
	HeadRows = 200
	// HeadBytes bounds their size.
	HeadBytes = 4 << 20
)

// Grid is a table whose first rows have been read ahead.
type Grid struct {
	Reader Reader
	// Delimited says that a stray separator shifts the cells after it.
	Delimited bool
	// Serials1904 says that serial numbers count days from 1904.
	Serials1904 bool
	// Place follows a line's number where that alone does not find the row.
	Place string
	// Width is that of the widest row that is in order, once the header is known.
	Width int
	// Head holds the rows read ahead that Next has yet to give, and Above those above the header. None is blank.
	Head, Above []Row
	// Labels has, for the columns of a statistical file, the labels of their values by their numbers, or nil.
	Labels []map[string]string

	labelled []int // the columns whose values give way to their labels
}

// Row is what [Reader.Next] returned.
type Row struct {
	Cells []string
	Line  int64
	Err   error
}

// ReadHead fills Head.
func (g *Grid) ReadHead() error {
	for size := 0; len(g.Head) < HeadRows && size < HeadBytes; {
		cells, line, err := g.Reader.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil && !errors.Is(err, ErrQuote) {
			return err
		}
		row := Row{make([]string, len(cells)), line, err}
		for i, cell := range cells {
			row.Cells[i] = strings.Clone(cell)
			size += len(cell) + 16
		}
		if err != nil || !IsBlank(cells) {
			g.Head = append(g.Head, row)
		}
	}
	return nil
}

// Next returns the next row, from Head while that lasts.
func (g *Grid) Next() (cells []string, line int64, err error) {
	if len(g.Head) > 0 {
		row := &g.Head[0]
		g.Head = g.Head[1:]
		return row.Cells, row.Line, row.Err
	}
	cells, line, err = g.Reader.Next()
	for _, column := range g.labelled {
		g.label(cells, column)
	}
	return cells, line, err
}

// LabelsOf returns the labels of a column's values, or nil.
func (g *Grid) LabelsOf(column int) map[string]string {
	if column >= len(g.Labels) {
		return nil
	}
	return g.Labels[column]
}

// UseLabels puts labels in place of a column's values, in Head and from then on. It keeps the values that have none.
func (g *Grid) UseLabels(column int, labels map[string]string) {
	if len(labels) == 0 || slices.Contains(g.labelled, column) {
		return
	}
	g.Labels[column], g.labelled = labels, append(g.labelled, column)
	for _, row := range g.Head {
		g.label(row.Cells, column)
	}
}

func (g *Grid) label(cells []string, column int) {
	if label, ok := g.Labels[column][Cell(cells, column)]; ok {
		cells[column] = label
	}
}

// AreEncoded reports whether labels are ids that were numbered to save room, as Stata's encode, R and pandas number
// them: from zero or one up. Such labels are distinct, and are in order or have digits. Others are names of the ids.
func AreEncoded(labels map[string]string) bool {
	first := 1
	if labels["0"] != "" {
		first = 0
	}
	var texts []string
	for n := range len(labels) {
		texts = append(texts, labels[strconv.Itoa(first+n)])
	}
	isName := func(label string) bool { return !text.HasDigit(label) }
	plausible := slices.IsSorted(texts) || !slices.ContainsFunc(texts, isName)
	slices.Sort(texts)
	return plausible && len(texts) > 0 && texts[0] != "" && len(slices.Compact(texts)) == len(labels)
}

// SetWidth sets Width, and tells a reader that has a use for it.
func (g *Grid) SetWidth(width int) {
	g.Width = width
	if csv, ok := g.Reader.(*CSV); ok {
		csv.Width = width
	}
}

// Keep lets the reader leave all but the wanted columns empty from now on.
func (g *Grid) Keep(wanted func(column int) bool) {
	if reader, ok := g.Reader.(interface{ Keep(func(int) bool) }); ok {
		reader.Keep(wanted)
	}
}

// Share returns the part of a column's values in Head that match, or zero.
func (g *Grid) Share(column int, match func(cell string) bool) float64 {
	var matched, filled float64
	for _, row := range g.Head {
		if cell := Cell(row.Cells, column); !text.IsNull(cell) {
			filled++
			if match(cell) {
				matched++
			}
		}
	}
	return matched / max(filled, 1)
}

// Cell returns a cell without its padding, or nothing if the row ends before it.
func Cell(cells []string, column int) string {
	if column >= len(cells) {
		return ""
	}
	return text.Trim(cells[column])
}

// IsBlank reports whether the cells hold nothing but padding.
func IsBlank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return text.Trim(cell) != "" })
}

// Shifted returns the reason to reject a row that has too many cells.
func Shifted(cells, header []string) error {
	return fmt.Errorf(
		"the row has %d cells and the header %d: put quotation marks round a value that holds the separator",
		len(cells), len(header))
}
