package disclose

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// A linear combination of the classes can be worked out from the blocks exactly
// if no change that leaves every block's sum alone can move it. One random such
// change tests that for all combinations at once: it moves, by an amount near 1,
// any that can be moved. A chance near-zero only suppresses a cell too many.
const (
	unmoved   = 1e-7
	rankLimit = 1e-12 // of the largest singular value
)

// shift is three independent changes to one class, or to a sum of classes.
type shift = r3.Vec

func isZero(s shift) bool { return r3.Norm(s) < unmoved }

// leakByAlgebra returns the firms of a suppressed cell, or of one or two unsafe
// classes, that the published cells determine.
func (p *problem) leakByAlgebra() []*class {
	// A reader may know which firms add nothing, and so leave them out.
	shifts := p.freeShifts(contributes)
	if leak := p.fixedClasses(shifts); leak != nil {
		return leak
	}
	// To that reader, a cell that holds the whole total is no news.
	if leak := p.fixedCell(shifts, func(c *cell) bool { return c.total > 0 && c.total < p.total.total }); leak != nil {
		return leak
	}
	// One who does not know it must not learn it.
	hiddenZero := func(c *cell) bool { return c.status != Published && c.total == 0 }
	if !slices.ContainsFunc(slices.Concat(p.cells...), hiddenZero) {
		return nil
	}
	return p.fixedCell(p.freeShifts(func(*class) bool { return true }), hiddenZero)
}

// freeShifts returns, by class, random changes to the classes that keep accepts,
// projected so that they change no block.
func (p *problem) freeShifts(keep func(*class) bool) []shift {
	shifts := make([]shift, len(p.classes))
	blocks, of := p.blocks(keep)
	if len(blocks) == 0 {
		return shifts
	}
	random := rand.New(rand.NewPCG(1, 2))
	overlaps, sums := mat.NewDense(len(blocks), len(blocks), nil), mat.NewDense(len(blocks), 3, nil)
	for i, in := range of {
		if len(in) > 0 {
			shifts[i] = shift{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()}
		}
		for _, a := range in {
			for _, b := range in {
				overlaps.RawRowView(a)[b]++
			}
			floats.Add(sums.RawRowView(a), []float64{shifts[i].X, shifts[i].Y, shifts[i].Z})
		}
	}
	var svd mat.SVD
	if !svd.Factorize(overlaps, mat.SVDThin) {
		return make([]shift, len(p.classes)) // as if everything were determined
	}
	var excess mat.Dense
	svd.SolveTo(&excess, sums, svd.Rank(rankLimit))
	for i, in := range of {
		for _, a := range in {
			shifts[i] = r3.Sub(shifts[i], shift{X: excess.At(a, 0), Y: excess.At(a, 1), Z: excess.At(a, 2)})
		}
	}
	return shifts
}

// fixedCell returns the classes of a suppressed cell that among accepts and that
// the shifts do not move.
func (p *problem) fixedCell(shifts []shift, among func(*cell) bool) []*class {
	moved := map[*cell]shift{}
	for i, class := range p.classes {
		for _, cell := range class.cells {
			moved[cell] = r3.Add(moved[cell], shifts[i])
		}
	}
	for _, cell := range slices.Concat(p.cells...) {
		if cell.status != Published && among(cell) && isZero(moved[cell]) {
			return slices.DeleteFunc(slices.Clone(p.classes), func(c *class) bool {
				return !slices.Contains(c.cells, cell)
			})
		}
	}
	return nil
}

// fixedClasses returns an unsafe class that the shifts do not move, or two that
// are unsafe together and move in proportion, so that a combination of them does not.
func (p *problem) fixedClasses(shifts []shift) []*class {
	type heading struct {
		angle float64
		unit  shift
		class *class
	}
	var headings []heading
	for i, c := range p.classes {
		unsafe := p.rules.judge(c.sum) != Published
		switch {
		case !contributes(c):
		case !isZero(shifts[i]):
			headings = append(headings, heading{math.Atan(shifts[i].Y / shifts[i].X), r3.Unit(shifts[i]), c})
		case unsafe:
			return []*class{c}
		}
	}
	slices.SortStableFunc(headings, func(a, b heading) int { return cmp.Compare(a.angle, b.angle) })
	for i, a := range headings {
		for _, b := range headings[i+1:] {
			if b.angle-a.angle > unmoved {
				break
			}
			if isZero(r3.Cross(a.unit, b.unit)) && p.rules.judge(a.class.plus(b.class.sum)) != Published {
				return []*class{a.class, b.class}
			}
		}
	}
	return nil
}
