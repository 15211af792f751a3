package store

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
)

// Document returns the value stored under a name, or nil if there is none.
// Documents hold what is derived from the counts, and are dropped with them.
// Whoever writes one versions its contents.
func (db *DB) Document(name string) ([]byte, error) { return db.get(documentName(name)) }

// PutDocument stores a value under a name. An empty value deletes it.
func (db *DB) PutDocument(name string, value []byte) error {
	if len(value) == 0 {
		value = nil
	}
	return db.commit(write{documentName(name), value})
}

// DocumentJSON decodes a document into value, and leaves that alone if there is none.
func (db *DB) DocumentJSON(name string, value any) error {
	stored, err := db.Document(name)
	if err != nil || stored == nil {
		return err
	}
	if err := json.Unmarshal(stored, value); err != nil {
		return db.Damaged("document "+name, err)
	}
	return nil
}

// PutDocumentJSON stores the JSON form of value under a name.
func (db *DB) PutDocumentJSON(name string, value any) error {
	encoded, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("encode document %s: %w", name, err)
	}
	return db.PutDocument(name, encoded)
}

func documentName(name string) []byte { return append(key(documentKey), name...) }

const solutionDocument = "solution"

// Solution returns each firm's flow in the last solution, or nil.
func (db *DB) Solution() ([]float64, error) {
	stored, err := db.Document(solutionDocument)
	if err != nil || stored == nil {
		return nil, err
	}
	if len(stored)%8 != 0 {
		return nil, db.Damaged("the last solution", errors.New("it is cut short"))
	}
	flow := make([]float64, len(stored)/8)
	for firm := range flow {
		flow[firm] = math.Float64frombits(binary.BigEndian.Uint64(stored[8*firm:]))
	}
	return flow, nil
}

// PutSolution stores each firm's flow, numbered as in the stored ledger. It
// refuses a value that is not finite.
func (db *DB) PutSolution(flow []float64) error {
	encoded := make([]byte, 0, 8*len(flow))
	for firm, value := range flow {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("store the solution: firm %d has a flow of %v", firm, value)
		}
		encoded = binary.BigEndian.AppendUint64(encoded, math.Float64bits(value))
	}
	return db.PutDocument(solutionDocument, encoded)
}

// Pinned returns the value of a pin, or nothing if it has none. Pins record what
// the state depends on, so that it is never continued under other settings.
func (db *DB) Pinned(name string) (string, error) {
	value, err := db.get(append(key(pinKey), name...))
	return string(value), err
}

// Repin sets a pin to a value, which must not be empty.
func (db *DB) Repin(name, value string) error {
	return db.commit(write{append(key(pinKey), name...), []byte(value)})
}

// PinError reports state that was made under another setting.
type PinError struct{ Dir, Name, Stored, Given string }

func (e *PinError) Error() string {
	return fmt.Sprintf("data directory %s was made with %s %q, not %q", e.Dir, e.Name, e.Stored, e.Given)
}

// Pin sets a pin that has no value yet. If it has a different one, the error is
// a [*PinError], to which the caller adds the remedy.
func (db *DB) Pin(name, value string) error {
	switch stored, err := db.Pinned(name); {
	case err != nil:
		return err
	case stored == "":
		return db.Repin(name, value)
	case stored != value:
		return &PinError{db.dir, name, stored, value}
	}
	return nil
}

// DropCounts deletes histories, ledger and documents, and keeps the journal and
// the pins. Nothing else may use db meanwhile. It is not atomic: pin the
// intention first, and repeat it after a crash.
func (db *DB) DropCounts() error {
	if db.draft != nil {
		db.draft.dropCounts()
		return nil
	}
	if err := db.badger.DropPrefix(bytes.Split([]byte(countKeys), nil)...); err != nil {
		return fmt.Errorf("drop the counts in %s: %w", db.dir, err)
	}
	return nil
}
