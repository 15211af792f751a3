package count

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

// pager sorts blocks' records by worker, and so by page.
//
// It first deals their bytes into piles by the pseudonym's top bits. Those are so few that it writes
// to them at full speed, and each is then so small that it is decoded and sorted within the cache.
type pager struct {
	piles   [pileCount]wire.Block
	records int

	decoded []wire.Record
	next    []int32 // each bin's next free place in order, and at last its end
	order   []*wire.Record
}

const (
	pileCount = 256
	pilePages = store.ShardPages / pileCount
)

func pageOf(worker wire.Worker) int { return int(worker.High / (1 << 64 / store.ShardPages)) }

func compareWorkers(a, b wire.Worker) int {
	if a.High != b.High {
		return cmp.Compare(a.High, b.High)
	}
	return cmp.Compare(a.Low, b.Low)
}

func (p *pager) reset() {
	p.records = 0
	for i := range p.piles {
		p.piles[i].Records = p.piles[i].Records[:0]
	}
}

// add deals out a block's records, and checks only that the last is whole.
func (p *pager) add(block *wire.Block) error {
	for at := 0; at < len(block.Records); p.records++ {
		worker, next := block.SkimRecord(at)
		if next > len(block.Records) {
			_, err := block.ReadRecord(new(wire.Record), at)
			return err
		}
		pile := &p.piles[pageOf(worker)/pilePages]
		pile.Records, at = append(pile.Records, block.Records[at:next]...), next
	}
	return nil
}

// pile returns a pile's records by worker, and for each in the journal's order. They are
// valid until the next call.
func (p *pager) pile(index int) (_ []*wire.Record, err error) {
	pile := &p.piles[index]
	p.decoded = p.decoded[:0]
	for at := 0; at < len(pile.Records); {
		p.decoded = slices.Grow(p.decoded, 1)[:len(p.decoded)+1]
		if at, err = pile.ReadRecord(&p.decoded[len(p.decoded)-1], at); err != nil {
			return nil, err
		}
	}
	p.sortByWorker()
	return p.order, nil
}

// sortByWorker deals the decoded records into bins by the bits of the pseudonym that follow the pile's. There are more
// bins than records, so that few hold two workers and need sorting.
func (p *pager) sortByWorker() {
	binBits := bits.Len(uint(len(p.decoded)))
	bin := func(r *wire.Record) uint64 { return r.Worker.High * pileCount >> (64 - binBits) }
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
