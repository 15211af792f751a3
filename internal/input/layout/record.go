package layout

import (
	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/model"
)

// Record is the text of a row or a message, field by field.
type Record struct {
	Text   [column.Count]string
	Layout column.Layout
	Marks  Marks
}

// Marks is what a record's table or envelope says about it.
type Marks uint16

// The marks.
const (
	// GuessedContract and GuessedReported say that the column's name leaves a doubt, which a value may confirm.
	GuessedContract Marks = 1 << iota
	GuessedReported
	// WholeSpell marks a spell that is written as an event with an end, as in the standard message.
	WholeSpell
	// Unversioned and EndsWithMonth are as in [model.Event].
	Unversioned
	EndsWithMonth
	// Changed marks a row from a change feed, and Updated one that replaces another.
	Changed
	Updated
	// Withdrawn marks a row that is gone from its table. Earlier adds that an update replaced it, so that it is no row
	// of the input in its own right.
	Withdrawn
	Earlier
	// Unordered marks a change that has only its place in a file to rank it.
	Unordered
)

// MarksOf returns the marks that follow from the names of a record's columns.
func MarksOf(b *column.Binding) (marks Marks) {
	if rank := b.Rank[column.Contract]; rank != column.Mapped && rank != column.Specific {
		marks |= GuessedContract
	}
	if b.Rank[column.Reported] > column.Canonical {
		marks |= GuessedReported
	}
	return marks
}

// Row is an event and the line of the file on which it began.
type Row struct {
	model.Event
	Line int64
}
