package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func numberedPage(n int) []byte { return bytes.Repeat([]byte{byte(n + 1)}, 100+1000*(n%2)) }

// copyDatabase copies the files as a kill would leave them, without their holes.
func copyDatabase(t *testing.T, dir string) string {
	to := t.TempDir()
	files, err := databaseFiles(dir)
	check(t, err)
	for _, file := range files {
		from, err := os.Open(filepath.Join(dir, file.Name()))
		check(t, err)
		data, err := io.ReadAll(io.LimitReader(from, 16<<10))
		check(t, errors.Join(err, from.Close(), os.WriteFile(filepath.Join(to, file.Name()), data, 0o600)))
		if file.Name() == discardName {
			check(t, os.Truncate(filepath.Join(to, discardName), 1<<20))
		}
	}
	return to
}

// Each file in turn is removed or cut, in a directory that was closed and in one
// whose process was killed. It must then be refused, or else have lost nothing.
func TestShortAndMissingFilesNeverOpenInSilence(t *testing.T) {
	if testing.Short() {
		t.Skip("it opens over a hundred directories")
	}
	const pages = 6
	dir, killed := t.TempDir(), ""
	for first := 0; first < pages; first += 3 {
		db := openDir(t, dir)
		for n := first; n < first+3; n++ {
			check(t, db.CommitShard(0, int64(n), map[int][]byte{n: numberedPage(n)}))
		}
		killed = copyDatabase(t, dir)
		check(t, db.Close())
	}
	whole := func(dir string) error {
		db, err := Open(dir, Options{Temporary: true})
		if err != nil {
			return err
		}
		defer func() { check(t, db.Close()) }()
		for n := range pages {
			if page, err := db.ShardPage(0, n); !bytes.Equal(page, numberedPage(n)) {
				return fmt.Errorf("it opened, but page %d has %d bytes: %v",
					n, len(page), err) //nolint:errorlint // not damage
			}
		}
		return nil
	}
	refusals := 0
	for state, original := range map[string]string{"closed": dir, "killed": killed} {
		check(t, whole(copyDatabase(t, original)))
		files, err := databaseFiles(original)
		check(t, err)
		for _, file := range files {
			contents, err := os.ReadFile(filepath.Join(copyDatabase(t, original), file.Name()))
			check(t, err)
			used := max(len(bytes.TrimRight(contents, "\x00")), 20)
			for _, size := range []int{-1, 0, 7, used / 2, used - 1} {
				damaged := copyDatabase(t, original)
				if path := filepath.Join(damaged, file.Name()); size < 0 {
					check(t, os.Remove(path))
				} else {
					check(t, os.Truncate(path, int64(size)))
				}
				switch err := whole(damaged); {
				case err == nil:
				case !errors.Is(err, ErrDamaged):
					t.Errorf("%s, with %d bytes of %s: %v", state, size, file.Name(), err)
				case size == used/2 && !errors.Is(whole(damaged), ErrDamaged):
					t.Errorf("%s, with %d bytes of %s: the second attempt succeeds", state, size, file.Name())
				default:
					refusals++
				}
			}
		}
	}
	if refusals < 30 {
		t.Errorf("only %d were refused", refusals)
	}
}

func TestSetAsideKeepsTheFilesAndLeavesAnEmptyDatabase(t *testing.T) {
	dir := t.TempDir()
	db := openDir(t, dir)
	check(t, errors.Join(db.Repin("role", "ingest"), os.WriteFile(filepath.Join(dir, "worker.key"), nil, 0o600)))
	if _, err := SetAside(dir); !errors.Is(err, ErrLocked) {
		t.Fatalf("got %v", err)
	}
	check(t, db.Close())
	folder, err := SetAside(dir)
	check(t, err)
	for dir, want := range map[string]string{dir: "", folder: "ingest"} {
		db := openDir(t, dir)
		if role, err := db.Pinned("role"); role != want || err != nil {
			t.Errorf("%s has the role %q: %v", dir, role, err)
		}
		check(t, db.Close())
	}
	if !exists(dir, "worker.key") {
		t.Error("another file was moved")
	}
}

func TestSealOfFormat1(t *testing.T) {
	dir := t.TempDir()
	stored, err := os.ReadFile("testdata/seal.v1")
	check(t, errors.Join(err, os.WriteFile(filepath.Join(dir, sealName), stored, 0o600)))
	if s := readSeal(dir); s.Version != 42 || s.ManifestBytes != 30 || s.Files != 7 {
		t.Errorf("got %+v", s)
	}
}
