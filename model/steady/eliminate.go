package steady

import (
	"container/heap"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/model/ledger"
)

// eliminationBudget bounds the links that elimination may hold or update, and
// with them its time and memory. Removing a well-linked firm links all of its
// peers, so a large tangled network exceeds it; but there iteration converges.
const eliminationBudget = 30_000_000

// eliminate sets z to the exact solution, or reports false if that is beyond the
// budget. It is the method of Grassmann, Taksar and Heyman, which never
// subtracts and so loses no accuracy however slowly workers mix. Firms are
// removed from the chain, the least linked first, then put back in reverse.
func (s *system) eliminate(z []float64) bool {
	budget := eliminationBudget - 8*(s.Links.Len()+len(z))
	if budget < 0 {
		return false
	}
	chain := s.chain()
	queue := make(byLinks, len(z))
	for firm := range queue {
		queue[firm] = queued{firm, len(chain[firm])}
	}
	heap.Init(&queue)
	var removed []removal
	for len(queue) > 0 {
		next := heap.Pop(&queue).(queued)
		if chain[next.firm] == nil || len(chain[next.firm]) != next.links {
			continue
		}
		budget -= next.links * next.links
		if budget < 0 {
			return false
		}
		gone := remove(chain, next.firm)
		removed = append(removed, gone)
		for _, peer := range gone.peers {
			if peer < len(z) {
				heap.Push(&queue, queued{peer, len(chain[peer])})
			}
		}
	}
	s.putBack(z, removed)
	return true
}

// chain returns the weight from each state to each other. The states are the
// firms and, last, the world outside the register. If i has an entry for j,
// even of zero, then j has one for i.
func (s *system) chain() []map[int]float64 {
	outside := len(s.Weight)
	chain := make([]map[int]float64, outside+1)
	chain[outside] = map[int]float64{}
	for firm, weight := range s.Weight {
		if weight == 0 {
			continue
		}
		row := s.Links.Row(ledger.Firm(firm))
		chain[firm] = make(map[int]float64, len(row.Peers)+1)
		for k, peer := range row.Peers {
			chain[firm][int(peer)] = float64(row.Out[k]) + s.Options.LinkPrior
		}
		if s.Options.Market == Open {
			chain[firm][outside], chain[outside][firm] = s.Away[firm], s.Pull[firm]
		}
	}
	return chain
}

// removal is what putting a firm back needs: its value is Σ share·value over
// the peers that it had when removed.
type removal struct {
	firm   int
	peers  []int
	shares []float64
}

// remove sends those who reached the firm straight on to where they went next.
func remove(chain []map[int]float64, firm int) removal {
	onward := chain[firm]
	gone := removal{firm: firm, peers: slices.Sorted(maps.Keys(onward))}
	var total float64
	for _, peer := range gone.peers {
		total += onward[peer]
	}
	for _, from := range gone.peers {
		share := chain[from][firm] / total
		gone.shares = append(gone.shares, share)
		delete(chain[from], firm)
		for to, weight := range onward {
			if to != from {
				chain[from][to] += share * weight
			}
		}
	}
	chain[firm] = nil
	return gone
}

// putBack works in logarithms, because along a chain that drifts one way the
// flows can differ by more than a float64 spans.
func (s *system) putBack(z []float64, removed []removal) {
	logs := make([]float64, len(z)+1)
	peak := slices.Repeat([]float64{math.Inf(-1)}, len(s.mass))
	for _, gone := range slices.Backward(removed) {
		for k, peer := range gone.peers {
			gone.shares[k] = math.Log(gone.shares[k]) + logs[peer]
		}
		if len(gone.peers) > 0 {
			logs[gone.firm] = floats.LogSumExp(gone.shares)
		}
		peak[s.group[gone.firm]] = max(peak[s.group[gone.firm]], logs[gone.firm])
	}
	clear(z)
	for _, gone := range removed {
		z[gone.firm] = math.Exp(logs[gone.firm]-peak[s.group[gone.firm]]) / s.perWeight[gone.firm]
	}
	s.rescale(z)
}

type queued struct{ firm, links int }

// byLinks is a heap with the least linked firm on top.
type byLinks []queued

func (q byLinks) Len() int           { return len(q) }
func (q byLinks) Less(i, j int) bool { return q[i].links < q[j].links }
func (q byLinks) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *byLinks) Push(x any)        { *q = append(*q, x.(queued)) }

func (q *byLinks) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
