package store

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// ShardPages is the number of pages into which a shard's workers are hashed.
// Storing them by the page turns a backfill's millions of small writes into a
// few thousand large ones, and lets a whole shard commit in one transaction.
const ShardPages = 4096

// ShardOffset returns the journal offset of the last block in a shard's stored
// histories, and whether it has any.
func (db *DB) ShardOffset(shard int) (offset int64, found bool, err error) {
	value, err := db.get(key(shardKey, uint64(shard)))
	if err != nil || value == nil {
		return 0, false, err
	}
	if len(value) != 8 {
		return 0, false, db.Damaged(fmt.Sprintf("the position of shard %d", shard), errors.New("it is not 8 bytes"))
	}
	return int64(binary.BigEndian.Uint64(value)), true, nil
}

// ShardPage returns one page of a shard's histories, or nil if it is empty.
func (db *DB) ShardPage(shard, page int) ([]byte, error) {
	return db.get(key(pageKey, uint64(shard), uint64(page)))
}

// CommitShard stores a shard's changed pages, none of them empty, together with
// the journal offset of the last block in them.
func (db *DB) CommitShard(shard int, offset int64, pages map[int][]byte) error {
	writes := []write{{key(shardKey, uint64(shard)), binary.BigEndian.AppendUint64(nil, uint64(offset))}}
	for page, value := range pages {
		writes = append(writes, write{key(pageKey, uint64(shard), uint64(page)), value})
	}
	return db.commit(writes...)
}
