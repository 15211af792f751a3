package steady

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/internal/base/parallel"
)

// The error is the residual times a factor that depends on how slowly workers
// mix. The iteration allows for ten times the largest factor that its own steps
// have shown, and for at least a margin. A small system gets a wide margin,
// because the extra steps cost nothing there.
const (
	smallSystem   = 20_000 // firms
	smallMargin   = 1e6
	largeMargin   = 100
	factorSafety  = 10
	exactResidual = 1e-13 // about the least that rounding allows
	maxIterations = 1000
)

// iterate improves z by Gauss-Seidel sweeps while they are brisk, and then
// by BiCGSTAB (van der Vorst, 1992) with a sweep as its preconditioner. It checks
// the true residual, and if need be restarts, whenever a method breaks down or
// believes that it is done.
func (s *system) iterate(z []float64) (iterations int, residual float64, converged bool) {
	margin := largeMargin
	if len(z) < smallSystem {
		margin = smallMargin
	}
	target := max(s.Options.Tolerance/float64(margin), exactResidual)
	iterations, residual, converged = s.relax(z, target)
	if converged {
		return iterations, residual, true
	}
	k := &krylov{
		system: s, z: z, r: zeroed(&s.work.r, len(z)), t: zeroed(&s.work.t, len(z)), target: target,
		iterations: iterations,
	}
	for {
		k.run()
		residual = s.residual(k.r, z)
		if residual <= k.target {
			return k.iterations, residual, true
		}
		if k.iterations >= maxIterations || math.IsNaN(residual) || k.target < exactResidual/factorSafety {
			return k.iterations, residual, false
		}
	}
}

type krylov struct {
	*system
	z, shadow, p, v, t []float64
	r                  []float64 // the image of z's error
	target             float64   // the residual to reach
	iterations         int
}

// run takes BiCGSTAB steps for as long as that is useful.
func (k *krylov) run() {
	k.sweep(k.r, k.z, excess, sweepStages)
	k.shadow, k.p, k.v = zeroed(&k.work.shadow, len(k.z)), zeroed(&k.work.p, len(k.z)), zeroed(&k.work.v, len(k.z))
	copy(k.shadow, k.r)
	copy(k.p, k.r)
	rho, size := dot(k.shadow, k.r), absSum(k.p)
	for k.iterations < maxIterations {
		k.iterations++
		image := k.sweep(k.v, k.p, deflated, sweepStages)
		alpha := rho / dot(k.shadow, k.v)
		if !usable(alpha) {
			k.nudge()
			return
		}
		k.observe(size / image)
		if k.step(alpha, k.p, k.v) <= k.target {
			return
		}
		k.sweep(k.t, k.r, deflated, sweepStages)
		omega := dot(k.t, k.r) / dot(k.t, k.t)
		if !usable(omega) || k.step(omega, k.r, k.t) <= k.target {
			return
		}
		next := dot(k.shadow, k.r)
		beta := next / rho * alpha / omega
		rho = next
		if !usable(beta) {
			return
		}
		size = parallel.Sum(len(k.p), chunk, func(lo, hi int) float64 {
			p, r, v := k.p[lo:hi], k.r[lo:hi], k.v[lo:hi]
			for i := range p {
				p[i] = r[i] + beta*(p[i]-omega*v[i])
			}
			return absSum(p)
		})
	}
}

func usable(x float64) bool { return positive(math.Abs(x)) }

// observe tightens the target, given that some error is factor times its residual.
func (k *krylov) observe(factor float64) {
	k.target = min(k.target, k.Options.Tolerance/(factorSafety*max(factor, 1)))
}

// nudge takes half a step of the chain, so that a restart does not meet the
// same breakdown again.
func (k *krylov) nudge() { floats.AddScaled(k.z, -0.5, k.r) }

// step moves z against direction, whose image under the system is given, and
// returns the norm of the residual that is left.
func (k *krylov) step(length float64, direction, image []float64) float64 {
	return parallel.Sum(len(k.z), chunk, func(lo, hi int) float64 {
		floats.AddScaled(k.z[lo:hi], -length, direction[lo:hi])
		floats.AddScaled(k.r[lo:hi], -length, image[lo:hi])
		return absSum(k.r[lo:hi])
	})
}

func dot(a, b []float64) float64 {
	return parallel.Sum(len(a), chunk, func(lo, hi int) float64 { return floats.Dot(a[lo:hi], b[lo:hi]) })
}

func absSum(a []float64) float64 { return blas64.Asum(blas64.Vector{N: len(a), Inc: 1, Data: a}) }
