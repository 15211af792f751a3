package engine

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/testkit/counttest"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream/wire"
)

const today = counttest.FirstDay + 9000

func testOptions(data string) Options {
	options := DefaultOptions()
	options.Data, options.Count.Rules = data, counttest.Rules()
	options.Solve.Window, options.Solve.AsOf = 40, counttest.FirstDay+70
	return options
}

// seeds returns how many of so many to try.
func seeds(n uint64) uint64 {
	if testing.Short() {
		return 1
	}
	return n
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, options Options) *Engine {
	t.Helper()
	e, err := Open(options)
	must(t, err)
	return e
}

func stage(t *testing.T, e *Engine, events []model.Event) {
	t.Helper()
	for i := range events {
		must(t, e.Add(&events[i], wire.Origin{Source: e.Source("test"), Position: int64(i)}, today))
	}
}

// load commits events, and checks the result against the reference count of all.
func load(t *testing.T, e *Engine, events, all []model.Event) *cycle.Result {
	t.Helper()
	stage(t, e, events)
	must(t, e.Commit(t.Context(), today, Observer{}))
	r, err := e.Cycle(t.Context(), today)
	must(t, err)
	must(t, counttest.Compare(counttest.Of(r.Window, r.Ledger.Names()),
		counttest.Count(all, e.options.Count.Rules, r.AsOf, r.Window.Length)))
	return r
}

func TestAnyOrderRepetitionAndBatchingGivesTheSameTotals(t *testing.T) {
	for seed := range seeds(6) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 10))
			events := counttest.Register(random, 100, 20)
			events = append(events, events[:len(events)/2]...)
			random.Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
			options := testOptions(t.TempDir())
			options.Count.Rules = counttest.AnyRules(random)
			if seed%2 == 0 {
				options.Solve.AsOf = 0 // follow the clock
			}
			if seed%3 == 0 {
				options.Count.MemoryMiB = 0 // no history stays in memory
			}
			e := open(t, options)
			for done := 0; done < len(events); {
				next := min(len(events), done+1+random.IntN(300))
				load(t, e, events[done:next], events[:next])
				done = next
				if random.IntN(4) == 0 {
					must(t, e.Close())
					e = open(t, options)
				}
			}
			must(t, e.Close())
		})
	}
}

func TestUnderRules1AsOfEqualsARunOnTheCutHistory(t *testing.T) {
	for seed := range uint64(4) {
		events := counttest.Register(rand.New(rand.NewPCG(seed, 11)), 150, 20)
		options := testOptions("")
		options.Solve.AsOf = counttest.FirstDay + 20 + 15*model.Day(seed)
		options.Count.Rules.Version, options.Count.Rules.Bridge = 1, 0 // a bridge and an overrun look ahead
		cut := slices.DeleteFunc(counttest.Holding(events, options.Count.Rules), func(e model.Event) bool {
			return e.Date > options.Solve.AsOf
		})
		for _, pair := range [][2][]model.Event{{events, cut}, {cut, events}} {
			e := open(t, options)
			load(t, e, pair[0], pair[1])
			must(t, e.Close())
		}
	}
}

func TestTheClockCanGoBackToForgottenDays(t *testing.T) {
	events := counttest.Register(rand.New(rand.NewPCG(1, 12)), 50, 10)
	later := slices.Clone(events)
	for i := range later {
		later[i].Worker = "later-" + later[i].Worker
		later[i].Date = max(later[i].Date, counttest.FirstDay) + 8000
		later[i].End = 0
	}
	options := testOptions("")
	options.Solve.AsOf = 0
	e := open(t, options)
	all := slices.Concat(events, later)
	if r := load(t, e, all, all); r.Ledger.Floor() < counttest.FirstDay+counttest.Days {
		t.Fatalf("as of %s the ledger still remembers %s", r.AsOf, r.Ledger.Floor())
	}
	for i := range later {
		later[i].Cancelled, later[i].LongRevision = true, 9<<40
	}
	if r := load(t, e, later, events); r.AsOf > counttest.FirstDay+counttest.Days {
		t.Errorf("the clock stayed at %s", r.AsOf)
	}
	must(t, e.Close())
}

func TestALoadTakesEffectWholeOrNotAtAll(t *testing.T) {
	events := counttest.Register(rand.New(rand.NewPCG(1, 13)), 200, 20)
	first, second, options := events[:len(events)/2], events[len(events)/2:], testOptions(t.TempDir())
	e := open(t, options)
	load(t, e, first, first)
	stage(t, e, second)
	must(t, errors.Join(e.router.Flush(), e.Close()))

	options.Count.MemoryMiB = 0 // so that some shards have checkpoints when it stops
	e = open(t, options)
	if r := load(t, e, nil, first); !r.Steady.Warm {
		t.Error("the last solution did not survive the restart")
	}
	stage(t, e, second)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	err := e.Commit(ctx, today, Observer{Progress: func(_ string, done, _ int64) {
		if done == 5 {
			stop()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want the count to be interrupted", err)
	}
	must(t, e.Close())

	e = open(t, options)
	load(t, e, nil, events)
	must(t, e.Close())
	files, _ := filepath.Glob(filepath.Join(options.Data, "*"))
	for _, file := range files {
		if contents, err := os.ReadFile(file); err != nil || bytes.Contains(contents, []byte("worker-")) {
			t.Errorf("%s holds a raw worker id (%v)", file, err)
		}
	}
}

func TestRunsOfBlocksResumeWhereTheBookIsAhead(t *testing.T) {
	events, options := counttest.Register(rand.New(rand.NewPCG(1, 16)), 300, 20), testOptions(t.TempDir())
	parts := slices.Collect(slices.Chunk(events, len(events)/5+1))
	e := open(t, options)
	for _, part := range parts[:3] {
		stage(t, e, part)
		must(t, e.router.Flush())
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	if err := e.Commit(ctx, today, Observer{Progress: func(string, int64, int64) { stop() }}); !errors.Is(err,
		context.Canceled) {
		t.Fatalf("got %v, want the count to be interrupted", err)
	}
	must(t, errors.Join(e.book.Checkpoint(today), e.Close())) // no shard has one

	e = open(t, options)
	stage(t, e, parts[3])
	must(t, e.router.Flush())
	for i := range parts[4] {
		must(t, e.Add(&parts[4][i], wire.Origin{}, today+1))
	}
	days := load(t, e, nil, events).QualityByDay
	size := func(rows []model.Event) int64 { // a spell with an end is two events, unless its id cancels it
		single := slices.DeleteFunc(slices.Clone(rows), func(e model.Event) bool {
			return e.Spell && e.End != 0 && (!e.Cancelled || e.ID == "" || e.Unversioned)
		})
		return int64(2*len(rows) - len(single))
	}
	if len(days) != 2 || days[0].Events != size(events)-size(parts[4]) || days[1].Events != size(parts[4]) {
		t.Errorf("%d events, %d of them a day later, were received as %+v", len(events), len(parts[4]), days)
	}
	must(t, e.Close())
}

func TestATemporaryJournalSpillsWhatItCannotHold(t *testing.T) {
	events := counttest.Register(rand.New(rand.NewPCG(1, 17)), 300, 20)
	e := open(t, testOptions(""))
	const room = 10_000
	e.journal.room = room
	stage(t, e, events)
	must(t, e.router.Flush())
	if len(e.journal.held) == 0 || len(e.journal.held) == shards {
		t.Fatalf("%d of %d blocks are held", len(e.journal.held), shards)
	}
	load(t, e, nil, events)
	if len(e.journal.held) > 0 || e.journal.room != room {
		t.Errorf("%d blocks are still held, and there is room for %d bytes", len(e.journal.held), e.journal.room)
	}
	must(t, e.Close())
}

func TestASingleLoadKeepsNoHistoriesAndRefusesAnother(t *testing.T) {
	events := counttest.Register(rand.New(rand.NewPCG(1, 18)), 300, 20)
	options := testOptions("")
	options.Once = true
	for _, deliveries := range []int{1, 2} { // a run takes one delivery, and only the last run's histories may go
		e := open(t, options)
		for i := range deliveries {
			must(t, e.Deliver(fmt.Sprint("part ", i)))
			stage(t, e, events[i*len(events)/deliveries:(i+1)*len(events)/deliveries])
		}
		load(t, e, nil, events)
		if kept := e.shards[0].Memory(); (kept > 0) != (deliveries > 1) {
			t.Errorf("after %d deliveries, a shard has %d bytes of history", deliveries, kept)
		}
		stage(t, e, events)
		if err := e.Commit(t.Context(), today, Observer{}); err == nil {
			t.Error("a second load was counted without the histories")
		}
		must(t, e.Close())
	}
}

func TestOtherSettingsAreRefusedOrRecounted(t *testing.T) {
	events, options := counttest.Register(rand.New(rand.NewPCG(1, 14)), 100, 20), testOptions(t.TempDir())
	e := open(t, options)
	load(t, e, events, events)
	refused := func(options Options, remedy string) {
		t.Helper()
		if _, err := Open(options); err == nil || !strings.Contains(err.Error(), remedy) {
			t.Errorf("got %v, want an error with %q", err, remedy)
		}
	}
	refused(options, "another process has it open")
	must(t, e.Close())

	otherKey := options
	otherKey.KeyFile = filepath.Join(t.TempDir(), "key")
	must(t, os.WriteFile(otherKey.KeyFile, []byte("a different secret altogether"), 0o600))
	refused(otherKey, "give the --key-file")

	options.Count.Rules.SearchLimit = 3
	refused(options, "add --recount")
	options.Recount = true
	e = open(t, options)
	load(t, e, nil, events)
	must(t, e.Close())

	must(t, os.Remove(filepath.Join(options.Data, ownKeyFile)))
	refused(options, "put back worker.key")
}

func TestAPlaceholderWorkerIsWithheldWhole(t *testing.T) {
	ordinary := counttest.Register(rand.New(rand.NewPCG(1, 15)), 20, 5)
	crowd := make([]model.Event, count.MaxWorkerEvents+2)
	for i := range crowd {
		crowd[i] = model.Event{
			Worker: "000", Firm: fmt.Sprint("f", i/100), Type: model.Hire + model.Type(i%2),
			Date: counttest.FirstDay + model.Day(i%100),
		}
	}
	e := open(t, testOptions(""))
	var lines []int64
	for _, events := range [][]model.Event{slices.Concat(ordinary, crowd[2:]), crowd[:1], crowd[:2]} {
		stage(t, e, events)
		must(t, e.Commit(t.Context(), today, Observer{Reject: func(_ string, line int64, _ string) {
			lines = append(lines, line)
		}}))
	}
	if r := load(t, e, nil, ordinary); r.Quality.WithheldWorkers != 1 || !slices.Equal(lines, []int64{0, 0, 1}) {
		t.Errorf("%d workers withheld and lines %v refused", r.Quality.WithheldWorkers, lines)
	}
	must(t, e.Close())
}
