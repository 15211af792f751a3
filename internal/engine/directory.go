package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

// Directory is an existing data directory, opened to be looked into or amended. It takes
// its settings from the last run, needs no key until it is asked for one, and changes
// nothing except through [Directory.Amend].
type Directory struct {
	*Engine
	lastSettings bool // the options are those of the last run

	newKeyFile string // of a rotation
	newSecret  []byte // of a rotation with no such file
}

// OpenDirectory opens options.Data. Of the other options it uses only the key file and the memory.
func OpenDirectory(options Options) (*Directory, error) {
	if !store.Exists(options.Data) {
		return nil, fmt.Errorf("%s is not a data directory: give the --data of 'laborflow run'", options.Data)
	}
	db, err := store.Open(options.Data, store.Options{})
	if err != nil {
		return nil, err
	}
	d := &Directory{Engine: &Engine{options: options, dir: options.Data, db: db}}
	if err := d.open(); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// Close releases the directory.
func (d *Directory) Close() error { return d.db.Close() }

func (d *Directory) open() error {
	if err := d.db.BeginDraft(); err != nil {
		return err
	}
	if err := d.db.Pin(rolePin, role); err != nil {
		return withRemedy(err, "for the services, give --brokers and no --data")
	}
	if err := d.recallSettings(); err != nil {
		return err
	}
	return d.openStages()
}

func (d *Directory) recallSettings() error {
	pinned, err := d.db.Pinned(rulesPin)
	if err != nil {
		return err
	}
	rules, err := count.ParseRules(pinned)
	if err != nil {
		return fmt.Errorf("%w: first finish the last 'laborflow run' on %s", err, d.dir)
	}
	stored, err := d.db.Pinned(settingsPin)
	if err != nil {
		return err
	}
	settings := cycle.DefaultSettings()
	d.lastSettings = json.Unmarshal([]byte(stored), &settings) == nil &&
		settings.Validate() == nil
	if !d.lastSettings {
		settings = cycle.DefaultSettings()
	}
	if path := settings.Alerts.DirectoryFile; path != "" {
		if file, err := os.Stat(path); err != nil || !file.Mode().IsRegular() {
			settings.Alerts.DirectoryFile, d.lastSettings = "", false
		}
	}
	settings.Counting, settings.Forecast.Horizons = rules, nil // nothing here shows a forecast
	d.options.Count.Rules, d.options.Solve = rules, settings
	return nil
}

// Key returns the directory's key, which must be in it or in the options' key file.
func (d *Directory) Key() (*route.Key, error) { return d.options.adoptKey(d.db, d.dir) }

// Log returns the record of what was done and published, from its start.
func (e *Engine) Log() (entries []audit.Entry, err error) {
	err = e.db.ReadLog(func(encoded []byte) error {
		entry, err := audit.Decode(encoded)
		entries = append(entries, entry)
		return err
	})
	return entries, err
}

// Deliveries returns those in the journal, in the order in which they were loaded.
func (d *Directory) Deliveries(ctx context.Context, today model.Day) (list cycle.Deliveries, err error) {
	if list, err = d.unnamed(ctx); err != nil {
		return nil, err
	}
	if err := d.CatchUp(ctx, today, Observer{}); err != nil {
		return nil, err
	}
	log, err := d.Log()
	if err != nil {
		return nil, err
	}
	loaded := map[string]int{}
	for i, entry := range log {
		if entry.Kind == audit.Undo {
			delete(loaded, entry.Delivery)
		} else if entry.Kind == audit.Load && loaded[entry.Delivery] == 0 {
			loaded[entry.Delivery] = i + 1
		}
	}
	named := slices.DeleteFunc(d.book.Deliveries(), func(delivery cycle.Delivery) bool {
		return delivery.Name == audit.Name("", delivery.Received) && loaded[delivery.Name] == 0
	})
	slices.SortStableFunc(named, func(a, b cycle.Delivery) int { return loaded[a.Name] - loaded[b.Name] })
	return append(list, named...), nil
}

// unnamed sorts the blocks that have no delivery by file and day. They precede all others.
func (d *Directory) unnamed(ctx context.Context) (list cycle.Deliveries, err error) {
	edit := route.Edit{Files: d.head.Sources}
	for shard, end := range d.head.Blocks {
		for offset := range end {
			block, err := d.block(shard, offset)
			if err = errors.Join(err, ctx.Err()); err != nil {
				return nil, err
			}
			if block.Delivery != "" {
				break
			}
			parts, _, err := edit.Apply(block)
			if err != nil {
				return nil, d.damaged(shard, offset, err)
			}
			for _, part := range parts {
				if part.Delivery != "" {
					list.AddPooled(&wire.Tally{Delivery: part.Delivery, Received: part.Received, Quality: part.Quality})
				}
			}
		}
	}
	return list.Sorted(), nil
}

func (d *Directory) block(shard int, offset int64) (*wire.Block, error) {
	encoded, err := d.db.Block(shard, offset)
	if err != nil {
		return nil, err
	}
	block, err := wire.DecodeBlock(encoded)
	return block, d.damaged(shard, offset, err)
}

func (d *Directory) damaged(shard int, offset int64, err error) error {
	if err == nil || errors.Is(err, wire.ErrNewerFormat) {
		return err
	}
	return d.db.Damaged(fmt.Sprintf("block %d of shard %d", offset, shard), err)
}
