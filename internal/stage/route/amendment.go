package route

import (
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/stream/wire"
)

// Amendment is an undo, an erasure or a change of key. Each is carried out in the same
// way: the journal is copied through the edit, and the copy is counted from the start.
type Amendment struct {
	Edit  Edit
	Key   *Key        // for the events that come after; nil if it stays as it is
	Entry audit.Entry // for the log

	Since, Until time.Time // from which an undo's offsets were found, if they were
}

// Undoing returns the amendment that takes out a selection, which the log calls name.
func Undoing(selection Selection, name string) Amendment {
	return Amendment{Edit: Edit{Undo: selection}, Entry: audit.Entry{Kind: audit.Undo, Delivery: name}}
}

// erasure is one worker to be erased.
type erasure struct {
	position int // in the list that was given
	found    atomic.Bool
}

// Erasure returns the amendment that takes workers out, and puts them on the suppression list.
func (k *Key) Erasure(workers []string) Amendment {
	next, erased := k.clone(), map[wire.Worker]*erasure{}
	for position, worker := range workers {
		record := wire.Record{Worker: k.pseudonym(worker)}
		k.cover(&record)
		next.suppressed[k.listing(worker)], erased[record.Worker] = true, &erasure{position: position}
	}
	return Amendment{Edit: Edit{erased: erased}, Key: next, Entry: audit.Entry{Kind: audit.Erase, Workers: len(erased)}}
}

// Unseen returns, in order, the positions in an erasure's list of the workers of
// whom the edit has met no record.
func (e *Edit) Unseen() (positions []int) {
	for _, worker := range e.erased {
		if !worker.found.Load() {
			positions = append(positions, worker.position)
		}
	}
	slices.Sort(positions)
	return positions
}

// Lifting returns the amendment that takes workers off the suppression list.
func (k *Key) Lifting(workers []string) Amendment {
	next := k.clone()
	for _, worker := range workers {
		delete(next.suppressed, k.listing(worker))
	}
	return Amendment{Key: next, Entry: audit.Entry{Kind: audit.Lift, Workers: len(k.suppressed) - len(next.suppressed)}}
}

// Rotation returns the amendment that lays the key of a new secret over k.
func (k *Key) Rotation(secret *Key) (Amendment, error) {
	if k.first == secret.first || slices.Contains(k.later, secret.first) {
		return Amendment{}, errors.New("this register has had the new key before: " +
			"make another with 'openssl rand -hex 32 > FILE'")
	}
	next := k.clone()
	next.later, next.fingerprint, next.sealing = append(next.later, secret.first), secret.fingerprint, secret.sealing
	entry := audit.Entry{Kind: audit.Rotate, Key: secret.fingerprint}
	return Amendment{Edit: Edit{layer: &secret.first}, Key: next, Entry: entry}, nil
}
