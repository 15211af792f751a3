package fit

import "slices"

// paths is the scratch space of placeStranded.
type paths struct {
	leavers []cursor // by firm, over its neighbours
	takers  []cursor // by firm, over its vacancies
	queue   []int32
}

// cursor is how many displacements away from a stranded mover a firm is, counted
// from 1 with 0 for unreached, and the next position to try there.
type cursor struct{ depth, next int32 }

// placeStranded finds every local searcher a local vacancy, by the shortest chains
// of displacement (Dinic's method). Sending them into the global search instead
// would invent links, and reject q = 1 even where it is true. A chain always
// exists, because the real moves are a local matching of everybody.
func (m *matcher) placeStranded() {
	if m.paths.leavers == nil {
		m.paths.leavers, m.paths.takers = make([]cursor, len(m.firms)), make([]cursor, len(m.firms))
	}
	for len(m.stranded) > 0 {
		m.layer()
		m.stranded = slices.DeleteFunc(m.stranded, m.augment)
	}
}

// layer numbers the firms breadth first from the stranded, until it has met more
// than enough free vacancies.
func (m *matcher) layer() {
	p := &m.paths
	clear(p.leavers)
	clear(p.takers)
	p.queue = p.queue[:0]
	reach := func(firm, depth int32) {
		if p.leavers[firm].depth == 0 {
			p.leavers[firm], p.queue = cursor{depth, m.first[firm]}, append(p.queue, firm)
		}
	}
	for _, seeker := range m.stranded {
		reach(seeker, 1)
	}
	for n, free := 0, 0; n < len(p.queue) && free < 4*len(m.stranded); n++ {
		depth := p.leavers[p.queue[n]].depth
		for _, j := range m.near(p.queue[n]) {
			if p.takers[j].depth != 0 {
				continue
			}
			firm := m.state[j]
			p.takers[j], free = cursor{depth, firm.start}, free+int(firm.end-firm.next)
			for _, holder := range m.holder[firm.start:firm.next] {
				reach(holder, depth+1)
			}
		}
	}
}

// augment places a leaver of the firm, moving others on only to deeper layers. It
// reports false if the layers hold no further chain for that firm.
func (m *matcher) augment(seeker int32) bool {
	from := &m.paths.leavers[seeker]
	for ; from.next < m.first[seeker+1]; from.next++ {
		j := m.nearby[from.next]
		if m.take(&m.state[j], seeker) {
			return true
		}
		for at := &m.paths.takers[j]; at.depth == from.depth && at.next < m.state[j].end; at.next++ {
			if holder := m.holder[at.next]; m.paths.leavers[holder].depth == from.depth+1 && m.augment(holder) {
				m.holder[at.next] = seeker
				return true
			}
		}
	}
	return false
}
