package service

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/stream"
)

// Format is the version of heartbeats, and of pins that have no revision.
const Format = 1

// revisedFormat makes the releases that know no revisions refuse a pin that has one.
const revisedFormat = 2

// Pin is all that one topic of tallies depends on. The operator begins a new
// generation, to count under other settings. A new revision counts again under the
// same ones, after the logs have changed, and running services follow it by themselves.
type Pin struct {
	Format     int    `json:"format"`
	Generation int    `json:"generation"`
	Epoch      string `json:"epoch"` // the id of the register's first journal topic
	Shards     int    `json:"shards"`
	Key        string `json:"key"` // its fingerprint
	Counting   string `json:"counting"`
	Tallies    string `json:"tallies"` // that topic's id

	Revision int     `json:"revision,omitempty"`
	Since    int64   `json:"since,omitempty"`   // when it was revised, in Unix milliseconds
	Journal  string  `json:"journal,omitempty"` // that topic's id, if it is not Epoch
	First    []int64 `json:"first,omitempty"`   // by shard, the offset of the first block; zero if absent
	// Replay is the last revision that voided the progress through the input. It is then read
	// from the offsets in Input, or from its start.
	Replay int     `json:"replay,omitempty"`
	Input  []int64 `json:"input,omitempty"`

	// An undo, an erasure or a new key copies the journal into a new edition, which is a revision too.
	Edition   int         `json:"edition,omitempty"`
	Amendment audit.Entry `json:"amendment,omitzero"`  // that made it
	Filter    string      `json:"filter,omitempty"`    // the checksum of its [Filter]
	Shortened int         `json:"shortened,omitempty"` // the last edition that took events out
}

// JournalID returns the id of the journal topic.
func (p Pin) JournalID() string { return cmp.Or(p.Journal, p.Epoch) }

// JournalSpec describes the journal topic.
func (p Pin) JournalSpec(kafka stream.Settings) stream.Spec {
	spec := kafka.Journal(p.Shards)
	if p.Edition > 0 {
		spec.Name += ".e" + strconv.Itoa(p.Edition)
	}
	return spec
}

// TalliesSpec describes the tallies topic.
func (p Pin) TalliesSpec(kafka stream.Settings) stream.Spec {
	spec := kafka.Tallies(p.Generation, p.Shards)
	if p.Revision > 0 {
		spec.Name += ".r" + strconv.Itoa(p.Revision)
	}
	return spec
}

// FirstBlock returns the offset at which a shard's journal begins.
func (p Pin) FirstBlock(shard int) int64 {
	if shard >= len(p.First) {
		return 0
	}
	return p.First[shard]
}

// Same reports whether two pins stand for the same tallies.
func (p Pin) Same(other Pin) bool {
	return p.Epoch == other.Epoch && p.Tallies == other.Tallies && p.Generation == other.Generation &&
		p.Since == other.Since && p.Key == other.Key && p.Counting == other.Counting
}

// Follows reports whether p is a later pin of the same register. It goes by the
// time of the revision, as a restored cluster uses their numbers again.
func (p Pin) Follows(earlier Pin) bool {
	if p.Since != earlier.Since {
		return p.Since > earlier.Since && (p.Epoch == earlier.Epoch || p.Key == earlier.Key)
	}
	return p.Epoch == earlier.Epoch && p.Generation > earlier.Generation
}

const storedPin = "tallies"

// StoredPin returns the pin under which the data directory was filled, or zero.
func (b *Base) StoredPin() (pin Pin, err error) {
	stored, err := b.DB.Pinned(storedPin)
	if err != nil || stored == "" {
		return pin, err
	}
	if err := json.Unmarshal([]byte(stored), &pin); err != nil {
		return pin, b.DB.Damaged("the pin", err)
	}
	return pin, nil
}

// Fits returns the directory's pin, and an error unless it is empty, has the given
// pin, or has one that the given pin follows.
func (b *Base) Fits(pin Pin) (stored Pin, err error) {
	stored, err = b.StoredPin()
	switch {
	case err != nil || stored.Generation == 0 || stored.Same(pin) || pin.Follows(stored):
		return stored, err
	case stored.Follows(pin):
		return stored, fmt.Errorf("data directory %s has generation %d, revision %d, and %s ends at generation %d, "+
			"revision %d: %w", b.Data, stored.Generation, stored.Revision, b.Kafka.Pins().Name, pin.Generation,
			pin.Revision, ErrWentBack)
	}
	return stored, fmt.Errorf("data directory %s belongs to other topics (journal %s, "+
		"generation %d) than these (journal %s, generation %d): "+
		"check --brokers and --topic-prefix, or give an empty --data directory", b.Data, stored.JournalID(),
		stored.Generation, pin.JournalID(), pin.Generation)
}

// Bind ties the data directory to a pin that it fits, and empties it of any earlier one's counts.
func (b *Base) Bind(pin Pin) error {
	stored, err := b.Fits(pin)
	if err != nil || stored.Same(pin) {
		return err
	}
	encoded, err := json.Marshal(pin)
	if err != nil {
		return err
	}
	if stored.Generation > 0 && stored.Edition != pin.Edition {
		return b.purge(string(encoded))
	}
	if stored.Generation > 0 {
		b.Log.Info("discarding the state of earlier tallies", zap.Int("generation", stored.Generation),
			zap.Int("revision", stored.Revision))
		if err := b.DB.DropCounts(); err != nil {
			return err
		}
	}
	return b.DB.Repin(storedPin, string(encoded))
}

// purge replaces the directory's files, since merely dropping the counts would leave the
// bytes of erased workers and old pseudonyms in them. The service must then start over.
func (b *Base) purge(pin string) error {
	next, err := b.DB.Successor()
	if err != nil {
		return err
	}
	if err := next.Repin(storedPin, pin); err != nil {
		return errors.Join(err, b.DB.Abandon(next))
	}
	return cmp.Or(b.DB.Succeed(next), fmt.Errorf("the journal has a new edition: %w", ErrStartOver))
}
