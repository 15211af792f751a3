package steady

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/internal/parallel"
)

// system is the linear problem behind a network.
//
// Its unknowns z are departures: the part of each flow X that does not return
// to the same firm. Leaving recalls out gives a chain Q with the same residual,
// (Q − I)·z = (P − I)·X, that firms with many recalls do not slow down.
//
// I − Q is singular, once for each group of firms. Adding u·Σz within each
// group, for any u that sums to 1 there, moves that eigenvalue to 1 and leaves
// the others. So (I − Q + u·Σ)·z = u·mass has one solution, with Q·z = z, and it
// makes no difference if a group is bipartite.
type system struct {
	*Network
	group     []int32
	workforce []float64 // by group
	mass      []float64 // by group: Σz, in proportion to the workforce; 1 in all
	perWeight []float64 // z·perWeight = X/Weight
	u         []float64
	scaled    []float64 // scratch
	sums      []float64 // scratch, by group
}

func newSystem(network *Network) *system {
	firms := len(network.Weight)
	group, groups := network.groups()
	s := &system{
		Network: network, group: group,
		workforce: make([]float64, groups), mass: make([]float64, groups), sums: make([]float64, groups),
		perWeight: make([]float64, firms), u: make([]float64, firms), scaled: make([]float64, firms),
	}
	for i, weight := range s.Weight {
		if weight == 0 {
			continue
		}
		s.workforce[group[i]] += float64(s.Totals[i].Employed) + float64(s.Totals[i].Unemployed)
		s.u[i] = weight
		if !s.isolated(i) {
			s.u[i] -= s.Stay[i]
		}
		s.perWeight[i] = 1 / s.u[i]
		if s.Away[i] == s.u[i] && s.Pull[i] == 0 { // nothing leads here
			s.u[i] = 0
		}
	}
	floats.AddConst(1, s.mass)
	s.rescale(s.u)
	if all := floats.Sum(s.workforce); all > 0 {
		floats.ScaleTo(s.mass, 1/all, s.workforce)
	} else {
		clear(s.mass)
	}
	return s
}

// isolated reports whether nobody can leave the firm.
func (s *system) isolated(firm int) bool { return s.Stay[firm] == s.Weight[firm] }

// sumGroups sets s.sums to the sum of z in each group.
func (s *system) sumGroups(z []float64) {
	clear(s.sums)
	for i, group := range s.group {
		s.sums[group] += z[i]
	}
}

// rescale gives each group of z its mass.
func (s *system) rescale(z []float64) {
	s.sumGroups(z)
	for group, sum := range s.sums {
		if sum != 0 {
			s.sums[group] = s.mass[group] / sum
		}
	}
	for i, group := range s.group {
		z[i] *= s.sums[group]
	}
}

// guess returns a starting point, and whether previous contributed to it. A
// firm's weight is its flow over the window, and so a fair first estimate.
func (s *system) guess(previous []float64) (z []float64, warm bool) {
	z = make([]float64, len(s.u))
	var known, estimated float64
	for i, flow := range previous[:min(len(previous), len(z))] {
		if positive(flow) && s.u[i] > 0 {
			z[i] = flow / (s.Weight[i] * s.perWeight[i])
			known, estimated = known+z[i], estimated+1/s.perWeight[i]
		}
	}
	scale := 1.0
	if warm = positive(known); warm {
		scale = known / estimated
	} else {
		clear(z)
	}
	for i := range z {
		if z[i] == 0 && s.u[i] > 0 {
			z[i] = scale / s.perWeight[i]
		}
	}
	s.rescale(z)
	return z, warm
}

// apply sets dst = (I − Q + u·Σ)·z.
func (s *system) apply(dst, z []float64) {
	open := s.Options.Market == Open
	away := parallel.Sum(len(z), chunk, func(lo, hi int) float64 {
		floats.MulTo(s.scaled[lo:hi], z[lo:hi], s.perWeight[lo:hi])
		return floats.Dot(s.scaled[lo:hi], s.Away[lo:hi])
	})
	if open {
		s.sums[0] = floats.Sum(z)
	} else {
		s.sumGroups(z)
	}
	parallel.Chunks(len(z), chunk, func(lo, hi int) {
		s.Links.Gather(dst, s.scaled, s.Options.LinkPrior, lo, hi)
		if open {
			z, pull, u, dst, sum := z[lo:hi], s.Pull[lo:hi], s.u[lo:hi], dst[lo:hi], s.sums[0]
			for j := range dst {
				dst[j] = z[j] - dst[j] - away*pull[j] + sum*u[j]
			}
			return
		}
		for j := lo; j < hi; j++ {
			if !s.isolated(j) {
				dst[j] = z[j] - dst[j]
			}
			dst[j] += s.sums[s.group[j]] * s.u[j]
		}
	})
}

// residual sets r to what z lacks of solving the system, and returns ‖r‖₁.
func (s *system) residual(r, z []float64) float64 {
	s.apply(r, z)
	return parallel.Sum(len(z), chunk, func(lo, hi int) (norm float64) {
		for i := lo; i < hi; i++ {
			r[i] = s.u[i]*s.mass[s.group[i]] - r[i]
			norm += math.Abs(r[i])
		}
		return norm
	})
}
