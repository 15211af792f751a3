package table

import (
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"

	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/text"
)

// ListMembers returns the own names of the columns that lie within lists.
func (p *Parquet) ListMembers() (names []string) {
	var add func(c *parquet.Column)
	add = func(c *parquet.Column) {
		if c.Leaf() && c.MaxRepetitionLevel() > 0 {
			names = append(names, c.Name())
		}
		for _, child := range c.Columns() {
			add(child)
		}
	}
	add(p.root)
	return names
}

// EachObject passes each row whole to visit, lists included, as JSON that lasts for the call. Use it in place of Next.
func (p *Parquet) EachObject(visit func(object string, line int64) error) error {
	root := newNode(p.root)
	var object []byte
	for p.line = 1; p.line <= p.rows; p.line++ {
		var err error
		if object, err = root.appendRow(object[:0]); errors.Is(err, errLongRow) {
			return fmt.Errorf("row %d: %w", p.line, err)
		} else if err != nil {
			return fmt.Errorf("row %d: %w", p.line, errParquet)
		}
		if err := visit(text.View(object), p.line); err != nil {
			return err
		}
	}
	return nil
}

var errLongRow = fmt.Errorf("the row is longer than the limit of %d bytes: give each job a row", text.MaxLineBytes)

// node is a column or a group of them. Parquet stores only the leaves, and each value's levels say where it belongs.
type node struct {
	*parquet.Column
	children []*node
	leaves   []*parquetColumn
}

func newNode(c *parquet.Column) *node {
	n := &node{Column: c}
	if c.Leaf() {
		n.leaves = []*parquetColumn{{source: c, write: writerOf(c.Type())}}
	}
	for _, column := range c.Columns() {
		if child := newNode(column); len(child.leaves) > 0 {
			n.children, n.leaves = append(n.children, child), append(n.leaves, child.leaves...)
		}
	}
	return n
}

func (n *node) appendRow(dst []byte) (_ []byte, err error) {
	defer survive(&err)
	return n.appendObject(dst)
}

// appendValue appends null, a list, or one item.
func (n *node) appendValue(dst []byte) ([]byte, error) {
	first, err := n.leaves[0].peek()
	switch {
	case err != nil:
		return dst, err
	case first.DefinitionLevel() < n.MaxDefinitionLevel():
		for _, leaf := range n.leaves {
			if _, err := leaf.next(); err != nil {
				return dst, err
			}
		}
		return append(dst, "null"...), nil
	case !n.Repeated():
		return n.appendItem(dst)
	}
	for separator := byte('['); ; separator = ',' {
		if dst, err = n.appendItem(append(dst, separator)); err != nil {
			return dst, err
		}
		if next, err := n.leaves[0].peek(); err != nil || next.RepetitionLevel() != n.MaxRepetitionLevel() {
			return append(dst, ']'), ignoreEnd(err)
		}
	}
}

func ignoreEnd(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (n *node) appendItem(dst []byte) ([]byte, error) {
	switch {
	case len(dst) > text.MaxLineBytes:
		return dst, errLongRow
	case n.Leaf():
		value, err := n.leaves[0].next()
		return flat.AppendString(dst, value), err
	case len(n.children) == 1 && (n.children[0].Repeated() || n.Repeated() && n.Name() == "list"):
		return n.children[0].appendValue(dst) // the two groups that the format puts round a list's elements
	}
	return n.appendObject(dst)
}

func (n *node) appendObject(dst []byte) (_ []byte, err error) {
	separator := byte('{')
	for _, child := range n.children {
		dst = append(flat.AppendString(append(dst, separator), child.Name()), ':')
		if dst, err = child.appendValue(dst); err != nil {
			return dst, err
		}
		separator = ','
	}
	return append(dst, '}'), nil
}
