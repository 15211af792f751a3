package fit

import (
	"math/rand/v2"
	"slices"
)

// link is two different firms, the lower number first.
type link [2]int32

// period is the moves between different firms in some days, one element a move.
// The order of to is that of the vacancies: by firm.
type period struct {
	span     Span
	from, to []int32
	active   []bool // by firm: it took part, with or without moves
}

// market is a period made ready for rematching.
type market struct {
	seekers []int32 // the firm that each mover left
	hirer   []int32 // the firm of each vacancy
	firms   []hiring
	first   []int32 // firm i may search locally at nearby[first[i]:first[i+1]]
	nearby  []int32
}

// hiring is a firm's range of vacancies, of which those before next are taken.
type hiring struct{ start, next, end int32 }

// newMarket lets the period's movers search along the links, at firms that hired.
func newMarket(p *period, links []link) *market {
	n := len(p.active)
	m := &market{seekers: p.from, hirer: p.to, firms: make([]hiring, n), first: make([]int32, n+1)}
	for vacancy, firm := range p.to {
		f := &m.firms[firm]
		if f.end == 0 {
			f.start, f.next = int32(vacancy), int32(vacancy)
		}
		f.end = int32(vacancy) + 1
	}
	rows := make([][]int32, n)
	for _, l := range links {
		for side, firm := range l {
			if other := l[1-side]; m.firms[other].end > 0 {
				rows[firm] = append(rows[firm], other)
			}
		}
	}
	m.nearby = slices.Concat(rows...)
	for firm, row := range rows {
		m.first[firm+1] = m.first[firm] + int32(len(row))
	}
	return m
}

// matcher deals a market's vacancies to its movers at random, so that every firm
// keeps its numbers of hires and leavers, and nobody returns to the same firm.
// It holds scratch space for one goroutine.
type matcher struct {
	*market
	state    []hiring
	holder   []int32 // the result: the firm that each vacancy's taker left
	global   []int32 // movers who take any vacancy
	stranded []int32 // local searchers with no vacancy yet
	free     []int32
	paths    paths
}

func newMatcher(m *market) *matcher {
	return &matcher{market: m, state: make([]hiring, len(m.firms)), holder: make([]int32, len(m.hirer))}
}

func (m *market) near(firm int32) []int32 { return m.nearby[m.first[firm]:m.first[firm+1]] }

// match makes each mover search locally with chance q.
func (m *matcher) match(q float64, rng *rand.Rand) {
	copy(m.state, m.firms)
	queue := append(m.global[:0], m.seekers...)
	for n := range queue {
		other := below(n+1, rng)
		queue[n], queue[other] = queue[other], queue[n]
	}
	m.global = queue[:0]
	for _, seeker := range queue {
		if q > 0 && rng.Float64() < q {
			m.searchLocally(seeker, rng)
		} else {
			m.global = append(m.global, seeker)
		}
	}
	m.placeStranded()
	m.searchGlobally(rng)
}

// take gives the seeker one of the firm's vacancies, if any is left.
func (m *matcher) take(firm *hiring, seeker int32) bool {
	if firm.next == firm.end {
		return false
	}
	m.holder[firm.next] = seeker
	firm.next++
	return true
}

// searchLocally gives the seeker a vacancy at a random neighbour. One who keeps
// finding them full displaces an earlier taker, who searches in turn. After a few
// such turns, whoever is left out is stranded.
func (m *matcher) searchLocally(seeker int32, rng *rand.Rand) {
	const patience, mostDisplaced = 3, 8
	for range mostDisplaced {
		nearby := m.near(seeker) // never empty: the real move is there
		var firm *hiring
		for range min(patience, len(nearby)) {
			firm = &m.state[nearby[below(len(nearby), rng)]]
			if m.take(firm, seeker) {
				return
			}
		}
		vacancy := int(firm.start) + below(int(firm.end-firm.start), rng)
		seeker, m.holder[vacancy] = m.holder[vacancy], seeker
	}
	m.stranded = append(m.stranded, seeker)
}

// below returns a random number in [0, n), with a bias of at most n/2³².
func below(n int, rng *rand.Rand) int {
	if n == 1 {
		return 0
	}
	return int(uint64(rng.Uint32()) * uint64(n) >> 32)
}

// searchGlobally deals out the remaining vacancies. Anyone dealt the old employer
// then swaps with another global seeker or, if none will do, with anybody. Some
// partner always exists, because the real moves are a valid matching.
func (m *matcher) searchGlobally(rng *rand.Rand) {
	const globalTries = 32
	m.free = m.free[:0]
	for _, firm := range m.state {
		for vacancy := firm.next; vacancy < firm.end; vacancy++ {
			m.holder[vacancy] = m.global[len(m.free)]
			m.free = append(m.free, vacancy)
		}
	}
	for _, vacancy := range m.free {
		firm := m.hirer[vacancy]
		for try := 0; m.holder[vacancy] == firm; try++ {
			other := int32(below(len(m.holder), rng))
			if try < globalTries {
				other = m.free[below(len(m.free), rng)]
			}
			if m.holder[other] != firm && m.hirer[other] != firm {
				m.holder[vacancy], m.holder[other] = m.holder[other], firm
			}
		}
	}
}
