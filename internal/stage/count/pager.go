package count

import (
	"cmp"
	"math"
	"slices"

	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

// pager sorts blocks' records by page and worker.
//
// It copies each page's bytes together before decoding them. Scattered writes
// overlap in the processor, where scattered reads would each wait for memory.
type pager struct {
	blocks  [][]byte // their records
	places  []place  // of every record, in order
	sorted  wire.Block
	ends    [store.ShardPages]int // of each page's records in sorted; before split, their sizes
	decoded []wire.Record
	keys    []uint64
	order   []*wire.Record
}

const leastRecordBytes = 21

type place struct{ page, bytes int32 }

func compareWorkers(a, b wire.Worker) int {
	if a.High != b.High {
		return cmp.Compare(a.High, b.High)
	}
	return cmp.Compare(a.Low, b.Low)
}

func (p *pager) reset() {
	p.blocks, p.places = nil, p.places[:0]
	clear(p.ends[:])
}

// add checks all of a block's records, and notes their pages.
func (p *pager) add(block *wire.Block) error {
	var record wire.Record
	p.places = slices.Grow(p.places, len(block.Records)/leastRecordBytes)
	for at := 0; at < len(block.Records); {
		next, err := block.ReadRecord(&record, at)
		if err != nil {
			return err
		}
		page := record.Worker.High / (1 << 64 / store.ShardPages)
		p.ends[page] += next - at
		p.places, at = append(p.places, place{int32(page), int32(next - at)}), next
	}
	p.blocks = append(p.blocks, block.Records)
	return nil
}

// split groups the records by page, and lets go of the blocks.
func (p *pager) split() {
	used := 0
	for page, size := range &p.ends {
		p.ends[page], used = used, used+size
	}
	p.sorted.Records = slices.Grow(p.sorted.Records[:0], used)[:used]
	places := p.places
	for _, rest := range p.blocks {
		for ; len(rest) > 0; places = places[1:] {
			place := places[0]
			p.ends[place.page] += copy(p.sorted.Records[p.ends[place.page]:], rest[:place.bytes])
			rest = rest[place.bytes:]
		}
	}
	p.blocks = nil
}

// records returns a page's records by worker, and for each in the journal's order.
// They are valid until the next call.
func (p *pager) records(page int) []*wire.Record {
	at := 0
	if page > 0 {
		at = p.ends[page-1]
	}
	p.decoded, p.order = p.decoded[:0], p.order[:0]
	for at < p.ends[page] {
		p.decoded = append(p.decoded, wire.Record{})
		at, _ = p.sorted.ReadRecord(&p.decoded[len(p.decoded)-1], at) // add has read it once
	}
	// Sorting integers is much the quickest, and settles all but the rare workers
	// whose pseudonyms begin alike. A page's workers share their top 12 bits.
	p.keys = p.keys[:0]
	for i := range p.decoded {
		p.keys = append(p.keys, p.decoded[i].Worker.High*store.ShardPages&^math.MaxUint32|uint64(i))
	}
	slices.Sort(p.keys)
	for _, key := range p.keys {
		p.order = append(p.order, &p.decoded[uint32(key)])
	}
	if byWorker := func(a, b *wire.Record) int { return compareWorkers(a.Worker, b.Worker) }; !slices.IsSortedFunc(
		p.order, byWorker) {
		slices.SortStableFunc(p.order, byWorker)
	}
	return p.order
}
