package engine

import (
	"sync"

	"github.com/laborflow/laborflow/store"
)

// journal keeps blocks until they are counted. If the store is temporary nothing
// reads them after that, so as many as there is room for never go to it.
// Any goroutine may take blocks.
type journal struct {
	db *store.DB

	mutex sync.Mutex
	room  int // bytes
	held  map[place][]byte
}

type place struct {
	shard  int
	offset int64
}

func (j *journal) put(shard int, offset int64, block []byte) error {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if len(block) > j.room {
		return j.db.PutBlock(shard, offset, block)
	}
	j.held[place{shard, offset}], j.room = block, j.room-len(block)
	return nil
}

func (j *journal) get(shard int, offset int64) ([]byte, error) {
	j.mutex.Lock()
	block := j.held[place{shard, offset}]
	j.mutex.Unlock()
	if block != nil {
		return block, nil
	}
	return j.db.Block(shard, offset)
}

// release says that a shard's blocks in (after, through] are counted.
func (j *journal) release(shard int, after, through int64) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	for offset := after + 1; offset <= through; offset++ {
		j.room += len(j.held[place{shard, offset}])
		delete(j.held, place{shard, offset})
	}
}
