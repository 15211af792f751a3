package engine

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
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
	if d.db = nil; a.Key != nil && d.newKeyFile != "" { // the directory's own key, if it had one, is of no more use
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
	if err := next.count(ctx, today, Observer{Progress: observer.Progress}); err != nil {
		return effect, err
	}
	if err := next.book.Succeed(d.book.Standing(), effect.Events > 0); err != nil {
		return effect, err
	}
	if !d.lastSettings { // the alerts wait for the next run, which has the right ones
		if err := db.BeginDraft(); err != nil {
			return effect, err
		}
	}
	before, err := d.look(ctx, today)
	if err != nil {
		return effect, err
	}
	after, err := next.look(ctx, today)
	if err == nil {
		effect.Change = cycle.Compare(before, after)
	}
	return effect, err
}

// look brings the counts and the alerts up to date. A market that cannot be solved
// is no reason to refuse an undo, which may be the very remedy.
func (e *Engine) look(ctx context.Context, today model.Day) (cycle.Standing, error) {
	err := e.CatchUp(ctx, today, Observer{})
	if err == nil {
		_, err = e.book.Cycle(ctx, today)
	}
	if errors.As(err, new(*steady.NotConvergedError)) {
		err = nil
	}
	return e.book.Standing(), err
}

// batchBlocks is how many small blocks share one wait for the disk.
const batchBlocks = 1024

// copyJournal notes in blocks how many each shard has in db, and returns the events taken out.
func (d *Directory) copyJournal(
	ctx context.Context, db *store.DB, edit *route.Edit, blocks []int64, observer Observer,
) (events int64, err error) {
	var mutex sync.Mutex
	var refiler route.Refiler
	var done, total int64
	for _, n := range d.head.Blocks {
		total += n
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for shard, end := range d.head.Blocks {
		group.Go(func() error {
			batch, size := [][]byte{}, 0
			for offset := range end {
				kept, removed, err := d.edited(edit, shard, offset)
				if err != nil {
					return err
				}
				for _, block := range kept {
					if err := refiler.Add(block); err != nil {
						return d.damaged(shard, offset, err)
					}
					batch, size = append(batch, block.Append(nil)), size+len(block.Records)
				}
				if size >= blockBytes || len(batch) >= batchBlocks || offset == end-1 {
					if err := errors.Join(db.PutBlocks(shard, blocks[shard], batch), ctx.Err()); err != nil {
						return err
					}
					blocks[shard] += int64(len(batch))
					batch, size = batch[:0], 0
				}
				mutex.Lock()
				if done++; removed != nil {
					events += removed.Quality.Events
				}
				observer.progress("Copying the journal", done, total)
				mutex.Unlock()
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return 0, err
	}
	for batch := range slices.Chunk(refiler.Take(blockBytes), 1) {
		for shard := range blocks {
			if err := db.PutBlocks(shard, blocks[shard], batch); err != nil {
				return 0, err
			}
			blocks[shard]++
		}
	}
	return events, nil
}

// Rotation returns the amendment that lays a new key over the directory's. With no
// newKeyFile it makes a random key, which takes the place of the one in the directory.
func (d *Directory) Rotation(newKeyFile string) (route.Amendment, error) {
	key, err := d.Key()
	if err != nil {
		return route.Amendment{}, err
	}
	var secret *route.Key
	switch d.newKeyFile = newKeyFile; {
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
