package theory

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Steady is the steady state of a model.
type Steady struct {
	Employed   []float64 // ⟨L_i⟩
	Unemployed []float64 // ⟨U_i⟩

	// Residual is Σ|hires − separations| over Σ separations.
	Residual float64
}

// Solve returns the steady state with the given number of workers.
func (m *Model) Solve(workers float64) (*Steady, error) {
	g := m.p.Graph
	s := &Steady{Employed: make([]float64, g.Firms()), Unemployed: make([]float64, g.Firms())}
	for i, v := range m.p.Opening {
		if k := g.Degree(i); k > 0 {
			s.Unemployed[i] = m.p.Acceptance[i] * float64(k) / anyOpen(v, k)
		}
	}
	hires := make([]float64, g.Firms())
	for range 100_000 {
		m.hires(hires, s.Unemployed)
		var gap float64
		for i, xi := range m.finding {
			if xi > 0 {
				gap += math.Abs(hires[i] - xi*s.Unemployed[i])
				s.Unemployed[i] = (s.Unemployed[i] + hires[i]/xi) / 2
				s.Employed[i] = s.Unemployed[i] * xi / m.p.Separation[i]
			}
		}
		if s.Residual = gap / floats.Sum(hires); s.Residual < 1e-11 {
			scale := workers / (floats.Sum(s.Employed) + floats.Sum(s.Unemployed))
			floats.Scale(scale, s.Employed)
			floats.Scale(scale, s.Unemployed)
			return s, nil
		}
	}
	return nil, fmt.Errorf("solve model: the residual is still %.2g", s.Residual)
}
