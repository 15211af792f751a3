package theory

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

const (
	// nodes makes the rule exact for up to 64 neighbours.
	nodes = 32
	// decay is where the integral is cut, in e-foldings: e⁻⁴⁰ is below rounding.
	decay = 40
)

// quadrature is a Gauss-Legendre rule on [0, 1].
type quadrature struct{ at, weight [nodes]float64 }

func newQuadrature() *quadrature {
	var q quadrature
	quad.Legendre{}.FixedLocations(q.at[:], q.weight[:], 0, 1)
	return &q
}

// applications sets dst[i] to the chance that a searcher applies to neighbour i,
// given each neighbour's chance v of being open. The sum over the 2^k sets γ of
// open neighbours equals an integral:
//
//	Σ_{γ ∋ i} Pr(γ)/|γ| = v_i ∫₀¹ Π_{m ≠ i} (1 − v_m y) dy
//
// The integrand is at most exp(−(Σv − 1)y), so for a hub the nodes are spent on
// the short stretch where it is not negligible.
func (q *quadrature) applications(dst, v []float64) {
	if len(v) == 0 {
		return
	}
	if floats.Min(v) == floats.Max(v) {
		share := anyOpen(v[0], len(v)) / float64(len(v))
		for i := range dst {
			dst[i] = share
		}
		return
	}
	clear(dst)
	span := decay / max(decay, floats.Sum(v)-1)
	for n, at := range q.at {
		y, product := at*span, q.weight[n]*span
		for _, open := range v {
			product *= 1 - open*y
		}
		for i, open := range v {
			dst[i] += open * product / (1 - open*y)
		}
	}
}
