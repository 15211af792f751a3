package engine

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/internal/testkit/crashpoint"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/steady"
	"github.com/laborflow/laborflow/store"
)

// Effect is what an amendment does.
type Effect struct {
	Events int64 // taken out of the journal
	cycle.Change
}

// Amend writes the journal again through an amendment's edit, into a successor of the
// directory, and counts it there. It then shows the effect to confirm, and unless that
// fails puts the successor in place. Until then the directory is untouched, and afterwards
// none of its files holds what was taken out. Only Close may be called after it.
func (d *Directory) Amend(
	ctx context.Context, a route.Amendment, today model.Day, observer Observer, confirm func(Effect) error,
) error {
	db, err := d.db.Successor()
	if err != nil {
		return err
	}
	effect, err := d.fill(ctx, db, a, today, observer)
	if err == nil {
		err = confirm(effect)
	}
	if err != nil {
		return errors.Join(err, d.db.Abandon(db))
	}
	if err := d.db.Succeed(db); err != nil {
		return err
	}
	if err := d.db.Close(); err != nil {
		return err
	}
	if a.Key != nil && d.newKeyFile != "" { // the directory's own key, if it had one, is of no more use
		return removeOwnKey(d.dir)
	}
	return nil
}

func (d *Directory) fill(
	ctx context.Context, db *store.DB, a route.Amendment, today model.Day, observer Observer,
) (effect Effect, err error) {
	a.Edit.Files = d.head.Sources
	head := store.JournalHead{Blocks: make([]int64, len(d.head.Blocks)), Sources: d.head.Sources}
	if effect.Events, err = d.copyJournal(ctx, db, &a.Edit, head.Blocks, observer); err != nil {
		return effect, err
	}
	crashpoint.Reach("journal-copied")
	a.Entry.Events = effect.Events
	if err := errors.Join(db.AppendLog(&head, a.Entry.At(time.Now()).Encode()), d.storeKey(db, a.Key)); err != nil {
		return effect, err
	}
	next := &Engine{options: d.options, db: db}
	if err := next.openStages(); err != nil {
		return effect, err
	}
	if err := next.count(ctx, today, Observer{Progress: observer.Progress}, true); err != nil {
		return effect, err
	}
	if err := next.book.Succeed(d.book, effect.Events > 0, today); err != nil {
		return effect, err
	}
	if !d.lastSettings { // the alerts wait for the next run, which has the right ones
		if err := db.BeginDraft(); err != nil {
			return effect, err
		}
	}
	before, err := d.look(ctx, today, observer)
	if err != nil {
		return effect, err
	}
	after, err := next.look(ctx, today, observer)
	if err != nil {
		return effect, err
	}
	effect.Change = cycle.Compare(before, after)
	return effect, db.PutSolution(nil) // the next run then solves from where a clean one does, to the same bits
}

// look brings the counts and the alerts up to date. A market that cannot be solved
// is no reason to refuse an undo, which may be the very remedy.
func (e *Engine) look(ctx context.Context, today model.Day, observer Observer) (cycle.Standing, error) {
	err := e.count(ctx, today, observer, true)
	if err == nil {
		observer.progress("Solving", 0, 0)
		_, err = e.book.Cycle(ctx, today)
	}
	if errors.As(err, new(*steady.NotConvergedError)) {
		err = nil
	}
	return e.book.Standing(), err
}

// copyJournal notes in blocks how many each shard has in db, and returns the events taken out.
func (d *Directory) copyJournal(
	ctx context.Context, db *store.DB, edit *route.Edit, blocks []int64, observer Observer,
) (int64, error) {
	writer := journalWriter{db, blocks, make([][][]byte, len(blocks)), make([]int, len(blocks))}
	copier := route.Copier{Edit: edit, Emit: writer.add}
	var events atomic.Int64
	observer.progress("Copying the journal", 0, 0)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for shard, end := range d.head.Blocks {
		group.Go(func() error {
			for offset := range end {
				block, err := d.block(shard, offset)
				if err == nil {
					block, err = copier.Add(shard, block)
				}
				if err := cmp.Or(err, ctx.Err()); err != nil {
					return err
				}
				if block != nil {
					events.Add(block.Quality.Events)
				}
			}
			return writer.flush(shard)
		})
	}
	err := group.Wait()
	if err == nil {
		err = copier.Finish(len(blocks), blockBytes)
	}
	for shard := 0; err == nil && shard < len(blocks); shard++ {
		err = writer.flush(shard)
	}
	return events.Load(), err
}

// journalWriter lets small blocks share a wait for the disk. Each shard serves one goroutine.
type journalWriter struct {
	db      *store.DB
	written []int64
	waiting [][][]byte
	bytes   []int
}

func (w journalWriter) add(shard int, block []byte) error {
	const mostBlocks = 1024
	w.waiting[shard], w.bytes[shard] = append(w.waiting[shard], block), w.bytes[shard]+len(block)
	if len(w.waiting[shard]) < mostBlocks && w.bytes[shard] < blockBytes {
		return nil
	}
	return w.flush(shard)
}

func (w journalWriter) flush(shard int) error {
	blocks, first := w.waiting[shard], w.written[shard]
	w.waiting[shard], w.bytes[shard], w.written[shard] = nil, 0, first+int64(len(blocks))
	return w.db.PutBlocks(shard, first, blocks)
}

// Rotation returns the amendment that lays a new key over the directory's. With no
// newKeyFile it makes a random key, which takes the place of the one in the directory.
func (d *Directory) Rotation(newKeyFile string) (route.Amendment, error) {
	key, err := d.Key()
	if err != nil {
		return route.Amendment{}, err
	}
	var secret *route.Key
	d.newKeyFile = newKeyFile
	switch {
	case newKeyFile != "":
		secret, err = route.ReadKey(newKeyFile)
	case d.options.KeyFile != "":
		err = fmt.Errorf("the key of %s is kept outside it: make a new one with 'openssl rand -hex 32 > FILE', "+
			"and give it as --new-key-file", d.dir)
	default:
		d.newSecret = randomSecret()
		secret, err = route.NewKey(d.newSecret)
	}
	if err != nil {
		return route.Amendment{}, err
	}
	return key.Rotation(secret)
}

func randomSecret() []byte { return []byte(rand.Text() + rand.Text()) }

func (d *Directory) storeKey(db *store.DB, key *route.Key) error {
	if key == nil {
		return nil
	}
	if d.newSecret != nil {
		if err := atomicfile.WriteSecret(filepath.Join(db.Dir(), ownKeyFile), d.newSecret); err != nil {
			return err
		}
	}
	return errors.Join(db.Repin(keyPin, key.Fingerprint()), db.Repin(keyringPin, string(key.Keyring())))
}

func removeOwnKey(dir string) error {
	if err := os.Remove(filepath.Join(dir, ownKeyFile)); err != nil && !errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("delete the old key: %w", err)
	}
	return nil
}
