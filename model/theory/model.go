// Package theory is the structural model of López, Guerrero and Axtell, "The
// network picture of labor flow": what follows from a graph of firms and three
// daily probabilities for each firm.
//
// A worker at firm i loses the job with probability λ_i a day. From the next day
// on, each neighbour j of i is open with probability v_j; the worker applies to
// one of the open ones, all equally likely, and is accepted with probability
// h_j. Until then the worker counts as unemployed at i.
//
// Registers show neither h nor v, so Laborflow's estimates come from package
// steady, which needs only observed flows. This package serves research, and is
// the truth against which simulations are checked.
package theory

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Parameters define an economy. Each slice holds one probability in (0, 1] for
// each firm of the graph.
type Parameters struct {
	Graph      *Graph
	Separation []float64 // λ: a worker's chance of losing the job on one day
	Acceptance []float64 // h: an applicant's chance of being hired
	Opening    []float64 // v: the firm's chance of taking applications on one day

	// GlobalSearch is 1 − q, the chance that on one day a searcher looks beyond
	// the graph: at as many firms as the last employer has neighbours, each drawn
	// from the whole economy in proportion to its degree. An application to the
	// last employer fails. Zero gives the model of the paper's section 2.
	GlobalSearch float64
}

// Model is an economy with its transition probabilities worked out. It is safe
// for concurrent use.
type Model struct {
	p       Parameters
	local   []float64 // for each i and neighbour j: the daily chance of a hire at j by local search
	reach   []float64 // the daily chance that a searcher at i makes a global application
	pull    []float64 // the chance that a global application is a hire at j
	finding []float64 // ξ
	market  []int
	markets int
}

// New checks p and works out its transition probabilities, in time proportional
// to the number of edges. The model keeps p's slices, which must not change.
func New(p Parameters) (*Model, error) {
	if err := p.validate(); err != nil {
		return nil, fmt.Errorf("build model: %w", err)
	}
	g := p.Graph
	m := &Model{p: p, local: make([]float64, len(g.neighbours)), finding: make([]float64, g.Firms())}
	rule := newQuadrature()
	var open []float64
	for i := range g.Firms() {
		open = open[:0]
		for _, j := range g.Neighbours(i) {
			open = append(open, p.Opening[j])
		}
		row := m.row(i)
		rule.applications(row, open)
		for n, j := range g.Neighbours(i) {
			row[n] *= (1 - p.GlobalSearch) * p.Acceptance[j]
		}
		m.finding[i] = floats.Sum(row)
	}
	m.addGlobalSearch()
	m.findMarkets()
	return m, nil
}

func (p *Parameters) validate() error {
	if p.Graph == nil {
		return errors.New("there is no graph: make one with NewGraph")
	}
	if p.Graph.Edges() == 0 {
		return errors.New("the graph has no edges: link at least two firms")
	}
	if !(p.GlobalSearch >= 0 && p.GlobalSearch <= 1) {
		return fmt.Errorf("the share of global search is %v: give from 0 to 1", p.GlobalSearch)
	}
	return errors.Join(
		checkRates("separation", p.Separation, p.Graph.Firms()),
		checkRates("acceptance", p.Acceptance, p.Graph.Firms()),
		checkRates("opening", p.Opening, p.Graph.Firms()))
}

func checkRates(name string, rates []float64, firms int) error {
	if len(rates) != firms {
		return fmt.Errorf("%d %s rates for %d firms: give one for each", len(rates), name, firms)
	}
	for i, rate := range rates {
		if !(rate > 0 && rate <= 1) {
			return fmt.Errorf("the %s rate of firm %d is %v: give more than 0 and at most 1", name, i, rate)
		}
	}
	return nil
}

func (m *Model) addGlobalSearch() {
	g := m.p.Graph
	m.reach, m.pull = make([]float64, g.Firms()), make([]float64, g.Firms())
	var openEnds float64
	for j, v := range m.p.Opening {
		openEnds += float64(g.Degree(j)) * v
	}
	for j, v := range m.p.Opening {
		m.pull[j] = float64(g.Degree(j)) * v / openEnds * m.p.Acceptance[j]
	}
	accepted := floats.Sum(m.pull)
	for i := range m.reach {
		m.reach[i] = m.p.GlobalSearch * anyOpen(min(1, openEnds/float64(2*g.Edges())), g.Degree(i))
		m.finding[i] += m.reach[i] * (accepted - m.pull[i])
	}
}

// anyOpen returns 1 − (1 − v)^k without cancellation for a small v.
func anyOpen(v float64, k int) float64 {
	if k == 0 {
		return 0
	}
	return -math.Expm1(float64(k) * math.Log1p(-v))
}

func (m *Model) row(i int) []float64 { return m.local[m.p.Graph.first[i]:m.p.Graph.first[i+1]] }

// Finding returns ξ_i, the daily chance that a worker unemployed at i is hired.
// It is zero for a firm with no neighbours.
func (m *Model) Finding(i int) float64 { return m.finding[i] }

// Hiring returns the daily chance that a worker unemployed at i is hired at j.
func (m *Model) Hiring(i, j int) float64 {
	if i == j {
		return 0
	}
	chance := m.reach[i] * m.pull[j]
	if n, linked := slices.BinarySearch(m.p.Graph.Neighbours(i), int32(j)); linked {
		chance += m.row(i)[n]
	}
	return chance
}

// hires sets dst to each firm's expected hires in a day from the given numbers
// of unemployed.
func (m *Model) hires(dst, unemployed []float64) {
	global := floats.Dot(m.reach, unemployed)
	for j := range dst {
		dst[j] = m.pull[j] * (global - m.reach[j]*unemployed[j])
	}
	for i, searchers := range unemployed {
		row := m.row(i)
		for n, j := range m.p.Graph.Neighbours(i) {
			dst[j] += row[n] * searchers
		}
	}
}
