//go:build linux

package main

import (
	"context"
	"errors"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

// secret hides worker ids that need no hiding.
const secret = "a key for simulated workers only, known to everyone"

// tallier does the work of ingest in memory, so that the solver's can be measured alone.
type tallier struct {
	db     *store.DB // stays empty
	router *route.Router
	shards []*count.Shard
	blocks [][][]byte // by shard, yet to be counted
	err    error
}

func newTallier(dir string) (_ *tallier, err error) {
	const shards, blockBytes = 16, 64 << 20
	t := &tallier{shards: make([]*count.Shard, shards), blocks: make([][][]byte, shards)}
	key, err := route.NewKey([]byte(secret))
	if err != nil {
		return nil, err
	}
	t.router = route.New(key, shards, blockBytes, func(shard int, block []byte) error {
		t.blocks[shard] = append(t.blocks[shard], block)
		return nil
	})
	if t.db, err = store.Open(dir, store.Options{Temporary: true}); err != nil {
		return nil, err
	}
	for index := range t.shards {
		if t.shards[index], err = count.Open(t.db, index, history.ContractRules()); err != nil {
			return nil, errors.Join(err, t.db.Close())
		}
	}
	return t, nil
}

// add takes an event as received on its own date. flush reports any failure.
func (t *tallier) add(event model.Event) {
	if t.err == nil {
		t.err = t.router.Add(&event, wire.Origin{}, event.Date)
	}
}

// batch is encoded tallies, each shard's in order.
type batch [][]byte

// flush counts the events added since the last call.
func (t *tallier) flush(ctx context.Context) (tallies batch, err error) {
	if err := errors.Join(t.err, t.router.Flush()); err != nil {
		return nil, err
	}
	var mutex sync.Mutex
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for index, shard := range t.shards {
		blocks := t.blocks[index]
		t.blocks[index] = nil
		group.Go(func() error {
			for _, block := range blocks {
				tally, _, err := shard.Apply(shard.Last()+1, block)
				if err = errors.Join(err, ctx.Err()); err != nil {
					return err
				}
				encoded := tally.Append(nil)
				mutex.Lock()
				tallies = append(tallies, encoded)
				mutex.Unlock()
			}
			return nil
		})
	}
	err = group.Wait()
	return tallies, err
}

// applyTo delivers the tallies to a book, with a checkpoint whenever many are pending.
func (tallies batch) applyTo(book *cycle.Book) error {
	const mostPending = 32 << 20
	for _, encoded := range tallies {
		tally, err := wire.DecodeTally(encoded)
		if err != nil {
			return err
		}
		if verdict, err := book.Apply(tally); err != nil || verdict != cycle.Applied {
			return errors.Join(err, errors.New("the book did not take a tally: run again with --fresh"))
		}
		if book.Pending() > mostPending {
			if err := book.Checkpoint(cli.Today()); err != nil {
				return err
			}
		}
	}
	return nil
}

// withBook opens the solver's state in dir, under default settings, for the length of a call.
func withBook(dir string, use func(*cycle.Book) error) (err error) {
	db, err := store.Open(dir, store.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	book, err := cycle.Open(db, cycle.DefaultSettings())
	if err != nil {
		return err
	}
	if err := use(book); err != nil {
		return err
	}
	return book.Close()
}
