package simulation

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/scan"
	"github.com/laborflow/laborflow/model/theory"
)

// readEdges reads a table with the columns from and to. It ignores other columns
// and links from a firm to itself, so the moves.csv of a run will do.
func readEdges(ctx context.Context, path string) (*theory.Graph, []string, error) {
	var list edgeList
	table := scan.Table{Visit: list.add, Known: func(name string) bool {
		return strings.EqualFold(name, "from") || strings.EqualFold(name, "to")
	}}
	if err := table.Read(ctx, path); err != nil {
		return nil, nil, fmt.Errorf("read the columns from and to of --edges: %w", err)
	}
	if len(list.edges) == 0 {
		return nil, nil, fmt.Errorf(
			"read --edges: %s links no two firms: give a header from,to and one pair on each line", path)
	}
	graph, err := theory.NewGraph(len(list.ids), list.edges)
	return graph, list.ids, err
}

// edgeList numbers firms in the order in which they are first linked.
type edgeList struct {
	ids     []string
	numbers map[string]int
	edges   [][2]int
}

func (l *edgeList) add(line int64, header, cells []string) error {
	var ids [2]string
	for side, name := range [...]string{"from", "to"} {
		column := slices.IndexFunc(header, func(title string) bool { return strings.EqualFold(title, name) })
		if column < 0 {
			return fmt.Errorf("there is no column %s: start the file with the header from,to", name)
		}
		if cells[column] == "" {
			return fmt.Errorf("line %d: %s is empty: give a firm's id", line, name)
		}
		ids[side] = cells[column]
	}
	if ids[0] != ids[1] {
		l.edges = append(l.edges, [2]int{l.number(ids[0]), l.number(ids[1])})
	}
	return nil
}

func (l *edgeList) number(id string) int {
	n, known := l.numbers[id]
	if !known {
		if l.numbers == nil {
			l.numbers = map[string]int{}
		}
		n, id = len(l.ids), strings.Clone(id)
		l.numbers[id], l.ids = n, append(l.ids, id)
	}
	return n
}
