package theory

import (
	"fmt"
	"math"
	"slices"
)

// Graph is an undirected, unweighted network of firms numbered from 0. It never
// changes once built.
type Graph struct {
	first      []int // firm i's neighbours are neighbours[first[i]:first[i+1]]
	neighbours []int32
}

// NewGraph links the given pairs of firms. A pair given twice, in either order,
// is one edge. A firm cannot be its own neighbour.
func NewGraph(firms int, edges [][2]int) (*Graph, error) {
	if firms < 1 || firms > math.MaxInt32 {
		return nil, fmt.Errorf("build graph: %d firms: give from 1 to %d", firms, math.MaxInt32)
	}
	first := make([]int, firms+1)
	for n, edge := range edges {
		i, j := edge[0], edge[1]
		if i == j || min(i, j) < 0 || max(i, j) >= firms {
			return nil, fmt.Errorf("build graph: edge %d joins %d and %d: give two different firms from 0 to %d",
				n, i, j, firms-1)
		}
		first[i+1]++
		first[j+1]++
	}
	for i := range firms {
		first[i+1] += first[i]
	}
	neighbours, next := make([]int32, first[firms]), slices.Clone(first)
	for _, edge := range edges {
		for side, i := range edge {
			neighbours[next[i]] = int32(edge[1-side])
			next[i]++
		}
	}
	kept := 0
	for i := range firms {
		row := neighbours[first[i]:next[i]]
		slices.Sort(row)
		first[i] = kept
		kept += copy(neighbours[kept:], slices.Compact(row))
	}
	first[firms] = kept
	return &Graph{first: first, neighbours: neighbours[:kept]}, nil
}

// Firms returns the number of firms, N.
func (g *Graph) Firms() int { return len(g.first) - 1 }

// Edges returns the number of linked pairs.
func (g *Graph) Edges() int { return len(g.neighbours) / 2 }

// Degree returns the number of firm i's neighbours, k.
func (g *Graph) Degree(i int) int { return g.first[i+1] - g.first[i] }

// Neighbours returns firm i's neighbours in increasing order. The caller must
// not change them.
func (g *Graph) Neighbours(i int) []int32 { return g.neighbours[g.first[i]:g.first[i+1]] }

// End returns the firm at the nth of the 2·Edges ends of edges. A uniform n
// picks firms in proportion to their degree.
func (g *Graph) End(n int) int { return int(g.neighbours[n]) }

// Components returns the connected component of each firm, and how many there
// are. They are numbered from 0 in the order of their first firms.
func (g *Graph) Components() (of []int, count int) {
	of = slices.Repeat([]int{-1}, g.Firms())
	var stack []int32
	for root := range of {
		if of[root] >= 0 {
			continue
		}
		of[root] = count
		for stack = append(stack, int32(root)); len(stack) > 0; {
			i := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, j := range g.Neighbours(int(i)) {
				if of[j] < 0 {
					of[j] = count
					stack = append(stack, j)
				}
			}
		}
		count++
	}
	return of, count
}
