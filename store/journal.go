package store

import (
	"encoding/json"
	"errors"
	"fmt"
)

// JournalHead says how much of the journal is committed. The journal stands in
// for Kafka's on one machine. Blocks beyond the head are leftovers of a load that
// failed, which the next load overwrites.
type JournalHead struct {
	Blocks  []int64  `json:"blocks"`  // in each shard; offsets start at 0
	Sources []string `json:"sources"` // the files that origins refer to by number
}

// JournalHead returns the last head committed, or an empty one.
func (db *DB) JournalHead() (head JournalHead, err error) {
	stored, err := db.get(key(journalHeadKey))
	if err != nil || stored == nil {
		return head, err
	}
	if err := json.Unmarshal(stored, &head); err != nil {
		return head, db.Damaged("the journal's head", err)
	}
	return head, nil
}

// CommitJournal makes all blocks up to a new head count, at once.
func (db *DB) CommitJournal(head JournalHead) error {
	w, err := head.write()
	if err != nil {
		return err
	}
	return db.commit(w)
}

func (head *JournalHead) write() (write, error) {
	encoded, err := json.Marshal(head)
	if err != nil {
		return write{}, fmt.Errorf("encode the journal's head: %w", err)
	}
	return write{key(journalHeadKey), encoded}, nil
}

// PutBlock stores a block beyond the head.
func (db *DB) PutBlock(shard int, offset int64, block []byte) error {
	return db.commit(write{key(journalKey, uint64(shard), uint64(offset)), block})
}

// PutBlocks is PutBlock for a few thousand blocks at most, from the given offset on.
func (db *DB) PutBlocks(shard int, first int64, blocks [][]byte) error {
	writes := make([]write, len(blocks))
	for i, block := range blocks {
		writes[i] = write{key(journalKey, uint64(shard), uint64(first)+uint64(i)), block}
	}
	return db.commit(writes...)
}

// Block returns a block below the head.
func (db *DB) Block(shard int, offset int64) ([]byte, error) {
	block, err := db.get(key(journalKey, uint64(shard), uint64(offset)))
	if err == nil && block == nil {
		err = db.Damaged(fmt.Sprintf("block %d of shard %d", offset, shard), errors.New("it is missing"))
	}
	return block, err
}
