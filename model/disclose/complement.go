package disclose

import "slices"

// complement suppresses cells until nothing leaks. Every round suppresses one, so it ends.
func (p *problem) complement() {
	for p.total.status == Published {
		for _, cells := range p.cells {
			p.coverRemainder(cells)
		}
		leak := p.leakByDifference()
		if leak == nil {
			leak = p.leakByAlgebra()
		}
		if leak == nil {
			return
		}
		p.stop(leak)
	}
	for _, cell := range slices.Concat(p.cells...) {
		if cell.status == Published && cell.members > 0 {
			cell.status = Complementary
		}
	}
}

// coverRemainder sees to it that the total less a table's published cells is
// either nothing, or a safe sum of at least two cells.
func (p *problem) coverRemainder(cells []*cell) {
	for {
		var rest sum
		parts := 0
		for _, cell := range cells {
			if cell.status != Published {
				rest, parts = rest.plus(cell.sum), parts+int(min(cell.total, 1))
			}
		}
		others := p.candidates(cells)
		if rest.members == 0 || parts >= 2 && p.rules.judge(rest) == Published || len(others) == 0 {
			return
		}
		enough := slices.IndexFunc(others, func(c *cell) bool { return p.rules.judge(rest.plus(c.sum)) == Published })
		if enough < 0 {
			enough = len(others) - 1
		}
		others[enough].status = Complementary
	}
}

// stop suppresses the smallest cell that holds some of the leaking firms, or else
// the smallest of all, or else the total.
func (p *problem) stop(leak []*class) {
	var holding []*cell
	for _, class := range leak {
		holding = append(holding, class.cells...)
	}
	choices := slices.Concat(p.candidates(holding), p.candidates(slices.Concat(p.cells...)), []*cell{&p.total})
	choices[0].status = Complementary
}

// block is a set of firms whose sum a reader has: a published cell, or all of a
// table's suppressed cells together.
type block struct {
	sum
	table   int
	classes []int
}

// blocks returns the blocks of the classes that keep accepts, and each such
// class's block in every table.
func (p *problem) blocks(keep func(*class) bool) (blocks []block, of [][]int) {
	type key struct {
		table int
		cell  *cell // nil for the remainder
	}
	numbers := map[key]int{}
	of = make([][]int, len(p.classes))
	for i, class := range p.classes {
		if !keep(class) {
			continue
		}
		for table, cell := range class.cells {
			if cell.status != Published {
				cell = nil
			}
			number, known := numbers[key{table, cell}]
			if !known {
				number, blocks = len(blocks), append(blocks, block{table: table})
				numbers[key{table, cell}] = number
			}
			b := &blocks[number]
			b.sum, b.classes, of[i] = b.plus(class.sum), append(b.classes, i), append(of[i], number)
		}
	}
	return blocks, of
}

func contributes(c *class) bool { return c.total > 0 }

// leakByDifference returns the firms that are left when one block is taken from
// another that nearly equals it, if their sum breaks the rules.
func (p *problem) leakByDifference() []*class {
	blocks, of := p.blocks(contributes)
	for a := range blocks {
		shared := make([]sum, len(blocks))
		for _, i := range blocks[a].classes {
			for _, b := range of[i] {
				shared[b] = shared[b].plus(p.classes[i].sum)
			}
		}
		for b := range a {
			if shared[b].total == 0 || p.surelyApart(blocks[a].sum, blocks[b].sum, shared[b]) {
				continue
			}
			var left []*class
			var rest sum
			for _, i := range slices.Concat(blocks[a].classes, blocks[b].classes) {
				if of[i][blocks[a].table] != a || of[i][blocks[b].table] != b {
					left, rest = append(left, p.classes[i]), rest.plus(p.classes[i].sum)
				}
			}
			if p.rules.judge(rest) != Published {
				return left
			}
		}
	}
	return nil
}

// surelyApart reports whether the firms in just one of a and b make a safe sum
// even if the two largest of all are among them.
func (p *problem) surelyApart(a, b, shared sum) bool {
	worst := a.plus(b)
	worst.total -= 2 * shared.total
	worst.contributors -= 2 * shared.contributors
	return p.rules.judge(worst) == Published
}
