package scan

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

// Table reads a file that holds something other than events, in any of the
// forms that a Scanner takes.
type Table struct {
	Form Form
	// Known reports whether the caller has a use for a column of this name. The
	// header is the row near the top with most such names.
	Known func(name string) bool
	// Check, if set, returns an error unless a table with these names is what the caller wants.
	Check func(names []string) error
	// IsID, if set, reports whether a column of this name holds ids, whose labels in a
	// statistical file may be mere names.
	IsID func(name string) bool
	// Visit takes each row, with as many cells as names, trimmed and composed
	// like ids. In JSON each row has its own names. All last only for the call.
	Visit func(line int64, names, cells []string) error
	// Warnings says what was read or left on a guess.
	Warnings []string
}

// Read visits the rows of the file at path. It stops at the first that is
// malformed. Its errors name the file. It sets Warnings.
func (p *Table) Read(ctx context.Context, path string) error {
	s := Scanner{Form: p.Form, Consumer: plain{p}}
	if err := s.Read(ctx, path, strings.NewReader("")); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	p.Warnings = s.Warnings
	return nil
}

// ErrNoNames is the error for a Table that has no header.
var ErrNoNames = errors.New("no row near the top names a known column: check the header")

// plain is the Consumer of a Table.
type plain struct{ *Table }

func (p plain) Known(cells []string) (known int) {
	for _, cell := range cells {
		if p.Table.Known(strings.Trim(text.Trim(cell), `"`)) {
			known++
		}
	}
	return known
}

func (p plain) Header(t *table.Grid) Header {
	at, best := -1, 0
	for i, row := range t.Head {
		if known := p.Known(row.Cells); known > best {
			at, best = i, known
		}
	}
	if at < 0 {
		return Header{Err: ErrNoNames}
	}
	names := tidy(t.Head[at].Cells)
	t.Width, t.Head = len(names), t.Head[at+1:]
	header := Header{Known: best, Read: func() error { return p.readGrid(t, names) }}
	if p.Check != nil {
		header.Err = p.Check(names)
	}
	return header
}

func tidy(cells []string) []string {
	for i, cell := range cells {
		cells[i] = text.Compose(text.Trim(cell))
	}
	return cells
}

func (p plain) readGrid(t *table.Grid, names []string) error {
	for at, name := range names {
		if labels := t.LabelsOf(at); p.IsID == nil || !p.IsID(name) || table.AreEncoded(labels) {
			t.UseLabels(at, labels)
		}
	}
	for {
		row, line, err := t.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, table.ErrQuote):
			return fmt.Errorf("line %d: %w", line, err)
		case err != nil:
			return err
		case table.IsBlank(row):
			continue
		case t.Delimited && len(row) > t.Width && !table.IsBlank(row[t.Width:]):
			return fmt.Errorf("line %d: %w", line, table.Shifted(row, names))
		}
		cells := make([]string, t.Width)
		copy(cells, row)
		if err := p.Visit(line, names, tidy(cells)); err != nil {
			return err
		}
	}
}

func (p plain) Object(object string, line int64) error {
	var members flat.Record
	if err := members.AddJSON(object); err != nil {
		return fmt.Errorf("line %d: %w", line, err)
	}
	for at, kind := range members.Kinds {
		if kind == flat.Nested {
			members.Values[at] = ""
		}
	}
	return p.Visit(line, tidy(members.Names), tidy(members.Values))
}
