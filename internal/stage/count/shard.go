// Package count is the second stage. It adds a block of events to its workers'
// histories, and returns the difference that this makes as a tally.
//
// The caller keeps this order, for each shard:
//
//  1. Apply each block of the journal in turn.
//  2. Deliver its tally, and wait until that is durable.
//  3. Checkpoint, as rarely as it likes.
//
// A crash at any point returns to the last checkpoint, from which the same
// blocks give the same tallies again. A checkpoint ahead of step 2 would lose
// tallies for good.
package count

import (
	"fmt"
	"math"
	"strings"

	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/returns"
	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

// Shard is the histories of one shard's workers: those in the store, behind a
// write-back cache. It serves one goroutine; different shards may run at once.
type Shard struct {
	db      *store.DB
	index   int
	rules   history.Rules
	last    int64
	saved   int64
	end     int64            // see EndAt
	pages   [allPages][]byte // nil unless cached
	dirty   [allPages]bool
	memory  int
	read    int
	filings *filings // nil unless their pages are cached
}

// Open returns a shard as its last checkpoint left it.
func Open(db *store.DB, index int, rules history.Rules) (*Shard, error) {
	last, found, err := db.ShardOffset(index)
	if err != nil {
		return nil, err
	}
	if !found {
		last = wire.NoOffset
	}
	return &Shard{db: db, index: index, rules: rules, last: last, saved: last, end: math.MaxInt64}, nil
}

// EndAt promises that no block will follow the one at an offset, and that the shard will never be
// opened again. The histories that its run makes are then not kept.
func (s *Shard) EndAt(offset int64) { s.end = min(s.end, offset) }

// Last returns the offset of the last block applied, or [wire.NoOffset].
func (s *Shard) Last() int64 { return s.last }

// Memory returns the bytes of history in the cache.
func (s *Shard) Memory() int { return s.memory }

// TakeRead returns the bytes of history read from the store since the last call.
func (s *Shard) TakeRead() (bytes int) {
	bytes, s.read = s.read, 0
	return bytes
}

// Apply counts the block that follows Last in the shard's journal. It also
// returns the origins of the events that it refused; see [RefusalReason].
// Nothing returned shares the block's memory. After an error the shard must be
// opened anew.
func (s *Shard) Apply(offset int64, encoded []byte) (*wire.Tally, []wire.Origin, error) {
	w := workspaces.Get().(*Workspace)
	defer workspaces.Put(w)
	return s.applyRun(w, offset, [][]byte{encoded})
}

// ApplyRun is Apply for blocks at the offsets that directly follow Last. It takes
// the leading ones of one day and delivery, and returns the sum of their
// tallies. That is quicker, as each history is replayed only once. But the tally is
// no longer a function of its offset alone, so it must not be sent to a topic.
func (s *Shard) ApplyRun(w *Workspace, encoded [][]byte) (*wire.Tally, []wire.Origin, error) {
	return s.applyRun(w, s.last+1, encoded)
}

func (s *Shard) applyRun(w *Workspace, first int64, encoded [][]byte) (*wire.Tally, []wire.Origin, error) {
	tally := &wire.Tally{Shard: s.index, Offset: first, Previous: s.last}
	refused, err := s.fill(w, tally, encoded)
	if err != nil {
		return nil, nil, fmt.Errorf("count shard %d, journal offset %d: %w", s.index, tally.Offset, err)
	}
	s.last = tally.Offset
	return tally, refused, nil
}

// fill counts blocks, from the tally's offset on, into it. After an error, that
// offset is the last one read.
func (s *Shard) fill(w *Workspace, tally *wire.Tally, encoded [][]byte) ([]wire.Origin, error) {
	first := tally.Offset
	if first <= s.last || first > s.end {
		return nil, fmt.Errorf("the shard is already at offset %d", s.last)
	}
	m := w.newMerger(tally, s.rules)
	defer m.release()
	var filings []returns.Filing
	for i, data := range encoded {
		block, err := wire.DecodeBlock(data)
		if err == nil && i > 0 && (block.Received != tally.Received || block.Delivery != tally.Delivery) {
			break
		}
		tally.Offset = first + int64(i)
		if err != nil {
			return nil, err
		}
		if err := m.pages.add(block); err != nil {
			return nil, err
		}
		filings = append(filings, block.Filings...)
		tally.Received, tally.Delivery = block.Received, strings.Clone(block.Delivery)
		tally.Quality = tally.Quality.Plus(block.Quality)
	}
	if err := s.file(filings, tally, m); err != nil {
		return nil, err
	}
	m.final = tally.Offset == s.end
	m.tally.expect(m.pages.records)
	for pile := range pileCount {
		if err := s.updatePile(pile, m); err != nil {
			return nil, err
		}
	}
	m.tally.finish(tally)
	return m.refused, nil
}

func (s *Shard) updatePile(pile int, m *merger) error {
	records, err := m.pages.pile(pile)
	for page := pile * pilePages; page < (pile+1)*pilePages && err == nil; page++ {
		n := 0
		for n < len(records) && pageOf(records[n].Worker) == page {
			n++
		}
		if n > 0 || m.refiled != nil {
			err, records = s.update(page, m, records[:n]), records[n:]
		}
	}
	return err
}

func (s *Shard) update(page int, m *merger, records []*wire.Record) error {
	old, err := s.page(page)
	if err != nil {
		return err
	}
	merged, changed, err := m.mergePage(old, records)
	if err != nil {
		return s.db.Damaged(fmt.Sprintf("page %d of shard %d", page, s.index), err)
	}
	s.cache(page, merged, changed)
	return nil
}

// page returns a page from the cache or the store, or nil if it is empty.
func (s *Shard) page(page int) ([]byte, error) {
	if s.pages[page] != nil || s.saved == wire.NoOffset {
		return s.pages[page], nil
	}
	stored, err := s.db.ShardPage(s.index, page)
	s.read += len(stored)
	return stored, err
}

func (s *Shard) cache(page int, contents []byte, changed bool) {
	s.memory += cap(contents) - cap(s.pages[page])
	s.pages[page], s.dirty[page] = contents, s.dirty[page] || changed
}

// Checkpoint stores the histories and Last in one atomic, durable write. Every
// tally so far must already be durable.
func (s *Shard) Checkpoint() error {
	if s.last == s.saved {
		return nil
	}
	changed := map[int][]byte{}
	for page, dirty := range s.dirty {
		if dirty {
			changed[page] = s.pages[page]
		}
	}
	if err := s.db.CommitShard(s.index, s.last, changed); err != nil {
		return err
	}
	s.saved = s.last
	clear(s.dirty[:])
	return nil
}

// Evict drops from the cache all that the store holds too.
func (s *Shard) Evict() {
	for page, dirty := range s.dirty {
		if !dirty {
			s.memory -= cap(s.pages[page])
			if page >= store.ShardPages && s.pages[page] != nil {
				s.filings = nil
			}
			s.pages[page] = nil
		}
	}
}
