package console

import (
	"cmp"
	"slices"
	"sync"

	"github.com/laborflow/laborflow/internal/output/rollup"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/indicator"
	"github.com/laborflow/laborflow/model/ledger"
)

// rollups are the sums of a run that take a pass over its window. Each is made when first read.
type rollups struct {
	quarters func() []rollup.Quarter
	flows    map[directory.Dimension]func() []rollup.Flow
}

func newRollups(r *cycle.Result) rollups {
	return rollups{
		quarters: sync.OnceValue(func() []rollup.Quarter { return rollup.Quarters(r) }),
		flows: map[directory.Dimension]func() []rollup.Flow{
			directory.Sector: sync.OnceValue(func() []rollup.Flow { return rollup.Flows(r.Window, r.Index.Sectors) }),
			directory.Region: sync.OnceValue(func() []rollup.Flow { return rollup.Flows(r.Window, r.Index.Regions) }),
		},
	}
}

func flows(q *request) (any, error) {
	dimension := q.choice("dimension", string(directory.Sector), string(directory.Region))
	all := q.flows[directory.Dimension(dimension)]()
	if name := q.query.Get("name"); name != "" {
		all = slices.DeleteFunc(slices.Clone(all), func(f rollup.Flow) bool { return f.From != name && f.To != name })
	}
	return tableOf(dimension+"-flows", all), nil
}

func reasons(q *request) (any, error) {
	s, err := q.subject()
	if err != nil {
		return nil, err
	}
	keep := func(firm ledger.Firm) bool { return s.dimension == directory.Market || firm == s.firm }
	if s.dimension != directory.Market && s.dimension != firmDimension {
		if keep, err = q.within(s.dimension, s.name); err != nil {
			return nil, err
		}
	}
	return tableOf("reasons", rollup.Reasons(q.Result, keep)), nil
}

type quarterRow struct {
	Quarter string `json:"quarter"`
	indicator.Period
	Counts indicator.Counts `json:"counts" csv:"inline"`
	Rates  indicator.Rates  `json:"rates" csv:"inline"`
}

func quarters(q *request) (any, error) {
	s, err := q.subject()
	if err != nil {
		return nil, err
	}
	var rows []quarterRow
	for _, quarter := range q.quarters() {
		if quarter.Dimension == s.dimension && quarter.Group == cmp.Or(s.name, quarter.Group) {
			rows = append(rows, quarterRow{quarter.Quarter(), quarter.Period, quarter.Counts, quarter.Counts.Rates()})
		}
	}
	return tableOf("indicators", rows), nil
}
