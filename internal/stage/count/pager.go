package count

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

// pager sorts blocks' records by page and worker. It sorts only their places, and decodes each once.
type pager struct {
	blocks        []*wire.Block
	pages         []uint16              // of every record, in the journal's order
	found, sorted []place               // in that order, and by page
	ends          [store.ShardPages]int // of each page's places in sorted; before split, their numbers
	touched       byte

	decoded []wire.Record
	next    []int32 // each bin's next free place in order, and at last its end
	order   []*wire.Record
}

const leastRecordBytes = 21

type place struct{ block, at uint32 }

func compareWorkers(a, b wire.Worker) int {
	if a.High != b.High {
		return cmp.Compare(a.High, b.High)
	}
	return cmp.Compare(a.Low, b.Low)
}

func (p *pager) reset() {
	p.pages, p.found = p.pages[:0], p.found[:0]
	clear(p.ends[:])
}

// add notes the places and pages of a block's records.
func (p *pager) add(block *wire.Block) {
	most := len(block.Records) / leastRecordBytes
	p.pages, p.found = slices.Grow(p.pages, most), slices.Grow(p.found, most)
	for at := 0; at < len(block.Records); {
		worker, next := block.SkimRecord(at)
		page := worker.High / (1 << 64 / store.ShardPages)
		p.ends[page]++
		p.pages, p.found = append(p.pages, uint16(page)), append(p.found, place{uint32(len(p.blocks)), uint32(at)})
		at = next
	}
	p.blocks = append(p.blocks, block)
}

// split groups the places by page.
func (p *pager) split() {
	used := 0
	for page, size := range &p.ends {
		p.ends[page], used = used, used+size
	}
	p.sorted = slices.Grow(p.sorted[:0], used)[:used]
	for i, page := range p.pages {
		p.sorted[p.ends[page]] = p.found[i]
		p.ends[page]++
	}
}

// records returns a page's records by worker, and for each in the journal's order. They are
// valid until the next call. With an error, it returns the position of the block at fault.
func (p *pager) records(page int) (records []*wire.Record, faulty int, err error) {
	places := p.sorted[:p.ends[page]]
	if page > 0 {
		places = places[p.ends[page-1]:]
	}
	// The records lie far apart. Touching both ends of each first lets the waits for memory overlap.
	const usualBytes = 40
	var touched byte
	for _, place := range places {
		rest := p.blocks[place.block].Records[place.at:]
		touched += rest[0] + rest[min(usualBytes, len(rest)-1)]
	}
	p.touched, p.decoded = touched, slices.Grow(p.decoded[:0], len(places))[:len(places)]
	for i, place := range places {
		if _, err := p.blocks[place.block].ReadRecord(&p.decoded[i], int(place.at)); err != nil {
			return nil, int(place.block), err
		}
	}
	p.sortByWorker()
	return p.order, 0, nil
}

// sortByWorker deals the decoded records into bins by the bits of the pseudonym that follow the page's. There are more
// bins than records, so that few hold two workers and need sorting.
func (p *pager) sortByWorker() {
	binBits := bits.Len(uint(len(p.decoded)))
	bin := func(r *wire.Record) uint64 { return r.Worker.High * store.ShardPages >> (64 - binBits) }
	p.next = append(p.next[:0], make([]int32, 1<<binBits+1)...)
	for i := range p.decoded {
		p.next[bin(&p.decoded[i])+1]++
	}
	for i := 1; i < len(p.next); i++ {
		p.next[i] += p.next[i-1]
	}
	p.order = slices.Grow(p.order[:0], len(p.decoded))[:len(p.decoded)]
	for i := range p.decoded {
		next := &p.next[bin(&p.decoded[i])]
		p.order[*next] = &p.decoded[i]
		*next++
	}
	byWorker := func(a, b *wire.Record) int { return compareWorkers(a.Worker, b.Worker) }
	for i := 1; i < len(p.order); i++ {
		if byWorker(p.order[i-1], p.order[i]) > 0 {
			shared, start := bin(p.order[i]), int32(0)
			if shared > 0 {
				start = p.next[shared-1]
			}
			slices.SortStableFunc(p.order[start:p.next[shared]], byWorker)
		}
	}
}
