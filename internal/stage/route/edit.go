package route

import (
	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/stream/wire"
)

// Edit turns a journal into the one that would have been written without some
// delivery, without some workers, or under another key. It works block by block, and
// no record changes its shard. The zero value only copies. Any goroutine may use it.
type Edit struct {
	Undo Selection
	// Files are what origins refer to, in a directory's journal. Blocks that have no
	// delivery are then sorted into one for each file and day.
	Files []string

	erased map[wire.Worker]*erasure
	layer  *layer
}

// Selection is the records of a delivery, or of ranges of the input topic, or where
// both are given those that are in both. The zero value is no record.
type Selection struct {
	Delivery string           `json:"delivery,omitempty"`
	Offsets  map[uint32]Range `json:"offsets,omitempty"` // by partition
}

// Range is the offsets from First up to, but not including, Next.
type Range struct {
	First int64 `json:"first"`
	Next  int64 `json:"next"`
}

// Has reports whether s includes what was read at an origin, as part of a delivery.
func (s Selection) Has(delivery string, origin wire.Origin) bool {
	if s.Offsets == nil {
		return s.Delivery == delivery
	}
	within := s.Offsets[origin.Source]
	return (s.Delivery == "" || s.Delivery == delivery) && within.First <= origin.Position &&
		origin.Position < within.Next
}

// Apply returns what the edit keeps of a block, and what it takes out, which is
// nil if that is nothing. Either may be the block itself.
func (e *Edit) Apply(block *wire.Block) (kept []*wire.Block, removed *wire.Block, err error) {
	name := audit.Name(block.Delivery, block.Received)
	unsorted := block.Delivery == "" && e.Files != nil && len(block.Records) > 0
	switch {
	case len(block.Filings) > 0: // a Copier makes them again
		return nil, nil, nil
	case !unsorted && e.Undo.Offsets == nil && e.Undo.Delivery == name:
		return nil, block, nil
	case !unsorted && e.Undo.Offsets == nil && e.erased == nil && e.layer == nil, len(block.Records) == 0:
		return []*wire.Block{block}, nil, nil
	}
	out := &wire.Block{Received: block.Received, Delivery: block.Delivery}
	var record wire.Record
	delivery, file := block.Delivery, -1
	for at := 0; at < len(block.Records); {
		if at, err = block.ReadRecord(&record, at); err != nil {
			return nil, nil, err
		}
		if source := int(record.Origin.Source); unsorted && source != file && source < len(e.Files) {
			name = audit.NameOn(e.Files[source], block.Received)
			delivery, file = name, source
		}
		to := out
		if worker := e.erased[record.Worker]; worker != nil {
			worker.found.Store(true)
		} else if !e.Undo.Has(name, record.Origin) {
			if len(kept) == 0 || kept[len(kept)-1].Delivery != delivery {
				kept = append(kept, &wire.Block{
					Received: block.Received, Delivery: delivery, Records: make([]byte, 0, len(block.Records)),
				})
			}
			to = kept[len(kept)-1]
		}
		if e.layer != nil {
			e.layer.cover(&record)
		}
		to.Add(&record)
		accept(to, &record)
	}
	if len(out.Records) > 0 {
		removed = out
	} else if len(kept) == 1 {
		kept[0].Quality = block.Quality
	}
	return e.keepRejects(block, kept), removed, nil
}

// keepRejects passes on a block's count of rejected rows. These have no record, so
// they stay unless all that came with them is undone.
func (e *Edit) keepRejects(block *wire.Block, kept []*wire.Block) []*wire.Block {
	if len(kept) == 0 && e.erased != nil && block.Quality.Rejected > 0 {
		kept = append(kept, &wire.Block{Received: block.Received, Delivery: block.Delivery})
	}
	if len(kept) > 0 {
		kept[0].Quality.Rejected, kept[0].Quality.RejectedBy = block.Quality.Rejected, block.Quality.RejectedBy
	}
	return kept
}
