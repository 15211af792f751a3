package route

import (
	"sync"

	"github.com/laborflow/laborflow/stream/wire"
)

// Copier copies a journal through an edit. Different shards' blocks may be added at once.
type Copier struct {
	Edit *Edit
	Emit Emit

	// The edit drops the filings of periodic returns, as they describe records that may be gone.
	// They are made again from the records that it keeps.
	mutex sync.Mutex
	filer filer
}

// Add emits what the edit keeps of a shard's next block, and returns what it takes out, or nil.
func (c *Copier) Add(shard int, block *wire.Block) (removed *wire.Block, err error) {
	kept, removed, err := c.Edit.Apply(block)
	if err != nil {
		return nil, err
	}
	for _, part := range kept {
		if err := c.refile(part); err != nil {
			return nil, err
		}
		if err := c.Emit(shard, part.Append(make([]byte, 0, len(part.Records)+frameBytes))); err != nil {
			return nil, err
		}
	}
	return removed, nil
}

func (c *Copier) refile(block *wire.Block) (err error) {
	var record wire.Record
	for at := 0; at < len(block.Records); {
		if at, err = block.ReadRecord(&record, at); err != nil {
			return err
		}
		if record.Fact.Period == 0 {
			continue
		}
		c.mutex.Lock()
		if c.filer == nil {
			c.filer = filer{}
		}
		c.filer.add(&record, block.Delivery, block.Received)
		c.mutex.Unlock()
	}
	return nil
}

// Finish emits the blocks, of at most so many bytes, that must follow the copy in every shard.
func (c *Copier) Finish(shards, blockBytes int) error {
	for _, block := range c.filer.take(blockBytes) {
		for shard := range shards {
			if err := c.Emit(shard, block); err != nil {
				return err
			}
		}
	}
	return nil
}
