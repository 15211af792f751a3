package count

import (
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/internal/format"
	"github.com/laborflow/laborflow/model/returns"
	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

// Every shard keeps all firms' filings of periodic returns, in pages that follow those of
// its workers. A page is a run of firms in order, each with its lists.
const (
	filingPages = 256
	allPages    = store.ShardPages + filingPages
)

// filings is those pages, decoded.
type filings struct {
	returns.Calendar
	firms [filingPages][]string
}

func filingPage(firm string) int { return int(xxhash.Sum64String(firm) % filingPages) }

// loadFilings makes sure that s.filings is there.
func (s *Shard) loadFilings() error {
	if s.filings != nil {
		return nil
	}
	loaded := new(filings)
	for page := range filingPages {
		stored, err := s.page(store.ShardPages + page)
		if err != nil {
			return err
		}
		r := codec.NewReader(stored)
		for r.More() {
			firm, lists := format.ReadLists(&r)
			loaded.firms[page] = append(loaded.firms[page], firm)
			loaded.Restore(firm, lists)
		}
		if err := r.Err(); err != nil {
			return s.db.Damaged(fmt.Sprintf("the filings of shard %d", s.index), err)
		}
		s.cache(store.ShardPages+page, stored, false)
	}
	s.filings = loaded
	return nil
}

// file adds filings to the calendar, and tells m which histories that can change.
func (s *Shard) file(added []returns.Filing, tally *wire.Tally, m *merger) error {
	if err := s.loadFilings(); err != nil {
		return err
	}
	calendar := &s.filings.Calendar
	m.counter.Filed, m.counter.FiledBefore = calendar, calendar.Snapshot()
	if len(added) == 0 {
		return nil
	}
	for i := range added {
		calendar.Add(&added[i], xxhash.Sum64String(tally.Delivery), m.counter.FiledBefore)
	}
	firms, all := calendar.Changed(m.counter.FiledBefore)
	m.refiled = func(firm string) bool {
		_, found := slices.BinarySearch(firms, firm)
		return all || found
	}
	s.storeFilings(firms)
	if s.index == 0 {
		status := calendar.Status()
		tally.Returns = &status
	}
	return nil
}

// storeFilings encodes the pages of the given firms anew.
func (s *Shard) storeFilings(changed []string) {
	var added [filingPages][]string
	for _, firm := range changed {
		added[filingPage(firm)] = append(added[filingPage(firm)], firm)
	}
	for page := range added {
		if len(added[page]) == 0 {
			continue
		}
		firms := append(s.filings.firms[page], added[page]...)
		slices.Sort(firms)
		s.filings.firms[page] = slices.Compact(firms)
		var encoded []byte
		for _, firm := range s.filings.firms[page] {
			encoded = format.AppendLists(encoded, firm, s.filings.Lists(firm))
		}
		s.cache(store.ShardPages+page, encoded, true)
	}
}
