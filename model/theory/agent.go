package theory

import "math"

// State says where workers are. For a single agent its entries are the
// probabilities r(i, t) and s(i, t), and sum to 1. For a workforce they are the
// expected numbers.
type State struct {
	Employed   []float64
	Unemployed []float64
}

// NewState returns a state with nobody in it.
func NewState(firms int) State {
	return State{Employed: make([]float64, firms), Unemployed: make([]float64, firms)}
}

// Advance returns the state so many days after from, which must have an entry for
// each firm and is left as it is. Each day,
//
//	r'(i) = (1 − λ_i)·r(i) + Σ_j s(j)·Hiring(j, i)
//	s'(i) = λ_i·r(i) + (1 − ξ_i)·s(i)
func (m *Model) Advance(from State, days int) State {
	state, hired := NewState(len(m.finding)), make([]float64, len(m.finding))
	copy(state.Employed, from.Employed)
	copy(state.Unemployed, from.Unemployed)
	for range days {
		m.hires(hired, state.Unemployed)
		for i, xi := range m.finding {
			separated := m.p.Separation[i] * state.Employed[i]
			state.Employed[i] += hired[i] - separated
			state.Unemployed[i] += separated - xi*state.Unemployed[i]
		}
	}
	return state
}

// Spell is the geometric distribution of a length in days, from 1 up.
type Spell struct {
	Rate float64 // the chance of ending on each day
}

// Tenure returns the distribution of the length of a job at firm i.
func (m *Model) Tenure(i int) Spell { return Spell{m.p.Separation[i]} }

// Unemployment returns the distribution of the length of a search from firm i.
func (m *Model) Unemployment(i int) Spell { return Spell{m.finding[i]} }

// Prob returns the chance of lasting exactly so many days.
func (s Spell) Prob(days int) float64 {
	if days < 1 {
		return 0
	}
	return s.Survival(days-1) * s.Rate
}

// Survival returns the chance of lasting more than so many days.
func (s Spell) Survival(days int) float64 { return math.Pow(1-s.Rate, float64(max(0, days))) }

// Mean returns 1/Rate, which is infinite for a spell that never ends.
func (s Spell) Mean() float64 { return 1 / s.Rate }

// Variance returns (1 − Rate)/Rate².
func (s Spell) Variance() float64 { return (1 - s.Rate) / (s.Rate * s.Rate) }
