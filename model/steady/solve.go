package steady

import (
	"fmt"
	"math"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model/rates"
)

// Method says how a solution was reached.
type Method string

// The methods. Elimination takes over where iteration is slow or unreliable: on
// long chains of firms and on groups that are barely connected.
const (
	Iteration   Method = "bicgstab"
	Elimination Method = "elimination"
)

// Solution is a converged, finite steady state. Its slices are by ledger.Firm,
// and zero for a firm that takes no part.
type Solution struct {
	Flow       []float64 // X, in workers a day
	Employed   []float64
	Unemployed []float64

	Method     Method
	Warm       bool    // it started from a previous solution
	Iterations int     // Gauss-Seidel sweeps, of one product with P, and BiCGSTAB's steps, of two
	Residual   float64 // ‖(P − I)·X‖₁ / ‖X‖₁, with recalls left out of ‖X‖₁
	Components int     // groups of firms with a workforce of their own
}

// NotConvergedError reports that no method reached the tolerance.
type NotConvergedError struct {
	Iterations int
	Residual   float64
}

func (e *NotConvergedError) Error() string {
	return fmt.Sprintf("the steady state did not converge: residual %.3g after %d iterations; "+
		"the network is barely connected, so use the open market, larger priors or a looser tolerance", e.Residual,
		e.Iterations)
}

// Solve returns the steady state. previous is the Flow of an earlier solution
// under the same numbering of firms, or nil; it may be shorter than today's
// list, and affects only the time taken. The error is a [*NotConvergedError]
// unless the rates are unusable.
func Solve(network *Network, r *rates.Rates, previous []float64) (*Solution, error) {
	return new(Solver).Solve(network, r, previous)
}

// Solver keeps its working memory from one solve to the next, up to 76 bytes for
// each firm. The zero value is ready. It serves one goroutine.
type Solver struct{ work workspace }

// Solve is like the function [Solve].
func (s *Solver) Solve(network *Network, r *rates.Rates, previous []float64) (*Solution, error) {
	if err := checkRates(r, len(network.Weight)); err != nil {
		return nil, err
	}
	system := newSystem(network, &s.work)
	solution := &Solution{Method: Iteration, Components: len(system.mass)}
	var departures []float64
	departures, solution.Warm = system.guess(previous)
	var converged bool
	solution.Iterations, solution.Residual, converged = system.iterate(departures)
	if !converged && system.eliminate(departures) {
		solution.Method, solution.Residual = Elimination, system.residual(make([]float64, len(departures)), departures)
		converged = solution.Residual <= network.Options.Tolerance
	}
	if !converged || !solution.fill(system, departures, r) {
		return nil, &NotConvergedError{solution.Iterations, solution.Residual}
	}
	return solution, nil
}

// residence returns 1/λ + a/ξ: the days for which a firm holds a worker.
func residence(r *rates.Rates, firm int) float64 {
	return 1/r.Lambda.Of[firm] + r.SearchShare.Of[firm]/r.Xi.Of[firm]
}

func checkRates(r *rates.Rates, firms int) error {
	lambda, xi, share := r.Lambda.Of, r.Xi.Of, r.SearchShare.Of
	if len(lambda) != firms || len(xi) != firms || len(share) != firms {
		return fmt.Errorf("rates are not for the network's %d firms", firms)
	}
	for i := range firms {
		if !positive(lambda[i]) || !positive(xi[i]) || !(share[i] >= 0) || !positive(residence(r, i)) {
			return fmt.Errorf("firm %d has λ = %v, ξ = %v and a = %v: rates must be positive and finite",
				i, lambda[i], xi[i], share[i])
		}
	}
	return nil
}

// fill scales the departures, which it takes over, so that each group holds its
// workforce. It reports whether the result is finite.
func (s *Solution) fill(system *system, departures []float64, r *rates.Rates) bool {
	s.Flow, s.Employed, s.Unemployed = departures, make([]float64, len(departures)), make([]float64, len(departures))
	held := system.scaled
	parallel.Chunks(len(departures), chunk, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			s.Flow[i] = max(0, departures[i]) * system.perWeight[i] * system.Weight[i]
			held[i] = s.Flow[i] * residence(r, i)
		}
	})
	system.sumGroups(held)
	sum := parallel.Sum(len(departures), chunk, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			group := system.group[i]
			if system.workforce[group] == 0 {
				s.Flow[i] = 0
				continue
			}
			s.Flow[i] *= system.workforce[group] / system.sums[group]
			s.Employed[i] = s.Flow[i] / r.Lambda.Of[i]
			s.Unemployed[i] = s.Flow[i] * r.SearchShare.Of[i] / r.Xi.Of[i]
			sum += s.Employed[i] + s.Unemployed[i]
		}
		return sum
	})
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}
