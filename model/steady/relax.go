package steady

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/internal/base/parallel"
)

const (
	brisk = 0.7 // the most of the residual that a sweep may leave
	// spreading is the sweeps that a change at a few firms may take to spread, before
	// its parts begin to cancel.
	spreading = 2
	// single bounds the relative error of rounding to single precision, and finest is
	// the smallest change, as a share of the first, that such sweeps can resolve.
	single = 1.2e-7
	finest = 2e-7
)

// relaxation improves z by Gauss-Seidel sweeps, which is enough where
// workers mix well.
//
// The time goes into reading each link's peer at random, and that is up to four
// times quicker from a vector in single precision. So z changes only by steps
// that are exact in single precision. Their products are summed in double, which
// makes lack the true residual, however often it is updated.
type relaxation struct {
	*system
	z, lack    []float64 // lack is (Q − I)·z
	step, next []float32 // a change to z, times perWeight
	away       float64   // Σ Away·step
	gathered   []float64 // scratch
	reach      float64   // of over-relaxation: how far each firm is moved, where 1 balances it
	sweeps     int
}

// relax sweeps until the residual reaches the target, or sweeps are no longer brisk.
// It has converged only if they were brisk to the end, as slow ones hide a larger error.
func (s *system) relax(z []float64, target float64) (sweeps int, residual float64, converged bool) {
	n := len(z)
	r := &relaxation{
		system: s, z: z, reach: 1, lack: zeroed(&s.work.r, n), gathered: zeroed(&s.work.t, n),
		step: zeroed(&s.work.step, n), next: zeroed(&s.work.next, n),
	}
	residual, briskly := r.start(), true
	for briskly && residual > target {
		before := residual
		briskly = r.findStep(residual, target)
		residual = r.takeStep()
		briskly = briskly && residual < before && r.sweeps < maxIterations
	}
	return r.sweeps, residual, briskly && residual <= target
}

// start steps from zero to the starting point, and returns the residual. It steps
// on by what rounding has lost only if that matters, so that a solution stays as it is.
func (r *relaxation) start() float64 {
	point := r.scaled
	copy(point, r.z)
	clear(r.z)
	r.setStep(point)
	if residual := r.takeStep(); residual > single {
		return residual
	}
	floats.Sub(point, r.z)
	r.setStep(point)
	return r.takeStep()
}

func (r *relaxation) setStep(change []float64) {
	r.away = parallel.Sum(len(change), chunk, func(lo, hi int) (away float64) {
		for j := lo; j < hi; j++ {
			r.step[j] = float32(change[j] * r.perWeight[j])
			away += r.Away[j] * float64(r.step[j])
		}
		return away
	})
}

// findStep solves (I − Q)·step = lack, until the residual after the step should
// meet the target. It reports whether the sweeps were brisk.
func (r *relaxation) findStep(residual, target float64) bool {
	r.setStep(r.firstStep(residual))
	for taken, before := 1, residual; ; taken++ {
		change := parallel.Stages(len(r.z), sweepStages, stageChunk, r.sweepRows, r.adopt)
		r.sweeps++
		left := change / before
		if !(left < brisk) && taken > spreading {
			return false
		}
		if left < brisk && change*left <= target || change <= finest*residual {
			return true
		}
		if taken == spreading+1 && r.reach == 1 {
			r.reach += left / 3 // about Young's optimum
		}
		before = change
	}
}

// sweepRows finds the next step of some firms, and returns how far it is from the last.
func (r *relaxation) sweepRows(lo, hi int) (change float64) {
	r.Links.Gather32(r.gathered, r.step, r.Options.LinkPrior, lo, hi)
	for j := lo; j < hi; j++ {
		left := r.leftOver(j)
		r.next[j] = r.step[j] + float32(r.reach*left*r.perWeight[j])
		change += math.Abs(left)
	}
	return change
}

// adopt makes a finished stage known to the later ones.
func (r *relaxation) adopt(lo, hi int) {
	step, away := r.step[lo:hi], r.Away[lo:hi]
	var more float64
	for j, next := range r.next[lo:hi] {
		more += away[j] * (float64(next) - float64(step[j]))
		step[j] = next
	}
	r.away += more
}

// leftOver returns what a firm would lack after the step, whose links are gathered.
func (r *relaxation) leftOver(firm int) float64 {
	if r.isolated(firm) {
		return 0
	}
	return r.lack[firm] + r.gathered[firm] + r.away*r.Pull[firm] - float64(r.step[firm])*(r.Weight[firm]-r.Stay[firm])
}

// takeStep adds the step to z, gives each group its mass, and returns the residual.
func (r *relaxation) takeStep() float64 {
	parallel.Chunks(len(r.z), chunk, func(lo, hi int) {
		r.Links.Gather32(r.gathered, r.step, r.Options.LinkPrior, lo, hi)
		for j := lo; j < hi; j++ {
			r.lack[j] = r.leftOver(j)
			if r.perWeight[j] > 0 {
				r.z[j] += float64(r.step[j]) / r.perWeight[j]
			}
		}
	})
	r.rescale(r.z)
	return parallel.Sum(len(r.z), chunk, func(lo, hi int) float64 {
		for j := lo; j < hi; j++ {
			r.lack[j] *= r.sums[r.group[j]]
		}
		return absSum(r.lack[lo:hi])
	})
}
