package store

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func everything(t *testing.T, db *DB) (pairs []string) {
	t.Helper()
	check(t, db.scan(nil, func(k, value []byte) error {
		pairs = append(pairs, fmt.Sprintf("%x=%s", k, value))
		return nil
	}))
	return pairs
}

func reopen(t *testing.T, dir string) *DB {
	db := openDir(t, dir)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
}

// A database without a draft is the reference for one with.
func TestADraftShowsItsWritesAndKeepsThemOnlyIfAsked(t *testing.T) {
	for _, keep := range []bool{false, true} {
		random, dir := rand.New(rand.NewPCG(1, 2)), t.TempDir()
		plain, drafted := reopen(t, t.TempDir()), reopen(t, dir)
		var stored []string
		for step := range 120 {
			w := write{key: key([]byte{pageKey, journalKey}[random.IntN(2)], random.Uint64N(12))}
			if random.IntN(4) > 0 {
				w.value = fmt.Append(nil, step)
			}
			for _, db := range []*DB{plain, drafted} {
				check(t, db.commit(w))
				if step == 80 {
					check(t, db.DropCounts())
				}
			}
			if step == 40 {
				stored = everything(t, drafted)
				check(t, drafted.BeginDraft())
			}
			probe := key(pageKey, random.Uint64N(12))
			got, err := drafted.get(probe)
			check(t, err)
			want, err := plain.get(probe)
			check(t, err)
			if !bytes.Equal(got, want) || !slices.Equal(everything(t, drafted), everything(t, plain)) {
				t.Fatalf("step %d: the draft shows %q, want %q", step, everything(t, drafted), everything(t, plain))
			}
		}
		if keep {
			stored = everything(t, plain)
			check(t, drafted.KeepDraft())
		}
		check(t, drafted.Close())
		if got := everything(t, reopen(t, dir)); !slices.Equal(got, stored) {
			t.Errorf("keep %v: the directory holds %q, want %q", keep, got, stored)
		}
	}
}

// Each case stops the succession where a crash could, and opens the directory.
func TestASuccessorTakesOverWholeOrNotAtAll(t *testing.T) {
	secret := bytes.Repeat([]byte("old block "), 100)
	stops := map[string]func(t *testing.T, dir string){
		"0 built": func(*testing.T, string) {},
		"1 ready": func(t *testing.T, dir string) { check(t, rename(dir, building, ready)) },
		"2 removing": func(t *testing.T, dir string) {
			check(t, rename(dir, building, ready))
			check(t, os.Remove(filepath.Join(dir, "MANIFEST")))
		},
		"3 moving": func(t *testing.T, dir string) {
			check(t, removeDatabase(dir))
			check(t, rename(dir, building, moving))
			check(t, rename(dir, filepath.Join(moving, "MANIFEST"), "MANIFEST"))
		},
		"4 done": nil,
	}
	for _, name := range slices.Sorted(maps.Keys(stops)) {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			db := reopen(t, dir)
			check(t, os.WriteFile(filepath.Join(dir, "notes"), []byte("kept"), 0o600))
			check(t, db.Repin("pin", "value"))
			check(t, db.PutBlock(0, 0, secret))
			check(t, db.AppendLog(&JournalHead{Blocks: []int64{1}}, []byte("first"), []byte("second")))
			want := everything(t, db)
			next, err := db.Successor()
			check(t, err)
			check(t, next.PutBlock(0, 0, []byte("new block")))
			check(t, next.AppendLog(nil, []byte("third")))
			if name != "0 built" {
				want = everything(t, next)
			}
			if stops[name] == nil {
				check(t, db.Succeed(next))
				check(t, db.Close())
			} else {
				check(t, next.Close())
				check(t, db.Close())
				stops[name](t, dir)
			}
			db = reopen(t, dir)
			if got := everything(t, db); !slices.Equal(got, want) {
				t.Fatalf("it holds %q, want %q", got, want)
			}
			var log string
			check(t, db.ReadLog(func(entry []byte) error { log += string(entry); return nil }))
			check(t, db.Close())
			files, err := os.ReadDir(dir)
			check(t, err)
			var all []byte
			for _, file := range files {
				contents, err := os.ReadFile(filepath.Join(dir, file.Name()))
				check(t, err) // as no folder is left
				all = append(all, contents...)
			}
			replaced := name != "0 built"
			if bytes.Contains(all, secret) == replaced || (log == "firstsecondthird") != replaced ||
				!bytes.Contains(all, []byte("kept")) {
				t.Errorf("the old block is in the files: %v; the log is %q", bytes.Contains(all, secret), log)
			}
		})
	}
}
