// Package disclose decides which cells of tables about firms may be published.
//
// The tables group the same firms in different ways, and share one total. A cell
// is suppressed first if it says too much about a firm, by the [Rules]. Further
// cells are then suppressed until a reader who knows every firm's groups cannot
//
//   - work out a suppressed cell by any linear combination of published ones;
//   - isolate one or two firms by any such combination; or
//   - reach a sum that breaks the rules by taking a table's published cells from
//     the total, or one table's cell or remainder from another's.
//
// Each measure is protected alone, so measures that are published together must
// not be tied by an identity.
package disclose

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/model/directory"
)

// Rules say when a sum tells too much about one of the firms in it.
type Rules struct {
	// MinFirms is the least number of firms in a group, and of firms that add to
	// a sum other than zero. It is at least 3: of two, each can work out the other.
	MinFirms int
	// Dominance is the greatest percentage of a sum that one firm may hold.
	Dominance float64
	// PPercent is the p% rule: the second largest firm, by taking away its own
	// value, must not come within so many per cent of the largest's.
	PPercent float64
}

// DefaultRules returns at least 3 firms, at most 75% from one, and p = 10.
func DefaultRules() Rules { return Rules{MinFirms: 3, Dominance: 75, PPercent: 10} }

// Validate returns an error, which begins with the setting's name, unless the
// rules can be applied.
func (r Rules) Validate() error {
	switch {
	case r.MinFirms < 3:
		return fmt.Errorf("min-firms is %d: give 3 or more, since of two firms each can work out the other", r.MinFirms)
	case !(r.Dominance >= 50 && r.Dominance <= 100):
		return fmt.Errorf("dominance is %g: give a percentage from 50 to 100", r.Dominance)
	case !(r.PPercent >= 0 && r.PPercent <= 100):
		return fmt.Errorf("p-percent is %g: give a percentage from 0 to 100", r.PPercent)
	}
	return nil
}

// Status says whether a cell may be published, and if not, why. The reason
// narrows down the value, so it is itself confidential.
type Status uint8

// The statuses.
const (
	Published Status = iota
	TooFew
	Dominated
	Complementary // safe in itself, but it would give away another
)

// Cell is the sum of a measure over a group of firms.
type Cell struct {
	Value  int64 // zero unless the cell is published
	Status Status
}

// Tables is one measure, as far as it may be published.
type Tables struct {
	Total Cell
	Cells [][]Cell // by grouping, and in the order of its names
}

// Absent is the value of a firm that is not part of the tables at all.
const Absent = -1

// Protect sums values, which are by firm and either Absent or not negative, in
// each grouping. The rules must be valid.
func Protect(groupings []*directory.Grouping, values []int64, rules Rules) Tables {
	p := newProblem(groupings, values, rules)
	p.complement()
	return p.tables()
}

// sum is what the rules need to know about a set of firms.
type sum struct {
	members, contributors  int
	total, largest, second int64
}

func sumOf(value int64) sum {
	return sum{members: 1, contributors: int(min(value, 1)), total: value, largest: value}
}

func (s sum) plus(t sum) sum {
	return sum{
		members: s.members + t.members, contributors: s.contributors + t.contributors, total: s.total + t.total,
		largest: max(s.largest, t.largest), second: max(min(s.largest, t.largest), s.second, t.second),
	}
}

// Judge says whether the sum of some firms' values, none of them negative, may be
// published if nothing else is.
func (r Rules) Judge(values []int64) Status {
	var s sum
	for _, value := range values {
		s = s.plus(sumOf(value))
	}
	return r.judge(s)
}

func (r Rules) judge(s sum) Status {
	switch {
	case s.members > 0 && s.members < r.MinFirms, s.contributors > 0 && s.contributors < r.MinFirms:
		return TooFew
	case 100*float64(s.largest) > r.Dominance*float64(s.total),
		100*float64(s.total-s.largest-s.second) < r.PPercent*float64(s.largest):
		return Dominated
	}
	return Published
}

// class is the firms that fall in the same cell of every table. No arithmetic on
// the tables can tell them apart.
type class struct {
	sum
	cells []*cell // by table
}

type cell struct {
	sum
	status Status
}

type problem struct {
	rules   Rules
	total   cell
	cells   [][]*cell // by table
	classes []*class
}

// newProblem makes the sums and the primary suppressions.
func newProblem(groupings []*directory.Grouping, values []int64, rules Rules) *problem {
	p := &problem{rules: rules, cells: make([][]*cell, len(groupings))}
	for table, grouping := range groupings {
		for range grouping.Names {
			p.cells[table] = append(p.cells[table], new(cell))
		}
	}
	p.classify(groupings, values)
	for _, class := range p.classes {
		p.total.sum = p.total.plus(class.sum)
		for _, cell := range class.cells {
			cell.sum = cell.plus(class.sum)
		}
	}
	p.total.status = rules.judge(p.total.sum)
	if p.total.status == Published && p.total.total == 0 {
		return p // what holds for every firm singles none out
	}
	for _, cell := range slices.Concat(p.cells...) {
		cell.status = rules.judge(cell.sum)
	}
	return p
}

func (p *problem) classify(groupings []*directory.Grouping, values []int64) {
	byCells := map[string]*class{}
	var key []byte
	for firm, value := range values {
		if value == Absent {
			continue
		}
		key = key[:0]
		for _, grouping := range groupings {
			key = binary.AppendVarint(key, int64(grouping.Of[firm]))
		}
		c := byCells[string(key)]
		if c == nil {
			c = new(class)
			for table, grouping := range groupings {
				c.cells = append(c.cells, p.cells[table][grouping.Of[firm]])
			}
			byCells[string(key)], p.classes = c, append(p.classes, c)
		}
		c.sum = c.plus(sumOf(value))
	}
}

func (p *problem) tables() Tables {
	tables := Tables{Total: p.total.public(), Cells: make([][]Cell, len(p.cells))}
	for table, cells := range p.cells {
		for _, cell := range cells {
			tables.Cells[table] = append(tables.Cells[table], cell.public())
		}
	}
	return tables
}

func (c *cell) public() Cell {
	if c.status != Published {
		return Cell{Status: c.status}
	}
	return Cell{Value: c.total}
}

// candidates returns those of cells whose suppression would hide something, from
// the smallest, which costs the reader least. A cell of all firms is only the total again.
func (p *problem) candidates(cells []*cell) []*cell {
	cells = slices.DeleteFunc(slices.Clone(cells), func(c *cell) bool {
		return c.status != Published || c.total == 0 || c.members == p.total.members
	})
	slices.SortStableFunc(cells, func(a, b *cell) int { return cmp.Compare(a.total, b.total) })
	return cells
}
