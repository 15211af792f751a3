package steady

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/internal/base/parallel"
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
	work      *workspace
	group     []int32
	workforce []float64 // by group
	mass      []float64 // by group: Σz, in proportion to the workforce; 1 in all
	perWeight []float64 // z·perWeight = X/Weight
	u         []float64
	scaled    []float64 // scratch
	sums      []float64 // scratch, by group
}

func newSystem(network *Network, work *workspace) *system {
	firms := len(network.Weight)
	group := zeroed(&work.group, firms)
	groups := network.numberGroups(group)
	s := &system{
		Network: network, work: work, group: group,
		workforce: make([]float64, groups), mass: make([]float64, groups), sums: make([]float64, groups),
		perWeight: zeroed(&work.perWeight, firms), u: zeroed(&work.u, firms), scaled: zeroed(&work.scaled, firms),
	}
	people := s.scaled
	parallel.Chunks(firms, chunk, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if s.Weight[i] > 0 {
				people[i] = float64(s.Totals[i].Employed) + float64(s.Totals[i].Unemployed)
				s.weighDepartures(i)
			}
		}
	})
	s.sumGroups(people)
	copy(s.workforce, s.sums)
	floats.AddConst(1, s.mass)
	s.rescale(s.u)
	if all := floats.Sum(s.workforce); all > 0 {
		floats.ScaleTo(s.mass, 1/all, s.workforce)
	} else {
		clear(s.mass)
	}
	return s
}

func (s *system) weighDepartures(firm int) {
	weight := s.Weight[firm]
	if !s.isolated(firm) {
		weight -= s.Stay[firm]
	}
	s.perWeight[firm] = 1 / weight
	if s.Away[firm] != weight || s.Pull[firm] > 0 { // otherwise nothing leads here
		s.u[firm] = weight
	}
}

// isolated reports whether nobody can leave the firm.
func (s *system) isolated(firm int) bool { return s.Stay[firm] == s.Weight[firm] }

// sumGroups sets s.sums to the sum of z in each group.
func (s *system) sumGroups(z []float64) {
	if len(s.sums) == 1 {
		s.sums[0] = parallel.Sum(len(z), chunk, func(lo, hi int) float64 { return floats.Sum(z[lo:hi]) })
		return
	}
	clear(s.sums)
	for i, group := range s.group {
		s.sums[group] += z[i]
	}
}

// rescale gives each group of z its mass, and leaves the factors in s.sums.
func (s *system) rescale(z []float64) {
	s.sumGroups(z)
	for group, sum := range s.sums {
		if sum != 0 {
			s.sums[group] = s.mass[group] / sum
		}
	}
	parallel.Chunks(len(z), chunk, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			z[i] *= s.sums[s.group[i]]
		}
	})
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
	warm = positive(known)
	if warm {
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

// sweepStages is how many groups of firms a Gauss-Seidel sweep takes in turn.
// Within a stage the cores work side by side from the same values, so the result
// does not depend on their number.
const sweepStages = 32

// stageChunk is how many firms of a stage a core takes at a time.
const stageChunk = 1 << 9

// form says which part of the system a sweep applies.
type form int

const (
	deflated form = iota // (I − Q + u·Σ)·z
	excess               // (I − Q + u·Σ)·z − u·mass
)

// sweep passes z once through the chain, and sets dst to what that takes from it:
//
//	dst = (I − L)⁻¹·form(z)
//
// L is the part of Q that leads from each stage to later ones, which use what has
// just been found for the earlier. That saves iterations at no cost.
// With one stage, L is zero. It returns ‖dst‖₁.
func (s *system) sweep(dst, z []float64, f form, stages int) float64 {
	away := parallel.Sum(len(z), chunk, func(lo, hi int) float64 {
		floats.MulTo(s.scaled[lo:hi], z[lo:hi], s.perWeight[lo:hi])
		return floats.Dot(s.scaled[lo:hi], s.Away[lo:hi])
	})
	s.sumGroups(z)
	if f == excess {
		floats.Sub(s.sums, s.mass)
	}
	return parallel.Stages(len(z), stages, stageChunk, func(lo, hi int) float64 {
		return s.sweepRows(dst, z, away, lo, hi)
	}, func(lo, hi int) {
		scaled, perWeight := s.scaled[lo:hi], s.perWeight[lo:hi]
		for j, taken := range dst[lo:hi] {
			scaled[j] -= taken * perWeight[j]
		}
	})
}

func (s *system) sweepRows(dst, z []float64, away float64, lo, hi int) (norm float64) {
	s.Links.Gather(dst, s.scaled, s.Options.LinkPrior, lo, hi)
	open := s.Options.Market == Open
	for j := lo; j < hi; j++ {
		switch {
		case open:
			dst[j] = z[j] - dst[j] - away*s.Pull[j] + s.sums[0]*s.u[j]
		case s.isolated(j):
			dst[j] = s.sums[s.group[j]] * s.u[j]
		default:
			dst[j] = z[j] - dst[j] + s.sums[s.group[j]]*s.u[j]
		}
		norm += math.Abs(dst[j])
	}
	return norm
}

// residual returns the L1 norm of what z lacks of solving the system. It
// overwrites scratch.
func (s *system) residual(scratch, z []float64) float64 { return s.sweep(scratch, z, excess, 1) }
