package console

import (
	"math/rand/v2"
	"slices"

	"github.com/laborflow/laborflow/model/ledger"
)

// ranking finds one page of an ordered list in time proportional to the list's
// length, and with memory for twice the rows up to the page's end. Runs change too
// often for a sorted index to repay its cost.
type ranking struct {
	offset, end int
	tie         func(a, b ledger.Firm) int // never zero for different firms

	total int
	best  []ranked
	bar   *ranked // what is not before this cannot be on the page
}

// ranked is a firm and its key. The lowest key comes first.
type ranked struct {
	key  float64
	firm ledger.Firm
}

func (q *request) newRanking(tie func(a, b ledger.Firm) int) *ranking {
	return &ranking{offset: q.offset, end: q.offset + q.limit, tie: tie}
}

func (r *ranking) compare(a, b ranked) int {
	switch {
	case a.key < b.key:
		return -1
	case a.key > b.key:
		return 1
	}
	return r.tie(a.firm, b.firm)
}

func (r *ranking) add(key float64, firm ledger.Firm) {
	r.total++
	item := ranked{key, firm}
	if r.bar != nil && (key > r.bar.key || r.compare(item, *r.bar) > 0) {
		return
	}
	r.best = append(r.best, item)
	if len(r.best)/2 > r.end {
		r.split(r.best, r.end)
		r.bar, r.best = new(r.best[r.end]), r.best[:r.end]
	}
}

// finish returns a function that gives the firm at a position on the page.
func (r *ranking) finish() func(position int) ledger.Firm {
	r.split(r.best, r.end)
	r.best = r.best[:min(r.end, len(r.best))]
	r.split(r.best, r.offset)
	slices.SortFunc(r.best[min(r.offset, len(r.best)):], r.compare)
	return func(position int) ledger.Firm { return r.best[position].firm }
}

// split puts at position k the item that belongs there, with the lower ones before it.
func (r *ranking) split(items []ranked, k int) {
	for k < len(items) {
		pick, last := rand.IntN(len(items)), len(items)-1
		items[pick], items[last] = items[last], items[pick]
		lower := 0
		for i := range last {
			if r.compare(items[i], items[last]) < 0 {
				items[i], items[lower] = items[lower], items[i]
				lower++
			}
		}
		items[lower], items[last] = items[last], items[lower]
		switch {
		case k == lower:
			return
		case k < lower:
			items = items[:lower]
		default:
			items, k = items[lower+1:], k-lower-1
		}
	}
}
