package output

import "slices"

// Rows takes a table cell by cell, in the order of its columns. Text serves the
// columns of dates (YYYY-MM-DD) and of true or false too, and empty text is a
// missing value in a column of any kind.
type Rows interface {
	Text(text string)
	Int(n int64)
	Float(x float64)
	EndRow()
}

// Kind is the type of a column, in the formats that have types.
type Kind string

// The kinds.
const (
	Text  Kind = "text"
	Int   Kind = "integer"
	Float Kind = "number"
	Date  Kind = "date"
	Bool  Kind = "boolean"
)

// Column is a heading, and the kind of the cells under it.
type Column struct {
	Name string
	Kind Kind
}

// Columns is the head of a table.
type Columns []Column

// Of returns c followed by more columns of one kind.
func (c Columns) Of(kind Kind, names ...string) Columns {
	c = slices.Clone(c)
	for _, name := range names {
		c = append(c, Column{name, kind})
	}
	return c
}

// Names returns the headings.
func (c Columns) Names() (names []string) {
	for _, column := range c {
		names = append(names, column.Name)
	}
	return names
}
