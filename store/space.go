package store

import "fmt"

// Badger maps its files, so a write to a full disk kills the process with SIGBUS.
// Everything that writes asks first.

// FreeBytes returns the space that is left on the directory's disk.
func (db *DB) FreeBytes() (int64, error) { return FreeBytes(db.dir) }

// FreeBytes returns the space that is left on the disk of any directory.
func FreeBytes(dir string) (int64, error) {
	free, err := freeBytes(dir)
	if err != nil {
		return 0, fmt.Errorf("measure free space: %w", err)
	}
	return free, nil
}

// CheckSpace returns [ErrDiskFull] if less than the options' MinFree is left.
// Other programs fill disks too, so a service calls it between commits.
func (db *DB) CheckSpace() error { return db.checkSpace(0) }

func (db *DB) checkSpace(wanted int64) error { return db.need(wanted + db.minFree) }

func (db *DB) need(bytes int64) error {
	free, err := db.FreeBytes()
	if err == nil && free < bytes {
		return fmt.Errorf("%d MiB are free and %d MiB needed: %w", free>>20, bytes>>20, ErrDiskFull)
	}
	return err
}

// reserve checks for the room of some writes, beside those that are under way. The
// caller must call release when they are done.
func (db *DB) reserve(writes []write) (release func(), err error) {
	const entryOverhead = 64
	var bytes, indexed int64
	for _, w := range writes {
		bytes += int64(entryOverhead + len(w.key) + len(w.value))
		indexed += int64(entryOverhead + len(w.key) + min(len(w.value), valueThreshold))
	}
	db.indexed.Add(indexed)
	return func() { db.reserved.Add(-bytes) }, db.checkSpace(db.reserved.Add(bytes))
}

// roomToClose checks for the tables that closing makes of the memtables.
func (db *DB) roomToClose() error { return db.need(1<<20 + min(db.indexed.Load(), 3*memtableBytes)) }

// roomToCollect reports whether the index and half a file of the log can be copied.
func (db *DB) roomToCollect() bool {
	wanted := int64(valueLogBytes / 2)
	for _, table := range db.badger.Tables() {
		wanted += int64(table.OnDiskSize)
	}
	return db.need(wanted+db.minFree/2) == nil
}
