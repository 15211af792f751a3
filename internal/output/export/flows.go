package export

import (
	"cmp"
	"maps"
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/disclose"
	"github.com/laborflow/laborflow/model/indicator"
	"github.com/laborflow/laborflow/model/ledger"
)

const flowsFile = "flows.csv"

// The two ends of a flow.
const leaving, arriving = 0, 1

// flow is the moves from one group to another, or within one.
type flow struct {
	groups [2]int32                 // by end
	byFirm [2]map[ledger.Firm]int64 // by end
	disclose.Cell
}

// flowTable is the moves between groups. It has no totals, but a group's hires and
// separations may equal its column's and its row's, so it is protected as if it had.
type flowTable struct {
	grouping *directory.Grouping
	rules    disclose.Rules
	flows    []*flow // from the smallest
}

func protectFlows(w *ledger.Window, g *directory.Grouping, rules disclose.Rules) *flowTable {
	byGroups := map[[2]int32]*flow{}
	for from := range g.Of {
		for move := range w.Links.From(ledger.Firm(from)) {
			if move.From == move.To {
				continue
			}
			groups := [2]int32{g.Of[move.From], g.Of[move.To]}
			if byGroups[groups] == nil {
				byGroups[groups] = &flow{groups: groups, byFirm: [2]map[ledger.Firm]int64{{}, {}}}
			}
			f, n := byGroups[groups], int64(move.Count)
			f.Value += n
			f.byFirm[leaving][move.From] += n
			f.byFirm[arriving][move.To] += n
		}
	}
	t := &flowTable{g, rules, slices.SortedFunc(maps.Values(byGroups), func(a, b *flow) int {
		return cmp.Or(cmp.Compare(a.Value, b.Value), slices.Compare(a.groups[:], b.groups[:]))
	})}
	for _, f := range t.flows {
		f.Status = t.judge(f)
	}
	for t.coverRemainders() || t.coverBridges() {
	}
	return t
}

// judge applies the rules to a sum of flows twice: to the firms left, and to those joined.
func (t *flowTable) judge(flows ...*flow) (status disclose.Status) {
	for end := range 2 {
		byFirm := map[ledger.Firm]int64{}
		for _, f := range flows {
			for firm, n := range f.byFirm[end] {
				byFirm[firm] += n
			}
		}
		status = cmp.Or(status, t.rules.Judge(slices.Collect(maps.Values(byFirm))))
	}
	return status
}

func (f *flow) hidden() bool { return f.Status != disclose.Published }

// coverRemainders suppresses flows until those hidden in each row and each column
// make a safe sum, or are all of it. It reports whether it suppressed any.
func (t *flowTable) coverRemainders() (changed bool) {
	for end := range 2 {
		lines := make([][]*flow, len(t.grouping.Names))
		for _, f := range t.flows {
			lines[f.groups[end]] = append(lines[f.groups[end]], f)
		}
		for _, line := range lines {
			hidden := slices.DeleteFunc(slices.Clone(line), func(f *flow) bool { return !f.hidden() })
			for _, f := range line {
				if f.hidden() {
					continue
				}
				if t.judge(hidden...) == disclose.Published {
					break
				}
				f.Status, hidden, changed = disclose.Complementary, append(hidden, f), true
			}
		}
	}
	return changed
}

// coverBridges takes rows and columns as nodes, and hidden flows as the edges between
// them. The margins fix a hidden flow exactly if it lies on no cycle. Such a flow is
// put on one, where a published flow can do that. It reports whether it suppressed any.
func (t *flowTable) coverBridges() bool {
	edge := func(f *flow) simple.Edge {
		return simple.Edge{F: simple.Node(2 * f.groups[leaving]), T: simple.Node(2*f.groups[arriving] + 1)}
	}
	hidden := simple.NewUndirectedGraph()
	for _, f := range t.flows {
		if f.hidden() {
			hidden.SetEdge(edge(f))
		}
	}
	for _, f := range t.flows {
		if !f.hidden() {
			continue
		}
		e := edge(f)
		hidden.RemoveEdge(e.F.ID(), e.T.ID())
		if !topo.PathExistsIn(hidden, e.F, e.T) {
			// Any cycle must leave the row's side, and the column's, by some other flow.
			for _, side := range []simple.Node{simple.Node(e.F.ID()), simple.Node(e.T.ID())} {
				within := reached(hidden, side)
				at := slices.IndexFunc(t.flows, func(g *flow) bool {
					return !g.hidden() && within[edge(g).F.ID()] != within[edge(g).T.ID()]
				})
				if at >= 0 {
					t.flows[at].Status = disclose.Complementary
					return true
				}
			}
		}
		hidden.SetEdge(e)
	}
	return false
}

func reached(g *simple.UndirectedGraph, from simple.Node) map[int64]bool {
	within := map[int64]bool{from.ID(): true}
	for queue := []int64{from.ID()}; len(queue) > 0; queue = queue[1:] {
		for next := g.From(queue[0]); next.Next(); {
			if id := next.Node().ID(); !within[id] {
				within[id], queue = true, append(queue, id)
			}
		}
	}
	return within
}

// table lists the flows in the order of the groups' names, which tells nothing of their size.
// A group of too few firms has no rows, for even a flagged one shows that somebody moved.
func (t *flowTable) table(totals []ledger.Totals) table {
	counts := indicator.By(t.grouping, totals)
	dimension := string(t.grouping.Dimension)
	out := table{file: flowsFile, keys: []string{"from_" + dimension, "to_" + dimension}, measures: []string{"moves"}}
	byName := func(a, b *flow) int { return slices.Compare(a.groups[:], b.groups[:]) }
	for _, f := range slices.SortedFunc(slices.Values(t.flows), byName) {
		if min(counts[f.groups[leaving]].Firms, counts[f.groups[arriving]].Firms) < int64(t.rules.MinFirms) {
			continue
		}
		names := []string{t.grouping.Names[f.groups[leaving]], t.grouping.Names[f.groups[arriving]]}
		out.rows = append(out.rows, row{names, []disclose.Cell{f.Cell}})
	}
	return out
}
