package store

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/dgraph-io/badger/v4"
	"golang.org/x/sync/errgroup"
)

// sealedLogBytes is the size of the value log but for its newest file, which is sparse.
func sealedLogBytes(t *testing.T, dir string) (total int64) {
	logs, err := filepath.Glob(filepath.Join(dir, "*.vlog"))
	check(t, err)
	slices.Sort(logs)
	for _, log := range logs[:len(logs)-1] {
		info, err := os.Stat(log)
		check(t, err)
		total += info.Size()
	}
	return total
}

// A service that rewrites its pages fills files with garbage long before it fills
// a memtable. Reads and writes go on while that is collected.
func TestCollectGivesBackTheSpaceOfOverwrittenValues(t *testing.T) {
	const pageBytes, logBytes, rounds = 4 << 10, 1 << 20, 60
	dir := t.TempDir()
	db := openWithSmallLogs(t, dir, logBytes)
	check(t, stamp(db, 1, 7, pageBytes)) // never overwritten, so it has to move
	for offset := range int64(rounds) {
		check(t, stamp(db, 0, offset, pageBytes))
	}
	before := sealedLogBytes(t, dir)

	var others errgroup.Group
	collected := make(chan struct{})
	others.Go(func() error { return useUntil(db, collected) })
	err := db.Collect()
	close(collected)
	check(t, errors.Join(err, others.Wait()))

	const live = 2 * stampedPages * pageBytes
	if after := sealedLogBytes(t, dir); before < 25*live || after > 2*live+logBytes {
		t.Errorf("the value log went from %d to %d bytes, and %d are in use", before, after, live)
	}
	check(t, db.Close())
	db = openDir(t, dir)
	defer func() { check(t, db.Close()) }()
	if first, second := stampOf(t, db, 0), stampOf(t, db, 1); first != rounds-1 || second != 7 {
		t.Errorf("the shards are at %d and %d", first, second)
	}
}

func useUntil(db *DB, done <-chan struct{}) error {
	for page := 0; ; page = (page + 1) % stampedPages {
		if value, err := db.ShardPage(1, page); err != nil || !bytes.HasPrefix(value, []byte{7}) {
			return errors.Join(err, fmt.Errorf("page %d is lost", page))
		}
		if err := db.PutDocument("note", []byte{byte(page)}); err != nil {
			return err
		}
		select {
		case <-done:
			return nil
		default:
		}
	}
}

func openWithSmallLogs(t *testing.T, dir string, logBytes int64) *DB {
	opened, err := badger.Open(badgerOptions(dir, Options{Temporary: true}).WithValueLogFileSize(logBytes))
	check(t, err)
	db := &DB{badger: opened, dir: dir}
	check(t, db.checkFormat())
	return db
}
