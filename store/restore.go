package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dgraph-io/badger/v4"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
)

// ErrOccupied reports a restore into a directory that already holds state.
var ErrOccupied = errors.New("it already holds state")

// RestoreOptions are the settings of [Restore].
type RestoreOptions struct {
	Replace bool // allow a directory that holds state, which is moved aside
	DryRun  bool // check the directory and the backup, and write nothing
}

// Restored describes what [Restore] did, or would do.
type Restored struct {
	BackupInfo
	Replaced bool   // the directory held state
	Aside    string // where that state now is; empty in a dry run
}

// Restore makes dir a data directory with a backup's contents, and deletes no
// state. It builds the new directory beside dir and renames it last, so an error or a
// crash leaves dir as it was. It refuses a directory that is open, with [ErrLocked].
func Restore(ctx context.Context, r io.Reader, dir string, opts RestoreOptions) (done Restored, err error) {
	target, err := resolve(dir)
	if err == nil {
		done.Replaced, err = holdsState(target)
	}
	if err == nil && done.Replaced {
		var unlock func()
		if unlock, err = lockDir(target); err == nil {
			defer unlock()
			if !opts.Replace {
				err = ErrOccupied
			}
		}
	}
	if err != nil {
		return done, fmt.Errorf("data directory %s: %w", dir, err)
	}
	if opts.DryRun {
		done.BackupInfo, err = VerifyBackup(ctx, r)
		return done, err
	}
	staged, err := stage(target)
	if err != nil {
		return done, err
	}
	if done.BackupInfo, err = load(ctx, r, staged); err == nil {
		done.Aside, err = install(staged, target, done.Replaced)
	}
	if err != nil {
		return done, errors.Join(err, os.RemoveAll(staged))
	}
	return done, syncDir(filepath.Dir(target))
}

// resolve follows links, so that a link to another disk goes on being one.
func resolve(dir string) (string, error) {
	path, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	resolved, err := filepath.EvalSymlinks(path)
	if errors.Is(err, fs.ErrNotExist) {
		return path, nil
	}
	return resolved, err
}

// holdsState is false for a directory that is missing or empty, and refuses one
// that holds only other things.
func holdsState(dir string) (bool, error) {
	files, err := os.ReadDir(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist), err == nil && len(files) == 0:
		return false, nil
	case err != nil:
		return false, err
	case slices.ContainsFunc(files, func(file fs.DirEntry) bool {
		return file.Name() == badger.KeyRegistryFileName || filepath.Ext(file.Name()) == ".vlog"
	}):
		return true, nil
	}
	return false, fmt.Errorf("it holds %s and is not a data directory: name a new or empty directory", files[0].Name())
}

const stagingSuffix = ".restoring-"

func stage(target string) (staged string, err error) {
	parent := filepath.Dir(target)
	if err = os.MkdirAll(parent, 0o700); err == nil {
		staged, err = os.MkdirTemp(parent, filepath.Base(target)+stagingSuffix)
	}
	if err != nil {
		return "", fmt.Errorf("%w: %s", err, parentRemedy)
	}
	return staged, nil
}

const parentRemedy = "a restore renames a directory, " +
	"so --data must lie inside a volume that this user can write to, not be its mount point"

// load fills an empty directory.
func load(ctx context.Context, r io.Reader, dir string) (info BackupInfo, err error) {
	const batchBytes, batchEntries = 16 << 20, 4096 // which fit a transaction; see badgerOptions
	db, err := Open(dir, Options{})
	if err != nil {
		return info, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	var batch []write
	var size int
	info, err = readBackup(ctx, r, func(key, value []byte) error {
		batch, size = append(batch, write{key, value}), size+len(value)
		if size < batchBytes &&
			len(batch) < batchEntries {
			return nil
		}
		full := batch
		batch, size = nil, 0
		return db.commit(full...)
	})
	if err != nil {
		return info, err
	}
	for name, contents := range info.Files {
		if err := atomicfile.WriteSecret(filepath.Join(dir, name), contents); err != nil {
			return info, err
		}
	}
	return info, db.commit(batch...)
}

// install puts staged in the place of target, and returns where that went. After
// an error, staged is still the new directory.
func install(staged, target string, replace bool) (aside string, err error) {
	if replace {
		aside = target + ".replaced-" + staged[strings.LastIndex(staged, stagingSuffix)+len(stagingSuffix):]
	}
	switch {
	case replace && exchange(staged, target):
		if os.Rename(staged, aside) != nil {
			aside = staged
		}
	case replace:
		if err = os.Rename(target, aside); err == nil {
			if err = os.Rename(staged, target); err != nil {
				err = errors.Join(err, os.Rename(aside, target))
			}
		}
	default:
		if err = os.Remove(target); err == nil || errors.Is(err, fs.ErrNotExist) {
			err = os.Rename(staged, target)
		}
	}
	if err != nil {
		return "", fmt.Errorf("%w: %s", err, parentRemedy)
	}
	return aside, nil
}
