// Package route is the first stage. It replaces worker ids by pseudonyms and
// sorts events into blocks, so that all of a worker's events reach one shard
// however their producers keyed them.
//
// Its caller makes the blocks durable in a journal, and only then acknowledges
// the input. A crash in between delivers events twice, which changes no count.
package route

import (
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/stream/wire"
)

// Emit takes an encoded block, and may keep it.
type Emit func(shard int, block []byte) error

// Router fills one block for each shard. It serves one goroutine.
type Router struct {
	key        *Key
	blockBytes int
	emit       Emit
	blocks     []wire.Block
}

// frameBytes bounds the size of a block without its records.
const frameBytes = 512

// New returns a router whose blocks, of at most blockBytes, go to emit.
func New(key *Key, shards, blockBytes int, emit Emit) *Router {
	return &Router{key: key, blockBytes: blockBytes, emit: emit, blocks: make([]wire.Block, shards)}
}

// Add routes a valid event that was received on the given day, and emits its
// shard's block if that is then full. It keeps nothing of the event's memory.
func (r *Router) Add(event *model.Event, origin wire.Origin, received model.Day) error {
	record := wire.Record{Worker: r.key.pseudonym(event.Worker), Origin: origin}
	record.Fact = history.Fact{Revision: event.Revision, Cancelled: event.Cancelled}
	if event.ID != "" {
		record.Fact.ID = r.key.eventID(event.ID)
	}
	if !event.Cancelled || event.ID == "" { // otherwise the id says it all
		record.Firm, record.Fact.Type, record.Fact.Date, record.Fact.End = event.Firm, event.Type, event.Date, event.End
		if event.Type == model.Separation {
			record.Fact.Reason = event.Reason
		}
	}
	shard := int(record.Worker.Low % uint64(len(r.blocks)))
	block := &r.blocks[shard]
	block.Received = received
	block.Quality.Accept(event, received)
	if used := len(block.Records); cap(block.Records)-used < wire.MaxRecordBytes { // append would copy it far more often
		block.Records = slices.Grow(block.Records, max(wire.MaxRecordBytes, min(3*used, r.blockBytes-used)))
	}
	block.Add(&record)
	if len(block.Records)+wire.MaxRecordBytes+frameBytes > r.blockBytes {
		return r.flush(shard)
	}
	return nil
}

// Reject counts input that gave no event, so that the solver learns of it.
func (r *Router) Reject(reason string, received model.Day) {
	r.blocks[0].Received = received
	r.blocks[0].Quality.Reject(reason)
}

// Flush emits every block that holds anything.
func (r *Router) Flush() error {
	for shard := range r.blocks {
		if q := &r.blocks[shard].Quality; q.Events+q.Rejected > 0 {
			if err := r.flush(shard); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Router) flush(shard int) error {
	block := &r.blocks[shard]
	encoded := block.Append(make([]byte, 0, len(block.Records)+frameBytes))
	*block = wire.Block{Records: block.Records[:0]}
	return r.emit(shard, encoded)
}
