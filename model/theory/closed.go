package theory

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
)

// ClosedForm is the steady state when all firms have one opening rate v. With
// ⟨h⟩_i the mean acceptance of i's neighbours:
//
//	ξ_i = ⟨h⟩_i·(1 − (1 − v)^k_i)
//	L_i = ρ·h_i·⟨h⟩_i·k_i / λ_i
//	U_i = ρ·h_i·⟨h⟩_i·k_i / ξ_i
//	χ   = 1 / Σ h_i·⟨h⟩_i·k_i·(1/λ_i + 1/ξ_i),   ρ = H·χ
type ClosedForm struct {
	*Steady
	Finding  []float64 // ξ, by firm
	Rho, Chi []float64 // by market; zero for a firm with no neighbours
}

// ClosedForm evaluates the formulas, for workers as in [Model.Solve]. It fails
// unless v is common and all search is local.
func (m *Model) ClosedForm(workers ...float64) (*ClosedForm, error) {
	p, g := &m.p, m.p.Graph
	if floats.Min(p.Opening) != floats.Max(p.Opening) || p.GlobalSearch != 0 {
		return nil, errors.New(
			"evaluate closed form: it needs one opening rate for all firms and no global search: use Solve")
	}
	s, err := m.newSteady(workers)
	if err != nil {
		return nil, fmt.Errorf("evaluate closed form: %w", err)
	}
	c := &ClosedForm{
		Steady: s, Finding: make([]float64, g.Firms()), Rho: make([]float64, m.markets),
		Chi: make([]float64, m.markets),
	}
	for i := range g.Firms() {
		k := g.Degree(i)
		if k == 0 {
			continue
		}
		var nearby float64 // ⟨h⟩·k
		for _, j := range g.Neighbours(i) {
			nearby += p.Acceptance[j]
		}
		c.Finding[i] = nearby / float64(k) * anyOpen(p.Opening[i], k)
		c.Employed[i] = p.Acceptance[i] * nearby / p.Separation[i]
		c.Unemployed[i] = p.Acceptance[i] * nearby / c.Finding[i]
	}
	for market, sum := range m.marketSums(c.Employed, c.Unemployed) {
		if sum > 0 {
			c.Chi[market], c.Rho[market] = 1/sum, s.workers[market]/sum
		}
	}
	for i, market := range m.market {
		c.Employed[i] *= c.Rho[market]
		c.Unemployed[i] *= c.Rho[market]
		if g.Degree(i) == 0 {
			c.Unemployed[i] = s.workers[market]
		}
	}
	return c, nil
}
