package store

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/dgraph-io/badger/v4"

	"github.com/laborflow/laborflow/internal/testkit/crashpoint"
)

// Badger keeps a deleted value in its files for as long as it likes. To be rid of
// one for good, a directory is given a successor: a new database, built in a
// folder inside it, whose files then take the place of the old ones. The folder's
// name says how far that has come, and [Open] finishes what a crash interrupted.
const (
	building = "successor.building" // not yet in force; deleted by Open
	ready    = "successor.ready"    // in force; the old files are being deleted
	moving   = "successor.moving"   // the old files are gone, and the new ones are moving up
)

// Successor returns a new database with db's pins and log, but with no journal
// and no counts. Give it to [DB.Succeed], or to [DB.Abandon].
func (db *DB) Successor() (*DB, error) {
	next, err := Open(filepath.Join(db.dir, building), db.options)
	if err != nil {
		return nil, err
	}
	for kind := range math.MaxUint8 {
		if kind == journalKey || kind == journalHeadKey || isCount(byte(kind)) {
			continue
		}
		if err := db.copyTo(next, byte(kind)); err != nil {
			return nil, errors.Join(err, db.Abandon(next))
		}
	}
	return next, nil
}

func (db *DB) copyTo(next *DB, kind byte) error {
	var writes []write
	err := db.scan(key(kind), func(k, value []byte) error {
		writes = append(writes, write{slices.Clone(k), value})
		return nil
	})
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(writes, ShardPages) {
		if err := next.commit(batch...); err != nil {
			return err
		}
	}
	return nil
}

// Dir returns the directory's path. A file that is put in a successor's moves with it.
func (db *DB) Dir() string { return db.dir }

// Abandon closes and deletes a successor.
func (db *DB) Abandon(next *DB) error { return errors.Join(next.Close(), os.RemoveAll(next.dir)) }

// Succeed closes a successor and puts it in force. Its contents take the place of db's
// when that is closed, and what is written to db until then is lost. A crash leaves
// either all of the old contents or all of the new.
func (db *DB) Succeed(next *DB) error {
	if err := next.Close(); err != nil {
		return err
	}
	crashpoint.Reach("successor-built")
	if err := rename(db.dir, building, ready); err != nil {
		return fmt.Errorf("replace the contents of %s: %w", db.dir, err)
	}
	crashpoint.Reach("successor-ready")
	return nil
}

// handOver lets a successor that is in force move in, once db is closed.
func (db *DB) handOver() error {
	// Whoever has taken the lock meanwhile does it.
	if err := finishSuccession(db.dir); err != nil && !errors.Is(err, ErrLocked) {
		return fmt.Errorf("replace the contents of %s: %w: the next command to open it will finish that", db.dir, err)
	}
	return nil
}

// openLatest opens the directory, once any successor that is in force has moved in.
func (db *DB) openLatest(opts Options) error {
	for {
		if err := finishSuccession(db.dir); err != nil {
			return err
		}
		if err := db.open(opts); err != nil {
			return err
		}
		if !inSuccession(db.dir) { // which the last holder of the lock may just have begun
			break
		}
		if err := db.badger.Close(); err != nil {
			return err
		}
	}
	if err := os.RemoveAll(filepath.Join(db.dir, building)); err != nil {
		return errors.Join(err, db.badger.Close())
	}
	return nil
}

// Exists reports whether dir holds a database, whole or not.
func Exists(dir string) bool {
	return dir != "" && (exists(dir, badger.ManifestFilename) || exists(dir, badger.KeyRegistryFileName) ||
		inSuccession(dir))
}

func inSuccession(dir string) bool { return exists(dir, ready) || exists(dir, moving) }

func exists(dir, name string) bool {
	_, err := os.Lstat(filepath.Join(dir, name))
	return err == nil
}

func finishSuccession(dir string) error {
	if !inSuccession(dir) {
		return nil
	}
	unlock, err := lockDir(dir)
	if err != nil {
		return err
	}
	defer unlock()
	if exists(dir, ready) {
		if err := removeDatabase(dir); err != nil {
			return err
		}
		if err := rename(dir, ready, moving); err != nil {
			return err
		}
	}
	files, err := os.ReadDir(filepath.Join(dir, moving))
	if errors.Is(err, fs.ErrNotExist) { // another process was quicker
		return nil
	} else if err != nil {
		return err
	}
	for _, file := range files {
		if err := rename(dir, filepath.Join(moving, file.Name()), file.Name()); err != nil {
			return err
		}
		crashpoint.Reach("successor-moving")
	}
	return errors.Join(os.Remove(filepath.Join(dir, moving)), syncDir(dir))
}

// removeDatabase deletes Badger's files, and leaves all others.
func removeDatabase(dir string) error {
	files, err := databaseFiles(dir)
	if err != nil {
		return err
	}
	for _, file := range files {
		if err := os.Remove(filepath.Join(dir, file.Name())); err != nil {
			return err
		}
		crashpoint.Reach("predecessor-removing")
	}
	return syncDir(dir)
}

func rename(dir, from, to string) error {
	if err := os.Rename(filepath.Join(dir, from), filepath.Join(dir, to)); err != nil {
		return err
	}
	return syncDir(dir)
}
