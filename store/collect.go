package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/dgraph-io/badger/v4"
)

// Collect gives back the disk space of values that were overwritten: it rewrites
// each file of the value log that is at least half garbage, except the newest. A
// service calls it every few minutes. It may run beside any method but Close and
// DropCounts, holds up commits for one file at a time, and does nothing during a
// backup, or without room for the copy.
func (db *DB) Collect() error {
	if db.draft != nil || !db.collecting.TryLock() {
		return nil
	}
	defer db.collecting.Unlock()
	if err := db.collect(); err != nil {
		return fmt.Errorf("collect the value log in %s: %w", db.dir, err)
	}
	return nil
}

func (db *DB) collect() error {
	if logs, err := db.valueLogs(); err != nil || logs < 2 || !db.roomToCollect() {
		return err
	}
	if err := db.findGarbage(); err != nil {
		return err
	}
	for db.roomToCollect() {
		if err := db.rewriteLog(); errors.Is(err, badger.ErrNoRewrite) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

// rewriteLog keeps commits out, for Badger's rewrite reads the memtable's version
// without a lock.
func (db *DB) rewriteLog() error {
	db.writing.Lock()
	defer db.writing.Unlock()
	return db.badger.RunValueLogGC(0.5)
}

func (db *DB) valueLogs() (n int, err error) {
	files, err := os.ReadDir(db.dir)
	for _, file := range files {
		if filepath.Ext(file.Name()) == ".vlog" {
			n++
		}
	}
	return n, err
}

// findGarbage merges the whole index, for only that tells Badger which values are
// dead. Left alone it would wait for several full memtables, which here hold only
// pointers and stand for tens of gigabytes. Its one way to flush a memtable on
// demand is to drop a prefix that exists, and writes fail while it does.
func (db *DB) findGarbage() error {
	if err := db.commit(write{key(flushKey), []byte{1}}); err != nil {
		return err
	}
	db.writing.Lock()
	err := db.badger.DropPrefix(key(flushKey))
	db.writing.Unlock()
	if err != nil {
		return err
	}
	return db.badger.Flatten(1)
}
