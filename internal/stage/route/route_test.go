package route

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream/wire"
)

func TestBlocksAreBoundedAndHideIds(t *testing.T) {
	for _, lanes := range []int{1, 3} {
		t.Run(fmt.Sprint(lanes, " lanes"), func(t *testing.T) { checkBlocks(t, lanes) })
	}
}

func TestLanesAreJoinedUnlessTheyFill(t *testing.T) {
	key, _ := NewKey([]byte("a secret of some length"))
	// replays returns the blocks, and the sum of their workers.
	replays := func(lanes, events int) (blocks, workers int) {
		router := NewLaned(key, 1, lanes, 20_000, func(_ int, encoded []byte) error {
			block, err := wire.DecodeBlock(encoded)
			seen := map[wire.Worker]bool{}
			for at := 0; at < len(block.Records); {
				var worker wire.Worker
				worker, at = block.SkimRecord(at)
				seen[worker] = true
			}
			blocks, workers = blocks+1, workers+len(seen)
			return err
		})
		for i := range events {
			event := model.Event{Worker: fmt.Sprint(i % 600), Firm: "f", Type: model.Hire, Date: model.MinDay}
			if err := router.Add(&event, wire.Origin{}, model.MinDay); err != nil {
				t.Fatal(err)
			}
		}
		if err := router.Flush(); err != nil {
			t.Fatal(err)
		}
		return blocks, workers
	}
	if blocks, workers := replays(4, 100); blocks != 1 || workers != 100 {
		t.Errorf("100 events gave %d blocks with %d workers", blocks, workers)
	}
	_, plain := replays(1, 10_000)
	if _, laned := replays(4, 10_000); laned > plain/2 {
		t.Errorf("four lanes replay %d histories, and one %d", laned, plain)
	}
}

func checkBlocks(t *testing.T, lanes int) {
	const shards, blockBytes, day = 4, 4096, model.MinDay
	key, err := NewKey([]byte("a secret of some length"))
	if err != nil {
		t.Fatal(err)
	}
	shardOf, records, rejected := map[wire.Worker]int{}, 0, int64(0)
	router := NewLaned(key, shards, lanes, blockBytes, func(shard int, encoded []byte) error {
		if len(encoded) > blockBytes || bytes.Contains(encoded, []byte("person")) {
			t.Errorf("a block of %d bytes is too large or holds an id", len(encoded))
		}
		block, err := wire.DecodeBlock(encoded)
		for at := 0; err == nil && at < len(block.Records); records++ {
			var record wire.Record
			at, err = block.ReadRecord(&record, at)
			if earlier, ok := shardOf[record.Worker]; ok && earlier != shard {
				t.Errorf("a worker is in shards %d and %d", earlier, shard)
			}
			shardOf[record.Worker] = shard
		}
		if err == nil {
			rejected += block.Quality.RejectedBy["date"]
		}
		return err
	})
	for i := range 1000 {
		worker := fmt.Sprint("person", i%100)
		event := model.Event{
			Worker: worker, ID: worker + "/1", Firm: strings.Repeat("f", 1+i%model.MaxIDBytes),
			Type: model.Hire, Date: day,
		}
		if err := router.Add(&event, wire.Origin{}, day); err != nil {
			t.Fatal(err)
		}
	}
	router.Reject("date is empty", day)
	if err := router.Flush(); err != nil || records != 1000 || len(shardOf) != 100 || rejected != 1 {
		t.Errorf("%d records of %d workers and %d rejected, %v", records, len(shardOf), rejected, err)
	}
}

func TestPseudonymsDependOnTheKey(t *testing.T) {
	a, _ := NewKey([]byte("the first long secret"))
	b, _ := NewKey([]byte("the second long secret"))
	if a.pseudonym("1") == b.pseudonym("1") || a.pseudonym("1") == a.pseudonym("001") ||
		a.Fingerprint() == b.Fingerprint() {
		t.Error("different keys or ids gave the same value")
	}
	if _, err := NewKey([]byte("password")); err == nil {
		t.Error("a short secret was accepted")
	}
}
