package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/dgraph-io/badger/v4"
)

// BackupHeader is what a backup holds besides the keys and values.
type BackupHeader struct {
	Taken time.Time `json:"taken"`
	// Files are the small ones that belong in the data directory, such as its key, by bare name.
	Files map[string][]byte `json:"files,omitempty"`
}

// BackupInfo describes a backup that was read to its end and found whole.
type BackupInfo struct {
	BackupHeader
	Pins    map[string]string // see [DB.Pinned]
	Entries int64
	Bytes   int64
}

// Backup writes one snapshot of db to w: all commits up to some moment during
// the call, and none after. Writers are not held up, but [DB.Collect] does nothing
// meanwhile. After an error, what was written is not accepted as a backup.
func (db *DB) Backup(ctx context.Context, w io.Writer, header BackupHeader) error {
	db.collecting.RLock()
	defer db.collecting.RUnlock()
	file, err := newBackupWriter(w, header)
	if err != nil {
		return err
	}
	// Badger's own Backup takes a snapshot for each goroutine, and copies a value
	// that it cannot read as an empty one.
	err = db.scan(nil, func(key, value []byte) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return file.record(key, value)
	})
	if err != nil {
		return err
	}
	return file.finish()
}

// BackupDir is [DB.Backup] for a directory that no process has open; otherwise the
// error is [ErrLocked]. It changes the directory only to recover it from a crash.
func BackupDir(ctx context.Context, dir string, w io.Writer, header BackupHeader) (err error) {
	if err := finishSuccession(dir); err != nil {
		return fmt.Errorf("open data directory %s: %w", dir, err)
	}
	if _, err := os.Stat(filepath.Join(dir, badger.ManifestFilename)); err != nil {
		return fmt.Errorf("open data directory %s: %w: name the --data of a service or of 'laborflow run', "+
			"as a user who may read it", dir, err)
	}
	db, err := OpenReadOnly(dir)
	if errors.Is(err, ErrNeedsRecovery) {
		db, err = Open(dir, Options{MinFree: 1})
	}
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	return db.Backup(ctx, w, header)
}

// VerifyBackup reads a backup to its end, and checks every byte of it.
func VerifyBackup(ctx context.Context, r io.Reader) (BackupInfo, error) {
	return readBackup(ctx, r, func(_, _ []byte) error { return nil })
}
