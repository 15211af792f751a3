package store

import (
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

const backupFixture = "testdata/backup.v1"

func fixtureHeader() BackupHeader {
	return BackupHeader{
		Taken: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC), Files: map[string][]byte{"worker.key": []byte("a secret")},
	}
}

// writeFixtureState stores one value small enough for the index and one for the value log.
func writeFixtureState(t *testing.T, db *DB) {
	check(t, db.commit(write{key(formatKey), []byte("1")}))
	check(t, db.Pin("role", "fixture"))
	check(t, db.CommitShard(3, 41, map[int][]byte{7: []byte("small"), 9: bytes.Repeat([]byte("large"), 120)}))
}

func readFixture(t testing.TB) []byte {
	fixture, err := os.ReadFile(backupFixture)
	if err != nil {
		t.Fatal(err)
	}
	return fixture
}

func contentsOf(t *testing.T, db *DB) map[string]string {
	all := map[string]string{}
	check(t, db.scan(nil, func(key, value []byte) error {
		all[string(key)] = string(value)
		return nil
	}))
	return all
}

func TestBackupFormatIsTheFixture(t *testing.T) {
	db := openDir(t, t.TempDir())
	defer func() { check(t, db.Close()) }()
	writeFixtureState(t, db)
	var written bytes.Buffer
	check(t, db.Backup(t.Context(), &written, fixtureHeader()))
	if !bytes.Equal(written.Bytes(), readFixture(t)) {
		t.Errorf("the backup is %q, which is not %s: a new layout needs a new version", written.Bytes(), backupFixture)
	}

	dir := filepath.Join(t.TempDir(), "new", "state")
	done, err := Restore(t.Context(), bytes.NewReader(readFixture(t)), dir, RestoreOptions{})
	check(t, err)
	if done.Entries != 5 || done.Pins["role"] != "fixture" || done.Bytes != int64(written.Len()) ||
		!done.Taken.Equal(fixtureHeader().Taken) {
		t.Errorf("restored %+v", done)
	}
	if key, err := os.ReadFile(filepath.Join(dir, "worker.key")); err != nil || string(key) != "a secret" {
		t.Errorf("the key file holds %q, %v", key, err)
	}
	restored := openDir(t, dir)
	defer func() { check(t, restored.Close()) }()
	check(t, db.checkFormat()) // as opening the restored one did
	if got, want := contentsOf(t, restored), contentsOf(t, db); !maps.Equal(got, want) {
		t.Errorf("restored %q, want %q", got, want)
	}
}

func TestEveryCutAndEveryChangedByteOfABackupIsFound(t *testing.T) {
	fixture := readFixture(t)
	for at := range fixture {
		if _, err := VerifyBackup(t.Context(), bytes.NewReader(fixture[:at])); !errors.Is(err, ErrCutShort) {
			t.Fatalf("cut at byte %d: %v", at, err)
		}
		changed := bytes.Clone(fixture)
		changed[at] ^= 1 << (at % 8)
		if _, err := VerifyBackup(t.Context(), bytes.NewReader(changed)); err == nil {
			t.Fatalf("a change of byte %d went unnoticed", at)
		}
	}
}

func TestBackupsThatAreRefused(t *testing.T) {
	build := func(header BackupHeader, format string) string {
		var b bytes.Buffer
		file, err := newBackupWriter(&b, header)
		check(t, errors.Join(err, file.record(key(formatKey), []byte(format)), file.finish()))
		return b.String()
	}
	for want, backup := range map[string]string{
		"it is not a backup":      "type,worker,firm,date\n",
		"a backup of version 2":   backupMagic + "\x00\x00\x00\x02",
		"newer format 3":          build(BackupHeader{}, "3"),
		"not in a data directory": build(BackupHeader{Files: map[string][]byte{"../key": {1}}}, "1"),
		"follows its end":         build(BackupHeader{}, "1") + "more",
	} {
		if _, err := VerifyBackup(t.Context(), strings.NewReader(backup)); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func FuzzVerifyBackup(f *testing.F) {
	f.Add(readFixture(f))
	f.Fuzz(func(t *testing.T, backup []byte) {
		if info, err := VerifyBackup(t.Context(), bytes.NewReader(backup)); err == nil &&
			info.Bytes != int64(len(backup)) {
			t.Errorf("accepted %d bytes of %d", info.Bytes, len(backup))
		}
	})
}

const stampedPages = 64

// stamp commits a shard whose every page repeats the low byte of its offset.
func stamp(db *DB, shard int, offset int64, pageBytes int) error {
	pages := map[int][]byte{}
	for page := range stampedPages {
		pages[page] = bytes.Repeat([]byte{byte(offset)}, pageBytes)
	}
	return db.CommitShard(shard, offset, pages)
}

// stampOf returns a shard's offset, and fails unless all its pages bear it.
func stampOf(t *testing.T, db *DB, shard int) int64 {
	t.Helper()
	offset, _, err := db.ShardOffset(shard)
	check(t, err)
	for page := range stampedPages {
		value, err := db.ShardPage(shard, page)
		check(t, err)
		if len(value) == 0 || bytes.Count(value, []byte{byte(offset)}) != len(value) {
			t.Fatalf("shard %d is at offset %d, and page %d has %d bytes, starting %v",
				shard, offset, page, len(value), value[:min(len(value), 1)])
		}
	}
	return offset
}

// meddler commits to both shards, in turn, before each write of a backup.
type meddler struct {
	bytes.Buffer
	db     *DB
	offset int64
}

func (m *meddler) Write(b []byte) (int, error) {
	m.offset++
	var others errgroup.Group
	others.Go(m.db.Collect)
	for shard := range 2 {
		others.Go(func() error { return stamp(m.db, shard, m.offset, 8<<10) })
	}
	if err := others.Wait(); err != nil {
		return 0, err
	}
	return m.Buffer.Write(b)
}

func TestBackupUnderWritesIsOneSnapshot(t *testing.T) {
	db := openDir(t, t.TempDir())
	defer func() { check(t, db.Close()) }()
	check(t, errors.Join(stamp(db, 0, 1, 8<<10), stamp(db, 1, 1, 8<<10)))
	backup := &meddler{db: db, offset: 1}
	check(t, db.Backup(t.Context(), backup, BackupHeader{}))
	if backup.offset < 4 || stampOf(t, db, 1) != backup.offset {
		t.Fatalf("only %d commits fell within the backup", backup.offset-1)
	}

	dir := t.TempDir()
	_, err := Restore(t.Context(), backup, dir, RestoreOptions{})
	check(t, err)
	restored := openDir(t, dir)
	defer func() { check(t, restored.Close()) }()
	if first, second := stampOf(t, restored, 0), stampOf(t, restored, 1); first != 1 || second != 1 {
		t.Errorf("the shards are at %d and %d, and were both at 1 when the backup began", first, second)
	}
}

func TestBackupOfADamagedValueFails(t *testing.T) {
	dir := t.TempDir()
	db := openDir(t, dir)
	writeFixtureState(t, db)
	check(t, db.Close())
	log := filepath.Join(dir, "000001.vlog")
	contents, err := os.ReadFile(log)
	check(t, err)
	check(t, os.WriteFile(log, bytes.Replace(contents, []byte("large"), []byte("LARGE"), 1), 0o600))

	if err := BackupDir(t.Context(), dir, io.Discard, BackupHeader{}); err == nil ||
		!strings.Contains(err.Error(), "damaged") {
		t.Errorf("got %v", err)
	}
}

// listing returns the contents of each file under dir.
func listing(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	check(t, filepath.WalkDir(dir, func(path string, entry os.DirEntry, err error) error {
		var contents []byte
		if err == nil && entry.Type().IsRegular() {
			contents, err = os.ReadFile(path)
		}
		files[strings.TrimPrefix(path, dir)] = string(contents)
		return err
	}))
	return files
}

func TestBackupDirChangesNothingAndRefusesAnOpenOrMissingDirectory(t *testing.T) {
	dir := t.TempDir()
	db := openDir(t, dir)
	writeFixtureState(t, db)
	if err := BackupDir(t.Context(), dir, io.Discard, BackupHeader{}); !errors.Is(err, ErrLocked) {
		t.Errorf("an open directory: %v", err)
	}
	check(t, db.Close())

	before := listing(t, dir)
	var written bytes.Buffer
	check(t, BackupDir(t.Context(), dir, &written, fixtureHeader()))
	if err := BackupDir(t.Context(), filepath.Join(dir, "missing"), io.Discard, BackupHeader{}); !errors.Is(err,
		os.ErrNotExist) {
		t.Errorf("a missing directory: %v", err)
	}
	if !bytes.Equal(written.Bytes(), readFixture(t)) || !maps.Equal(before, listing(t, dir)) {
		t.Error("the backup is not the fixture, or the directory has changed")
	}
}

func TestARestoreThatFailsLeavesAllAsItWas(t *testing.T) {
	parent, fixture := t.TempDir(), readFixture(t)
	state, other := filepath.Join(parent, "state"), filepath.Join(parent, "other")
	db := openDir(t, state)
	if _, err := Restore(t.Context(), bytes.NewReader(fixture), state,
		RestoreOptions{Replace: true}); !errors.Is(err, ErrLocked) {
		t.Errorf("an open directory: %v", err)
	}
	check(t, errors.Join(db.Close(), os.Mkdir(other, 0o700),
		os.WriteFile(filepath.Join(other, "letter.txt"), nil, 0o600)))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()

	before, cut, replace := listing(t, parent), fixture[:len(fixture)-1], RestoreOptions{Replace: true}
	for _, c := range []struct {
		want    string
		ctx     context.Context
		backup  []byte
		dir     string
		options RestoreOptions
	}{
		{"already holds state", t.Context(), fixture, state, RestoreOptions{}},
		{"already holds state", t.Context(), fixture, state, RestoreOptions{DryRun: true}},
		{"cut short", t.Context(), cut, state, replace},
		{"cut short", t.Context(), cut, filepath.Join(parent, "new"), RestoreOptions{}},
		{"not a data directory", t.Context(), fixture, other, replace},
		{"canceled", cancelled, fixture, state, replace},
		{"", t.Context(), fixture, state, RestoreOptions{Replace: true, DryRun: true}},
	} {
		_, err := Restore(c.ctx, bytes.NewReader(c.backup), c.dir, c.options)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("into %s with %+v: got %v, want %q", c.dir, c.options, err, c.want)
		}
		if !maps.Equal(before, listing(t, parent)) {
			t.Fatalf("into %s with %+v: files have changed", c.dir, c.options)
		}
	}
}

func TestRestoreMovesEarlierStateAsideAndKeepsALink(t *testing.T) {
	state, link := filepath.Join(t.TempDir(), "state"), filepath.Join(t.TempDir(), "link")
	check(t, errors.Join(openDir(t, state).Close(), os.Symlink(state, link)))
	check(t, os.Remove(filepath.Join(state, "MANIFEST")))
	damaged := listing(t, state)

	done, err := Restore(t.Context(), bytes.NewReader(readFixture(t)), link, RestoreOptions{Replace: true})
	check(t, err)
	if !strings.Contains(done.Aside, "state.replaced-") || !maps.Equal(damaged, listing(t, done.Aside)) {
		t.Errorf("the earlier state is not in %q", done.Aside)
	}
	db := openDir(t, state)
	defer func() { check(t, db.Close()) }()
	if offset, _, err := db.ShardOffset(3); offset != 41 || err != nil {
		t.Errorf("the shard is at %d, %v", offset, err)
	}
}
