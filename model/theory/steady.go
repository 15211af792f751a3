package theory

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Steady is the steady state of a model. For a single worker, Employed and
// Unemployed are the probabilities r∞ and s∞.
type Steady struct {
	State
	// Residual is Σ|hires − separations| / Σ separations. The error is larger by a
	// factor that grows with the [Model.RelaxationTime].
	Residual float64

	model   *Model
	workers []float64 // by market
}

// Markets returns the market of each firm, and how many there are. No worker ever
// crosses from one to another. They are the graph's components, except that global
// search joins all those that have edges. The caller must not change the slice.
func (m *Model) Markets() (of []int, count int) { return m.market, m.markets }

func (m *Model) findMarkets() {
	g := m.p.Graph
	m.market, m.markets = g.Components()
	if m.p.GlobalSearch == 0 {
		return
	}
	m.markets = 0
	joined := -1
	for i := range m.market {
		if g.Degree(i) > 0 && joined >= 0 {
			m.market[i] = joined
			continue
		}
		if g.Degree(i) > 0 {
			joined = m.markets
		}
		m.market[i] = m.markets
		m.markets++
	}
}

// newSteady returns an empty state whose markets hold the workers as Solve describes.
func (m *Model) newSteady(workers []float64) (*Steady, error) {
	for _, count := range workers {
		if !(count >= 0) || math.IsInf(count, 0) {
			return nil, fmt.Errorf("%v workers: give a finite number, zero or more", count)
		}
	}
	g := m.p.Graph
	s := &Steady{State: NewState(g.Firms()), model: m, workers: make([]float64, m.markets)}
	switch len(workers) {
	case m.markets:
		copy(s.workers, workers)
	case 1:
		for i, market := range m.market {
			s.workers[market] += float64(g.Degree(i))
		}
		for market, ends := range s.workers {
			s.workers[market] = workers[0] * ends / float64(2*g.Edges())
		}
	default:
		return nil, fmt.Errorf("%d workforces for %d markets: give one for each, or one in all",
			len(workers), m.markets)
	}
	return s, nil
}

// Solve returns the steady state, for any opening rates. Give the number of
// workers H_c in each of the [Model.Markets], or one total, which they then share
// in proportion to their edges. The workers of a firm with no neighbours all end
// up unemployed.
//
// It fails if workers mix so slowly, as on a chain of many thousands of firms
// with different v, that the residual does not come down to 1e-12.
func (m *Model) Solve(workers ...float64) (*Steady, error) {
	s, err := m.newSteady(workers)
	if err != nil {
		return nil, fmt.Errorf("solve model: %w", err)
	}
	flow, searchers := m.guess(), make([]float64, len(m.finding))
	var converged bool
	s.Residual, converged = nullVector(flow, func(dst, x []float64) {
		m.hires(dst, m.searchers(searchers, x))
		floats.Sub(dst, x)
	})
	if !converged {
		return nil, fmt.Errorf("solve model: the residual stays at %.2g: workers mix too slowly on this graph; "+
			"add edges or some global search", s.Residual)
	}
	s.fill(flow)
	return s, nil
}

// guess returns flows X that are exact for a common v, whatever the share of
// global search, and otherwise near.
func (m *Model) guess() []float64 {
	p, flow := &m.p, make([]float64, len(m.finding))
	for i, xi := range m.finding {
		var open float64
		for _, j := range p.Graph.Neighbours(i) {
			open += p.Opening[j]
		}
		if k := p.Graph.Degree(i); k > 0 {
			flow[i] = xi * p.Acceptance[i] * p.Opening[i] * open / anyOpen(min(1, open/float64(k)), k)
		}
	}
	return flow
}

// searchers sets dst to the unemployed U = X/ξ who sustain the flows X, and returns it.
func (m *Model) searchers(dst, flow []float64) []float64 {
	for i, xi := range m.finding {
		dst[i] = 0
		if xi > 0 {
			dst[i] = flow[i] / xi
		}
	}
	return dst
}

func (m *Model) marketSums(values ...[]float64) []float64 {
	sums := make([]float64, m.markets)
	for _, byFirm := range values {
		for i, market := range m.market {
			sums[market] += byFirm[i]
		}
	}
	return sums
}

// fill sets the stocks from flows X that are right up to a factor in each market.
func (s *Steady) fill(flow []float64) {
	m := s.model
	for i, xi := range m.finding {
		s.Unemployed[i] = 1
		if xi > 0 {
			s.Employed[i], s.Unemployed[i] = max(0, flow[i])/m.p.Separation[i], max(0, flow[i])/xi
		}
	}
	held := m.marketSums(s.Employed, s.Unemployed)
	for i, market := range m.market {
		s.Employed[i] *= s.workers[market] / held[market]
		s.Unemployed[i] *= s.workers[market] / held[market]
	}
}

// Flow returns ⟨η_ij⟩, the workers who go from i to j on an average day.
func (s *Steady) Flow(i, j int) float64 { return s.Unemployed[i] * s.model.Hiring(i, j) }

// EmployedLaw returns the distribution of L_i: binomial in the workers of its
// market, who should be a whole number.
//
// All three laws take workers as independent. That is exact if every v is 1, or if
// each searcher finds firms open or shut separately. Where a firm is open to all
// or to none on a day, hires cluster: the means hold, and the variances are larger.
func (s *Steady) EmployedLaw(i int) distuv.Binomial { return s.law(i, s.Employed[i]) }

// UnemployedLaw returns the distribution of U_i. See [Steady.EmployedLaw].
func (s *Steady) UnemployedLaw(i int) distuv.Binomial { return s.law(i, s.Unemployed[i]) }

// OutflowLaw returns the distribution of |η_i|, the number of i's unemployed who
// are hired on one day. Its mean is λ_i·⟨L_i⟩. See [Steady.EmployedLaw].
func (s *Steady) OutflowLaw(i int) distuv.Binomial {
	return s.law(i, s.Unemployed[i]*s.model.finding[i])
}

func (s *Steady) law(i int, mean float64) distuv.Binomial {
	workers := s.workers[s.model.market[i]]
	if workers == 0 {
		return distuv.Binomial{}
	}
	return distuv.Binomial{N: workers, P: mean / workers}
}
