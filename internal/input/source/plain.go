package source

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
// forms that Read takes.
type Table struct {
	// Encoding overrides the detected text encoding.
	Encoding string
	// Known reports whether the caller has a use for a column of this name. The
	// header is the row near the top with most such names.
	Known func(name string) bool
	// Visit takes each row, with as many cells as names, trimmed and composed
	// like ids. In JSON each row has its own names. All last only for the call.
	Visit func(line int64, names, cells []string) error
}

// Read visits the rows of the file at path. It stops at the first that is
// malformed. Its errors name the file.
func (p *Table) Read(ctx context.Context, path string) error {
	r := &reading{ctx: ctx, opts: &Options{encoding: p.Encoding}, plain: p}
	defer r.close()
	if err := r.readPath(path, strings.NewReader("")); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

var errNoNames = errors.New("no row near the top names a known column: check the header")

func (p *Table) score(cells []string) (known int) {
	for _, cell := range cells {
		if p.Known(strings.Trim(text.Trim(cell), `"`)) {
			known++
		}
	}
	return known
}

func (p *Table) findHeader(t *grid) error {
	at, best := -1, 0
	for i, row := range t.head {
		if known := p.score(row.cells); known > best {
			at, best = i, known
		}
	}
	if at < 0 {
		return errNoNames
	}
	t.binding = &binding{names: tidy(t.head[at].cells)}
	t.width, t.head = len(t.names), t.head[at+1:]
	return nil
}

func tidy(cells []string) []string {
	for i, cell := range cells {
		cells[i] = text.Compose(text.Trim(cell))
	}
	return cells
}

func (p *Table) readGrid(t *grid) error {
	for {
		row := t.next()
		switch {
		case errors.Is(row.err, io.EOF):
			return nil
		case errors.Is(row.err, table.ErrQuote):
			return fmt.Errorf("line %d: %w", row.line, row.err)
		case row.err != nil:
			return row.err
		case isBlank(row.cells):
			continue
		case t.delimited && len(row.cells) > t.width && !isBlank(row.cells[t.width:]):
			return fmt.Errorf("line %d: %w", row.line, t.shifted(row.cells))
		}
		cells := make([]string, t.width)
		copy(cells, row.cells)
		if err := p.Visit(row.line, t.names, tidy(cells)); err != nil {
			return err
		}
	}
}

func (p *Table) readObject(object string, line int64) error {
	var members flat.Record
	if err := members.AddJSON(object); err != nil {
		return fmt.Errorf("line %d: %w", line, err)
	}
	return p.Visit(line, tidy(members.Names), tidy(members.Values))
}
