package engine

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/internal/testkit/counttest"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream/wire"
)

func amend(t *testing.T, options Options, choose func(*Directory, *route.Key) route.Amendment) {
	t.Helper()
	d, err := OpenDirectory(options)
	must(t, err)
	key, err := d.Key()
	must(t, err)
	must(t, d.Amend(t.Context(), choose(d, key), today, Observer{}, func(Effect) error { return nil }))
	must(t, d.Close())
}

func rotate(t *testing.T, options Options) {
	t.Helper()
	amend(t, options, func(d *Directory, _ *route.Key) route.Amendment {
		rotation, err := d.Rotation("")
		must(t, err)
		return rotation
	})
}

// The truth is plain lists of events, counted by the reference and by a new engine.
func TestAnyMixOfLoadsAndAmendmentsEqualsACleanRunOnWhatRemains(t *testing.T) {
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			const workers = 30
			random := rand.New(rand.NewPCG(seed, 16))
			pool, options := counttest.Register(random, workers, 6), testOptions(t.TempDir())
			var held [3][]model.Event // by delivery
			suppressed := map[string]bool{}
			remaining := func(events []model.Event) []model.Event {
				return slices.DeleteFunc(events, func(e model.Event) bool { return suppressed[e.Worker] })
			}
			steps := []byte("llluueeirl")
			random.Shuffle(len(steps), func(i, j int) { steps[i], steps[j] = steps[j], steps[i] })
			for _, step := range "ll" + string(steps) + "l" {
				delivery, first := random.IntN(len(held)), random.IntN(workers-8)
				var ids []string
				for worker := range 8 {
					ids = append(ids, fmt.Sprint("worker-", first+worker))
				}
				var events []model.Event
				switch step {
				case 'l':
					for range len(pool) / 2 {
						events = append(events, pool[random.IntN(len(pool))])
					}
					held[delivery] = append(held[delivery], remaining(slices.Clone(events))...)
				case 'u':
					held[delivery] = nil
					amend(t, options, func(*Directory, *route.Key) route.Amendment {
						return route.Undoing(route.Selection{Delivery: fmt.Sprint(delivery)}, "")
					})
				case 'e':
					for _, id := range ids {
						suppressed[id] = true
					}
					for i := range held {
						held[i] = remaining(held[i])
					}
					amend(t, options, func(_ *Directory, key *route.Key) route.Amendment { return key.Erasure(ids) })
				case 'i':
					for _, id := range ids {
						delete(suppressed, id)
					}
					amend(t, options, func(_ *Directory, key *route.Key) route.Amendment { return key.Lifting(ids) })
				case 'r':
					rotate(t, options)
				}
				all, stored, clean := slices.Concat(held[:]...), open(t, options), open(t, testOptions(""))
				must(t, stored.Deliver(fmt.Sprint(delivery)))
				got, want := load(t, stored, events, all), load(t, clean, all, all)
				if !reflect.DeepEqual(got.Quality, want.Quality) {
					t.Fatalf("after step %c the quality is %+v, want %+v", step, got.Quality, want.Quality)
				}
				must(t, stored.Close())
				must(t, clean.Close())
			}
		})
	}
}

func TestPooledDeliveriesCountAsSeparateOnesAndKeepWhatWasKnownOfThem(t *testing.T) {
	events, options := counttest.Register(rand.New(rand.NewPCG(2, 16)), 100, 6), testOptions(t.TempDir())
	parts := slices.Collect(slices.Chunk(events, len(events)/(mostApart+2)+1))
	e := open(t, options)
	must(t, e.Deliver("alone"))
	alone := load(t, e, parts[0], parts[0]).Deliveries[0]
	for i, part := range parts[1:] {
		must(t, e.Deliver(fmt.Sprint(i)))
		for j := range part {
			must(t, e.Add(&part[j], wire.Origin{}, today+model.Day(i+1)))
		}
	}
	before := load(t, e, nil, events)
	must(t, e.Close())
	for i, d := range before.Deliveries {
		if day := before.QualityByDay[i]; d.Pooled != (i > 0) || d.Events == 0 || d.Events != day.Events {
			t.Errorf("delivery %+v came on %+v", d, day)
		}
	}
	rotate(t, options)
	e = open(t, options)
	after := load(t, e, nil, events)
	must(t, e.Close())
	if alone.Opened == 0 || after.Deliveries[0] != alone || !slices.Equal(after.Deliveries, before.Deliveries) {
		t.Errorf("the deliveries went from %+v to %+v", before.Deliveries, after.Deliveries)
	}
}

// hashes returns the bytes of every pseudonym and hashed event id in a journal.
func hashes(t *testing.T, options Options) map[string]bool {
	t.Helper()
	d, err := OpenDirectory(options)
	must(t, err)
	found := map[string]bool{}
	for shard, end := range d.head.Blocks {
		for offset := range end {
			block, err := d.block(shard, offset)
			must(t, err)
			var record wire.Record
			for at := 0; at < len(block.Records); {
				at, err = block.ReadRecord(&record, at)
				must(t, err)
				for _, hash := range []uint64{
					record.Worker.High, record.Worker.Low, record.Fact.ID, record.Fact.Contract,
				} {
					if hash != 0 {
						found[string(binary.BigEndian.AppendUint64(nil, hash))] = true
					}
				}
			}
		}
	}
	must(t, d.Close())
	return found
}

func countInFiles(t *testing.T, dir string, wanted map[string]bool) (n int) {
	t.Helper()
	files, err := os.ReadDir(dir)
	must(t, err)
	var all []byte
	for _, file := range files {
		contents, err := os.ReadFile(filepath.Join(dir, file.Name()))
		must(t, err)
		all = append(all, contents...)
	}
	for hash := range wanted {
		if bytes.Contains(all, []byte(hash)) {
			n++
		}
	}
	return n
}

func TestNoFileHoldsAnErasedWorkerOrAPseudonymOfTheOldKey(t *testing.T) {
	options := testOptions(t.TempDir())
	target := []model.Event{{
		Type: model.Hire, Worker: "target", Firm: "f0", Date: counttest.FirstDay, ID: "target-1", Contract: "target-c",
	}}
	commit := func(events []model.Event) {
		e := open(t, options)
		stage(t, e, events)
		must(t, e.Commit(t.Context(), today, Observer{}))
		must(t, e.Close())
	}
	commit(target)
	own := hashes(t, options)
	commit(counttest.Register(rand.New(rand.NewPCG(1, 16)), 200, 6))
	if n := countInFiles(t, options.Data, own); n != 4 {
		t.Fatalf("the search finds %d of the worker's 4 hashes before the erasure", n)
	}
	amend(t, options, func(_ *Directory, key *route.Key) route.Amendment { return key.Erasure([]string{"target"}) })
	commit(target)
	own["target"] = true
	if countInFiles(t, options.Data, own) > 0 {
		t.Error("the erased worker is still in the files")
	}
	others := hashes(t, options)
	rotate(t, options)
	if n := countInFiles(t, options.Data, others); n > 0 || len(hashes(t, options)) != len(others) {
		t.Errorf("%d of %d hashes of the old key are still in the files, or some are lost", n, len(others))
	}
}
