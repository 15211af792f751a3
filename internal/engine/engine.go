// Package engine joins the three stages in one process, with a journal in Badger
// where the services have Kafka.
//
// Events are first routed into blocks beyond the journal's head, where they count
// for nothing. [Engine.Commit] moves the head in one write, so a load takes
// effect whole or not at all. It then counts the blocks. The book's checkpoint
// always precedes the shard's, so after a crash the next Commit finishes the work.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

const (
	shards = 16
	// All shards' blocks are filled at once. Each that is kept waits for the disk, so those
	// are large. The others stay in the processor's cache, and never hold up the reader.
	blockBytes, temporaryBlockBytes = 2 << 20, 128 << 10
)

// Engine is the whole pipeline. It serves one goroutine.
type Engine struct {
	options  Options
	dir      string
	db       *store.DB
	key      *route.Key
	router   *route.Router
	journal  *journal
	head     store.JournalHead // with the blocks and sources not yet committed
	shards   []*count.Shard
	book     *cycle.Book
	last     *cycle.Result
	unusable error // set by Close, and by a Commit that failed

	staged, loaded []audit.Entry // the deliveries of the next Commit, and of the last
	suppressed     int64
	tail           *audit.Tail // nil until the log is read
	identifier     cycle.Identifier
}

// Open starts an engine on validated options.
func Open(options Options) (*Engine, error) {
	e := &Engine{options: options, dir: options.Data}
	if err := e.open(); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

func (e *Engine) open() (err error) {
	if e.temporary() {
		if e.dir, err = os.MkdirTemp("", "laborflow-"); err != nil {
			return fmt.Errorf("make a temporary directory: %w: set TMPDIR, or give --data", err)
		}
	}
	if e.db, err = store.Open(e.dir, store.Options{Temporary: e.temporary()}); err != nil {
		return err
	}
	if e.options.Draft && !e.temporary() {
		if err := e.db.BeginDraft(); err != nil {
			return err
		}
	}
	if e.key, err = e.options.adopt(e.db, e.dir); err != nil {
		return err
	}
	return e.openStages()
}

func (e *Engine) openStages() (err error) {
	if err := e.Abandon(); err != nil {
		return err
	}
	e.shards = make([]*count.Shard, len(e.head.Blocks))
	for index := range e.shards {
		if e.shards[index], err = count.Open(e.db, index, e.options.Count.Rules); err != nil {
			return err
		}
	}
	e.book, err = cycle.Open(e.db, e.options.Solve)
	return err
}

// Abandon forgets whatever was staged since the last Commit.
func (e *Engine) Abandon() (err error) {
	if e.head, err = e.db.JournalHead(); err != nil {
		e.unusable = err
		return err
	}
	if e.head.Blocks == nil {
		e.head.Blocks = make([]int64, cmp.Or(e.options.shards, shards))
	}
	e.journal, e.staged = &journal{db: e.db, held: map[place][]byte{}}, nil
	size := blockBytes
	if e.temporary() {
		e.journal.room, size = e.options.Count.MemoryMiB<<20*3/4, temporaryBlockBytes
	}
	e.router = route.New(e.key, len(e.head.Blocks), size, e.stageBlock)
	return nil
}

func (e *Engine) stageBlock(shard int, block []byte) error {
	e.head.Blocks[shard]++
	return e.journal.put(shard, e.head.Blocks[shard]-1, block)
}

var errClosed = errors.New("the register is closed")

// Err says why the engine can no longer be used, or returns nil.
func (e *Engine) Err() error { return e.unusable }

func (e *Engine) temporary() bool { return e.options.Data == "" }

// Close abandons whatever was added since the last Commit. A second call does nothing.
func (e *Engine) Close() error {
	if errors.Is(e.unusable, errClosed) {
		return nil
	}
	e.unusable = errClosed
	var errs []error
	if e.book != nil && !e.temporary() {
		errs = append(errs, e.book.Close(), e.db.Collect())
	}
	if e.db != nil {
		errs = append(errs, e.db.Close())
	}
	if e.temporary() {
		errs = append(errs, os.RemoveAll(e.dir))
	}
	return errors.Join(errs...)
}

// Source returns the number by which origins refer to the file or feed called name.
func (e *Engine) Source(name string) uint32 {
	at := slices.Index(e.head.Sources, name)
	if at < 0 {
		at, e.head.Sources = len(e.head.Sources), append(e.head.Sources, name)
	}
	return uint32(at)
}

// Add stages a valid event, received on the given day.
func (e *Engine) Add(event *model.Event, origin wire.Origin, received model.Day) error {
	// What is not kept need not be counted, so that even the counts of rows leave it out.
	if s := &e.options.Solve; s.KnownAt != 0 && event.Reported > s.KnownAt && e.temporary() &&
		s.Counting.Version > history.RulesVersion {
		return nil
	}
	return e.router.Add(event, origin, received)
}

// Reject stages the count of a row that gave no event.
func (e *Engine) Reject(reason string, received model.Day) { e.router.Reject(reason, received) }

// Observer hears how a load goes, from one goroutine at a time. Any function
// may be nil.
type Observer struct {
	Progress func(step string, done, total int64)
	Reject   func(source string, line int64, reason string)
	Read     func(report source.Report) // of each file read, one with too many rejected rows included
}

func (o Observer) progress(step string, done, total int64) {
	if o.Progress != nil {
		o.Progress(step, done, total)
	}
}

func (o Observer) reject(source string, line int64, reason string) {
	if o.Reject != nil {
		o.Reject(source, line, reason)
	}
}

// Commit makes all that was staged take effect, and counts it. today is the
// calendar's date. After an error, only Close may be called.
func (e *Engine) Commit(ctx context.Context, today model.Day, observer Observer) (err error) {
	defer func() {
		if err != nil {
			e.unusable = fmt.Errorf("an earlier load did not finish: %w: close the register and open it again", err)
		}
	}()
	if err := e.router.Flush(); err != nil {
		return err
	}
	if err := e.commitHead(); err != nil {
		return err
	}
	return e.count(ctx, today, observer, len(e.loaded) > mostApart)
}

// CatchUp counts what a crash or a recount left uncounted, if anything. Nothing may be staged.
func (e *Engine) CatchUp(ctx context.Context, today model.Day, observer Observer) error {
	for index, shard := range e.shards {
		if shard.Last()+1 < e.head.Blocks[index] {
			return e.Commit(ctx, today, observer)
		}
	}
	return nil
}

// Cycle returns the results for all that is committed; see [cycle.Book.Cycle].
func (e *Engine) Cycle(ctx context.Context, today model.Day) (_ *cycle.Result, err error) {
	e.last, err = e.book.Cycle(ctx, today)
	if err != nil || e.temporary() || e.options.Draft || e.last.Check() != nil {
		return e.last, err
	}
	return e.last, e.logRun(e.last)
}

// Standing returns the counts and alerts as they are, for [cycle.Compare].
func (e *Engine) Standing() cycle.Standing { return e.book.Standing() }

// Keep stores all that the option Draft has held back.
func (e *Engine) Keep() error { return e.db.KeepDraft() }

// Last returns what the last Cycle did.
func (e *Engine) Last() *cycle.Result { return e.last }
