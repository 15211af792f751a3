package store

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dgraph-io/badger/v4"
)

// write sets a key, or deletes it if the value is nil.
type write struct{ key, value []byte }

// commit makes all the writes or none.
func (db *DB) commit(writes ...write) error {
	db.writing.RLock()
	defer db.writing.RUnlock()
	release, err := db.reserve(writes)
	defer release()
	if err == nil && db.draft != nil {
		err = db.draft.commit(writes)
	} else if err == nil {
		err = db.update(writes)
	}
	if err != nil {
		return fmt.Errorf("write to data directory %s: %w", db.dir, err)
	}
	return nil
}

// update also marks an older directory with today's format. Each format only adds to the one before, so the
// release that wrote the directory can open it until the first write, and must refuse it from then on.
func (db *DB) update(writes []write) error {
	if db.older {
		writes = append(slices.Clip(writes), formatMark())
	}
	err := db.badger.Update(func(txn *badger.Txn) (err error) {
		for _, w := range writes {
			if w.value == nil {
				err = txn.Delete(w.key)
			} else {
				err = txn.Set(w.key, w.value)
			}
			if err != nil {
				return err
			}
		}
		return txn.Set(key(commitKey), []byte{1})
	})
	if err != nil {
		return err
	}
	return db.reseal()
}

// get returns a copy of a key's value, or nil if it has none.
func (db *DB) get(k []byte) ([]byte, error) {
	if db.draft != nil {
		if e, decides := db.draft.find(k); decides {
			return db.draft.read(e)
		}
	}
	value, err := db.getOnce(k)
	if err != nil { // Collect may have moved the value between finding it and reading it
		return db.getOnce(k)
	}
	return value, nil
}

func (db *DB) getOnce(k []byte) (value []byte, err error) {
	err = db.badger.View(func(txn *badger.Txn) error {
		item, err := txn.Get(k)
		if err == nil {
			value, err = db.value(item)
		} else if !errors.Is(err, badger.ErrKeyNotFound) {
			err = db.Damaged(fmt.Sprintf("key %x", k), err)
		}
		return err
	})
	if errors.Is(err, badger.ErrKeyNotFound) {
		return nil, nil
	}
	return value, err
}

// value copies an item's value.
func (db *DB) value(item *badger.Item) ([]byte, error) {
	value, err := item.ValueCopy(nil)
	if err == nil {
		err = checkValue(value)
	}
	if err != nil {
		return nil, db.Damaged(fmt.Sprintf("key %x", item.Key()), err)
	}
	return value, nil
}

// scan visits, in order and in one snapshot, the keys with a prefix. The key is
// valid during the call, and the value is a copy.
func (db *DB) scan(prefix []byte, visit func(key, value []byte) error) error {
	return db.scanFrom(prefix, prefix, visit)
}

// scanFrom is scan without the keys that come before first.
func (db *DB) scanFrom(prefix, first []byte, visit func(key, value []byte) error) error {
	if db.draft != nil {
		return db.draft.scan(db, prefix, first, visit)
	}
	return db.scanStored(prefix, first, visit)
}

func (db *DB) scanStored(prefix, first []byte, visit func(key, value []byte) error) error {
	return db.badger.View(func(txn *badger.Txn) error {
		items := txn.NewIterator(badger.IteratorOptions{Prefix: prefix})
		defer items.Close()
		for items.Seek(first); items.Valid(); items.Next() {
			if items.Item().Key()[0] == commitKey {
				continue
			}
			value, err := db.value(items.Item())
			if err != nil {
				return err
			}
			if err := visit(items.Item().Key(), value); err != nil {
				return err
			}
		}
		return nil
	})
}
