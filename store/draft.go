package store

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/laborflow/laborflow/internal/testkit/crashpoint"
)

// BeginDraft holds back all later writes, which only db itself then sees, until
// [DB.KeepDraft]. Closing db first, or a crash, leaves the directory as it was.
// Nothing else may use db during either call.
func (db *DB) BeginDraft() error {
	file, err := os.CreateTemp(db.dir, ".draft-")
	if err != nil {
		return fmt.Errorf("write to data directory %s: %w", db.dir, err)
	}
	_ = os.Remove(file.Name()) // so that a kill leaves nothing; where that fails, discard does it
	db.draft = &draft{file: file, latest: map[string]extent{}}
	return nil
}

// KeepDraft makes the writes that were held back, if there are any. It makes them
// in their order, so a crash leaves a state that db could have had without a draft.
func (db *DB) KeepDraft() error {
	d := db.draft
	if d == nil {
		return nil
	}
	db.draft = nil
	defer d.discard()
	for _, step := range d.steps {
		if err := d.replay(db, step); err != nil {
			return err
		}
		crashpoint.Reach("draft-step-kept")
	}
	return nil
}

// draft is writes whose values wait in a file, so that they need little memory.
type draft struct {
	mutex   sync.Mutex
	file    *os.File
	size    int64
	steps   [][]extent // transactions; nil stands for DropCounts
	latest  map[string]extent
	dropped bool // the stored counts are hidden
}

// extent is where a key's value lies in the file. An empty one deletes the key.
type extent struct {
	key    string
	offset int64
	bytes  int
}

func (d *draft) commit(writes []write) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	step := make([]extent, len(writes))
	for i, w := range writes {
		if _, err := d.file.WriteAt(w.value, d.size); err != nil {
			return err
		}
		step[i] = extent{string(w.key), d.size, len(w.value)}
		d.size += int64(len(w.value))
	}
	for _, e := range step {
		d.latest[e.key] = e
	}
	d.steps = append(d.steps, step)
	return nil
}

func (d *draft) dropCounts() {
	for k := range d.latest {
		if isCount(k[0]) {
			delete(d.latest, k)
		}
	}
	d.steps, d.dropped = append(d.steps, nil), true
}

// find reports whether the draft, and not the directory, decides a key's value.
func (d *draft) find(k []byte) (e extent, decides bool) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	e, found := d.latest[string(k)]
	return e, found || d.dropped && isCount(k[0])
}

func (d *draft) read(e extent) ([]byte, error) {
	if e.bytes == 0 {
		return nil, nil
	}
	value := make([]byte, e.bytes)
	if _, err := d.file.ReadAt(value, e.offset); err != nil {
		return nil, fmt.Errorf("read back %s: %w", d.file.Name(), err)
	}
	return value, nil
}

// scan is [DB.scanFrom] with the draft laid over the stored keys.
func (d *draft) scan(db *DB, prefix, first []byte, visit func(key, value []byte) error) error {
	var own []extent
	d.mutex.Lock()
	for k, e := range d.latest {
		if e.bytes > 0 && strings.HasPrefix(k, string(prefix)) && k >= string(first) {
			own = append(own, e)
		}
	}
	d.mutex.Unlock()
	slices.SortFunc(own, func(a, b extent) int { return strings.Compare(a.key, b.key) })
	visitOwn := func(below []byte) error {
		for ; len(own) > 0 && (below == nil || bytes.Compare([]byte(own[0].key), below) < 0); own = own[1:] {
			value, err := d.read(own[0])
			if err == nil {
				err = visit([]byte(own[0].key), value)
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	err := db.scanStored(prefix, first, func(k, value []byte) error {
		if _, hidden := d.find(k); hidden {
			return nil
		}
		if err := visitOwn(k); err != nil {
			return err
		}
		return visit(k, value)
	})
	if err != nil {
		return err
	}
	return visitOwn(nil)
}

func (d *draft) replay(db *DB, step []extent) error {
	if step == nil {
		return db.DropCounts()
	}
	writes := make([]write, len(step))
	var failures error
	for i, e := range step {
		value, err := d.read(e)
		writes[i], failures = write{[]byte(e.key), value}, errors.Join(failures, err)
	}
	if failures != nil {
		return failures
	}
	return db.commit(writes...)
}

func (d *draft) discard() {
	if d != nil {
		_, _ = d.file.Close(), os.Remove(d.file.Name())
	}
}
