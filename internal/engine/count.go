package engine

import (
	"context"
	"fmt"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream/wire"
)

const (
	// mostPending is the entries that the book may gather before a checkpoint.
	mostPending = 32 << 20
	// A worker's history is replayed once for each run of blocks that mentions it, so
	// long runs are quick. All cores' runs together follow the memory, within these bounds.
	leastRunBytes, mostRunBytes = 16 << 20, 64 << 20
)

// counting is one pass over the blocks that the shards have yet to count.
type counting struct {
	*Engine
	today    model.Day
	observer Observer
	pooled   bool // see pool

	mutex       sync.Mutex // guards the book, the observer and what follows
	done, total int64      // blocks
}

// count takes as many shards at a time as there are cores.
func (e *Engine) count(ctx context.Context, today model.Day, observer Observer, pooled bool) error {
	c := &counting{Engine: e, today: today, observer: observer, pooled: pooled}
	for index, shard := range e.shards {
		c.total += e.head.Blocks[index] - 1 - shard.Last()
	}
	cores := min(runtime.GOMAXPROCS(0), len(e.shards))
	group, ctx := errgroup.WithContext(ctx)
	waiting := make(chan int, len(e.shards))
	for index := range e.shards {
		waiting <- index
	}
	close(waiting)
	for range cores {
		group.Go(func() error {
			workspace := new(count.Workspace)
			for index := range waiting {
				if err := c.countShard(ctx, workspace, index, cores); err != nil {
					return err
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if e.temporary() {
		return e.book.Settle(today)
	}
	if err := e.book.Checkpoint(today); err != nil {
		return err
	}
	var saving errgroup.Group // so that their waits for the disk overlap
	saving.SetLimit(2 * cores)
	for _, shard := range e.shards {
		saving.Go(shard.Checkpoint)
	}
	return saving.Wait()
}

// countShard lets a shard cache a core's share of the memory while it counts, and its equal share afterwards.
func (c *counting) countShard(ctx context.Context, workspace *count.Workspace, index, cores int) error {
	shard, memory := c.shards[index], c.options.Count.MemoryMiB<<20
	if c.options.Once && c.temporary() {
		shard.EndAt(c.head.Blocks[index] - 1)
	}
	for shard.Last()+1 < c.head.Blocks[index] {
		if err := c.countRun(ctx, workspace, index, min(max(memory, leastRunBytes), mostRunBytes)/cores); err != nil {
			return err
		}
		if err := c.limit(shard, memory/cores); err != nil {
			return err
		}
	}
	return c.limit(shard, memory/len(c.shards))
}

// countRun counts a shard's next blocks, until they have so many bytes.
func (c *counting) countRun(ctx context.Context, workspace *count.Workspace, index, bytes int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	shard, end := c.shards[index], c.head.Blocks[index]
	// After a crash the book may be ahead, and a tally must be all old to it or all new.
	c.mutex.Lock()
	if booked := c.book.Last(index); booked > shard.Last() {
		end = min(end, booked+1)
	}
	c.mutex.Unlock()
	var blocks [][]byte
	for offset := shard.Last() + 1; offset < end && bytes > 0; offset++ {
		block, err := c.journal.get(index, offset)
		if err != nil {
			return err
		}
		blocks, bytes = append(blocks, block), bytes-len(block)
	}
	apply := func() (*wire.Tally, []wire.Origin, error) { return shard.ApplyRun(workspace, blocks) }
	var others []wire.Tally
	if c.pooled {
		joined, rest, err := pool(blocks)
		if err != nil {
			return err
		}
		last := shard.Last() + int64(len(blocks))
		others, apply = rest, func() (*wire.Tally, []wire.Origin, error) { return shard.Apply(last, joined) }
	}
	tally, refused, err := apply()
	if err != nil {
		return err
	}
	c.journal.release(index, tally.Previous, tally.Offset)
	return c.deliver(tally, others, refused)
}

func (c *counting) deliver(tally *wire.Tally, others []wire.Tally, refused []wire.Origin) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	verdict, err := c.book.ApplyPooled(tally, others)
	if err != nil {
		return err
	}
	if verdict == cycle.Early {
		return c.db.Damaged("the ledger",
			fmt.Errorf("it lacks tallies of shard %d before offset %d", tally.Shard, tally.Offset))
	}
	for i := 0; c.observer.Reject != nil && i < len(refused); i++ {
		origin := refused[i]
		c.observer.reject(c.head.Sources[origin.Source], origin.Position, count.RefusalReason)
	}
	c.done += tally.Offset - tally.Previous
	c.observer.progress("Counting", c.done, c.total)
	if c.book.Pending() > mostPending {
		return c.book.Checkpoint(c.today)
	}
	return nil
}

// limit empties a shard's cache if it holds more than so many bytes.
func (c *counting) limit(shard *count.Shard, bytes int) error {
	if shard.Memory() <= bytes {
		return nil
	}
	c.mutex.Lock()
	err := c.book.Checkpoint(c.today)
	c.mutex.Unlock()
	if err != nil {
		return err
	}
	if err := shard.Checkpoint(); err != nil {
		return err
	}
	shard.Evict()
	return nil
}
