// Package route is the first stage. It replaces worker ids by pseudonyms and
// sorts events into blocks, so that all of a worker's events reach one shard
// however their producers keyed them.
//
// Its caller makes the blocks durable in a journal, and only then acknowledges
// the input. A crash in between delivers events twice, which changes no count.
package route

import (
	"math/bits"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream/wire"
)

// Emit takes an encoded block. It may keep it, but not modify it.
type Emit func(shard int, block []byte) error

// Router fills a block for each shard, or for each lane of one. It serves one goroutine.
type Router struct {
	key           *Key
	blockBytes    int
	emit          Emit
	shards, lanes int
	blocks        []wire.Block // by shard, and then by lane
	spare         []int        // the bytes that each is to leave unused
	delivery      string
	filer         filer

	accepted, suppressed int64 // events
}

// frameBytes bounds the size of a block without its records.
const frameBytes = 512 + model.MaxIDBytes

// New returns a router whose blocks, of at most blockBytes, go to emit.
func New(key *Key, shards, blockBytes int, emit Emit) *Router {
	return NewLaned(key, shards, 1, blockBytes, emit)
}

// NewLaned is New for a caller whose blocks must be small, and are counted one by one. It
// divides each shard's workers among lanes. A block that fills has the workers of one lane,
// and so more events of each, and their histories are replayed less often.
func NewLaned(key *Key, shards, lanes, blockBytes int, emit Emit) *Router {
	r := &Router{
		key: key, blockBytes: blockBytes, emit: emit, shards: shards, lanes: lanes,
		blocks: make([]wire.Block, shards*lanes), spare: make([]int, shards*lanes), filer: filer{},
	}
	r.stagger()
	return r
}

// stagger cuts the next block of each lane at another size. They would otherwise all fill at
// once, and routing, sending and counting would take turns.
func (r *Router) stagger() {
	if r.lanes > 1 {
		for i := range r.spare {
			r.spare[i] = r.blockBytes * 7 / 8 * i / len(r.spare)
		}
	}
}

// SetDelivery names the load that the events from now on are of, in at most
// [model.MaxIDBytes]. A block holds one delivery, so a new name first flushes.
func (r *Router) SetDelivery(name string) error {
	if name == r.delivery {
		return nil
	}
	err := r.Flush()
	r.delivery = name
	return err
}

// Add routes a valid event that was received on the given day, and emits its
// shard's block if that is then full. It keeps nothing of the event's memory.
func (r *Router) Add(event *model.Event, origin wire.Origin, received model.Day) error {
	if r.key.suppresses(event.Worker) {
		r.suppressed++
		return nil
	}
	var record wire.Record
	r.key.fill(&record, event, received)
	record.Origin = origin
	shard := int(record.Worker.Low % uint64(r.shards))
	// Only now, so that a rotation moves nobody to another shard.
	r.key.cover(&record)
	lane, _ := bits.Mul64(record.Worker.High, uint64(r.lanes)) // so that a lane is a run of pages
	at := shard*r.lanes + int(lane)
	block := &r.blocks[at]
	block.Received = max(block.Received, received)
	accept(block, &record)
	r.accepted += int64(record.Fact.Events())
	if used := len(block.Records); cap(block.Records)-used < wire.MaxRecordBytes {
		// Append would copy it far more often.
		block.Records = slices.Grow(block.Records, max(wire.MaxRecordBytes, min(3*used, r.blockBytes-used)))
	}
	block.Add(&record)
	r.filer.add(&record, r.delivery, received)
	if len(r.filer) >= mostLists {
		return r.Flush()
	}
	if len(block.Records)+wire.MaxRecordBytes+frameBytes+r.spare[at] > r.blockBytes {
		r.spare[at] = 0
		return r.flush(shard, block)
	}
	return nil
}

// accept counts a record in a block's quality. It goes by the record and not by the
// event, so that an [Edit] can do the same.
func accept(block *wire.Block, record *wire.Record) {
	f := &record.Fact
	var e model.Event
	e.Date, e.End, e.Reported, e.Period = f.Date, f.End, f.Reported, f.Period
	e.LongRevision, e.Cancelled, e.Spell = f.FullRevision(), f.Cancelled, f.Spell
	block.Quality.Accept(&e, block.Received)
}

// TakeCounts returns how many events were routed since the last call, and how many were
// dropped because their workers are on the suppression list.
func (r *Router) TakeCounts() (accepted, suppressed int64) {
	accepted, suppressed, r.accepted, r.suppressed = r.accepted, r.suppressed, 0, 0
	return accepted, suppressed
}

// Reject counts input that gave no event, so that the solver learns of it.
func (r *Router) Reject(reason string, received model.Day) {
	r.blocks[0].Received = max(r.blocks[0].Received, received)
	r.blocks[0].Quality.Reject(reason)
}

// Flush emits all that the router holds.
func (r *Router) Flush() error {
	r.stagger()
	for shard := range r.shards {
		if err := r.flushLanes(shard); err != nil {
			return err
		}
	}
	for _, encoded := range r.filer.take(r.blockBytes) {
		for shard := range r.shards {
			if err := r.emit(shard, encoded); err != nil {
				return err
			}
		}
	}
	return nil
}

// flushLanes joins a shard's blocks as far as they fit, and emits them.
func (r *Router) flushLanes(shard int) error {
	lanes := r.blocks[shard*r.lanes:][:r.lanes]
	joined := &lanes[0]
	for i := 1; i < len(lanes); i++ {
		next := &lanes[i]
		if len(joined.Records)+len(next.Records)+frameBytes > r.blockBytes {
			if err := r.flush(shard, joined); err != nil {
				return err
			}
			joined = next
			continue
		}
		joined.Received, joined.Quality = max(joined.Received, next.Received), joined.Quality.Plus(next.Quality)
		joined.Records = append(joined.Records, next.Records...)
		*next = wire.Block{Records: next.Records[:0]}
	}
	return r.flush(shard, joined)
}

// flush emits a block, unless it is empty, and empties it.
func (r *Router) flush(shard int, block *wire.Block) error {
	if block.Quality.Events+block.Quality.Rejected == 0 {
		return nil
	}
	block.Delivery = r.delivery
	encoded := block.Append(make([]byte, 0, len(block.Records)+frameBytes))
	*block = wire.Block{Records: block.Records[:0]}
	return r.emit(shard, encoded)
}
