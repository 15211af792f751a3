package store

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openDir(t *testing.T, dir string) *DB {
	t.Helper()
	db, err := Open(dir, Options{Temporary: true})
	check(t, err)
	return db
}

func TestStoredLedgerEqualsTheOneInMemory(t *testing.T) {
	const first, floor model.Day = 738000, 738050
	random, dir := rand.New(rand.NewPCG(1, 1)), t.TempDir()
	want, batch := new(ledger.Ledger).Forget(floor), ledger.NewBatch(ledger.Names{})
	learnt := ledger.Vintages{}.Forget(floor)
	for range 3 {
		db := openDir(t, dir)
		stored, _, err := db.OpenLedger(floor)
		check(t, err)
		for commit := range 40 {
			ids := []string{"a", strconv.Itoa(random.IntN(50)), "z"}
			for range random.IntN(30) {
				entry := ledger.Entry{
					Firm:   ledger.Firm(random.IntN(3)),
					Effect: ledger.NewEffect(ledger.Kind(1+random.IntN(8)), random.Uint32N(3)),
					Count:  random.Int32N(5) - 2,
				}
				days := []ledger.DayEntries{{Day: first + model.Day(random.IntN(150)), Entries: []ledger.Entry{entry}}}
				check(t, batch.AddLearnt(ids, days, []ledger.Vintage{
					{Known: first + model.Day(10*random.IntN(20)), Stated: random.IntN(2) == 0, Days: days},
				}))
			}
			change := batch.Take()
			want, learnt = want.Apply(change), learnt.Apply(change.Vintages)
			check(t, stored.Commit(change, "at", commit))
		}
		reopened, got, err := db.OpenLedger(floor)
		check(t, err)
		vintages, err := reopened.Vintages(floor)
		if len(vintages.All()) == 0 || !reflect.DeepEqual(vintages, learnt) {
			t.Error("the vintages read back differ")
		}
		var at int
		check(t, errors.Join(err, db.DocumentJSON("at", &at), db.Close()))
		if at != 39 || !reflect.DeepEqual(got.Names(), want.Names()) || !slices.Equal(got.Market(), want.Market()) ||
			!slices.Equal(got.Stocks(floor), want.Stocks(floor)) ||
			!reflect.DeepEqual(got.Days(0, model.MaxDay), want.Days(0, model.MaxDay)) {
			t.Fatalf("the ledger read back at position %d differs", at)
		}
		for period, segments := range reopened.days.periods {
			if len(segments) > maxSegments {
				t.Errorf("period %d has %d segments", period, len(segments))
			}
		}
	}
}

func TestAnOpeningStandsForTheForgottenDaysUntilTheNextCommit(t *testing.T) {
	const first, floor model.Day = 738000, 738208
	random, db := rand.New(rand.NewPCG(1, 2)), openDir(t, t.TempDir())
	defer func() { check(t, db.Close()) }()
	whole, batch := new(ledger.Ledger), ledger.NewBatch(ledger.Names{})
	reopen := func(floor model.Day, wantOpened bool) (*Ledger, *ledger.Ledger) {
		t.Helper()
		stored, got, err := db.OpenLedger(floor)
		check(t, err)
		want := whole.Forget(floor)
		if stored.opened != wantOpened || !slices.Equal(got.Market(), want.Market()) ||
			!slices.Equal(got.Stocks(floor), want.Stocks(floor)) ||
			!slices.EqualFunc(got.Days(0, model.MaxDay), want.Days(0, model.MaxDay),
				func(a, b ledger.DayEntries) bool { return reflect.DeepEqual(a, b) }) {
			t.Fatalf("the ledger from %d differs, or opened is wrongly %t", floor, stored.opened)
		}
		return stored, got
	}
	stored, contents := reopen(floor, false)
	for round := range 2 * maxSegments { // so that periods which were never read are added to, and merged
		for range 100 {
			kind := ledger.Kind(1 + random.IntN(8))
			entry := ledger.Entry{Firm: ledger.Firm(random.IntN(2)), Effect: ledger.NewEffect(kind, 0), Count: 1}
			if kind == ledger.Separation {
				entry.Effect = ledger.Closing{Outcome: ledger.Outcome(random.IntN(3)), Term: true}.Effect(kind)
			}
			check(t, batch.Add([]string{"a", strconv.Itoa(round)},
				[]ledger.DayEntries{{Day: first + model.Day(random.IntN(300)), Entries: []ledger.Entry{entry}}}))
		}
		change := batch.Take()
		whole, contents = whole.Apply(change), contents.Apply(change)
		check(t, stored.Commit(change, "at", round))
		reopen(floor, false)
		check(t, stored.KeepOpening(contents))
		reopen(floor-1, false)
		reopen(floor+40, true)
		stored, contents = reopen(floor, true)
	}
}

// Values just under the threshold are the ones that fill a transaction.
func TestTheLargestCheckpointsFitOneTransaction(t *testing.T) {
	db := openDir(t, t.TempDir())
	pages := map[int][]byte{}
	for page := range ShardPages {
		pages[page] = bytes.Repeat([]byte{1}, 511)
	}
	check(t, db.CommitShard(3, 42, pages))
	if offset, found, err := db.ShardOffset(3); offset != 42 || !found || err != nil {
		t.Errorf("the shard is at %d, %v, %v", offset, found, err)
	}
	stored, _, err := db.OpenLedger(0)
	check(t, err)
	change, entries := ledger.Change{Firms: []string{"f"}}, make([]ledger.Entry, 126)
	for i := range entries {
		entries[i] = ledger.Entry{Effect: ledger.NewEffect(ledger.SearchEnd, uint32(200+i)), Count: 1}
	}
	for day := model.MinDay; day < model.MaxDay+36500; day += ledgerPeriodDays {
		change.Days = append(change.Days, ledger.DayEntries{Day: day, Entries: entries})
	}
	check(t, errors.Join(stored.Commit(change, "at", 1), db.Close()))
}

func TestOpenRefusesWithARemedy(t *testing.T) {
	dir := t.TempDir()
	refused := func(options Options, want string) {
		t.Helper()
		if _, err := Open(dir, options); err == nil || !strings.Contains(err.Error(), want) ||
			!strings.Contains(err.Error(), dir) {
			t.Errorf("got %v, want the directory and %q", err, want)
		}
	}
	db := openDir(t, dir)
	refused(Options{}, "stop that process")
	check(t, errors.Join(db.commit(write{key(formatKey), []byte("3")}), db.Close()))
	refused(Options{}, "upgrade Laborflow")
	refused(Options{MinFree: math.MaxInt64}, "free some space")
	check(t, os.WriteFile(filepath.Join(dir, "MANIFEST"), []byte("rubbish!"), 0o600))
	refused(Options{}, "restore a backup")
	check(t, os.Remove(filepath.Join(dir, "MANIFEST")))
	refused(Options{}, "no MANIFEST")
}

func TestOpenRecoversFromAnEmptyLog(t *testing.T) {
	dir := t.TempDir()
	db := openDir(t, dir)
	check(t, errors.Join(db.PutSolution([]float64{0.25, 3}), db.Close()))
	for _, log := range []string{"00009.mem", "000009.vlog"} {
		check(t, os.WriteFile(filepath.Join(dir, log), nil, 0o600))
	}
	db = openDir(t, dir)
	if flow, err := db.Solution(); err != nil || !slices.Equal(flow, []float64{0.25, 3}) {
		t.Errorf("got %v, %v", flow, err)
	}
	if db.PutSolution([]float64{math.NaN()}) == nil {
		t.Error("a NaN was stored")
	}
	check(t, db.Close())
}

func TestADamagedValueIsNeverReadAsEmpty(t *testing.T) {
	dir, page := t.TempDir(), bytes.Repeat([]byte("history "), 500)
	db := openDir(t, dir)
	check(t, errors.Join(db.CommitShard(0, 0, map[int][]byte{7: page}), db.Close()))
	check(t, openDir(t, dir).Close()) // so that the page is not in the latest log, which Badger would cut
	logs, _ := filepath.Glob(filepath.Join(dir, "*.vlog"))
	contents, err := os.ReadFile(logs[0])
	check(t, errors.Join(err,
		os.WriteFile(logs[0], bytes.Replace(contents, []byte("history"), []byte("mystery"), 1), 0o600)))
	db = openDir(t, dir)
	if got, err := db.ShardPage(0, 7); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("got %d bytes and %v", len(got), err)
	}
	check(t, db.Close())
}
