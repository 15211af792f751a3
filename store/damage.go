package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/table"
)

// ErrDamaged says that a file is missing, cut short or fails its checksum.
var ErrDamaged = errors.New("the directory is damaged: restore a backup, or move it aside and start again; " +
	"a service rebuilds it from Kafka, and 'laborflow run' from all your files")

// Damaged returns the error for a stored value that cannot be read. It wraps [ErrDamaged].
func (db *DB) Damaged(what string, cause error) error {
	return fmt.Errorf("read %s in %s: %w: %w", what, db.dir, cause, ErrDamaged)
}

// blame says why a directory could not be opened. Badger gives most causes only as text.
func blame(err error) error {
	says := func(causes ...error) bool {
		return slices.ContainsFunc(causes, func(cause error) bool {
			return strings.Contains(err.Error(), cause.Error())
		})
	}
	switch {
	case errors.Is(err, ErrDamaged):
		return err
	case errors.Is(err, ErrLocked) || strings.Contains(err.Error(), "Another process is using"):
		return ErrLocked
	case says(fs.ErrPermission, syscall.EROFS):
		return fmt.Errorf("%w: give this user read and write access to it", err)
	case says(syscall.ENOSPC, syscall.EDQUOT):
		return fmt.Errorf("%w: %w", err, ErrDiskFull)
	case says(syscall.EMFILE, syscall.ENFILE, syscall.ENOMEM):
		return fmt.Errorf("%w: raise the limits of this process", err)
	}
	return fmt.Errorf("%w: %w", err, ErrDamaged)
}

const discardName = "DISCARD" // Badger's estimates of garbage

// databaseFiles lists Badger's files and the seal.
func databaseFiles(dir string) ([]fs.DirEntry, error) {
	files, err := os.ReadDir(dir)
	return slices.DeleteFunc(files, func(file fs.DirEntry) bool {
		return !slices.Contains([]string{".sst", ".vlog", ".mem"}, filepath.Ext(file.Name())) && !slices.Contains(
			[]string{badger.ManifestFilename, badger.KeyRegistryFileName, discardName, sealName}, file.Name())
	}), err
}

// checkFiles finds the damage that Badger must not be shown: it would delete the
// tables that a short manifest lacks, and panic at a short table. It reports
// whether the files are just as a clean close left them.
func (db *DB) checkFiles() (untouched bool, err error) {
	unlock, err := lockDir(db.dir)
	if err != nil {
		return false, err
	}
	defer unlock()
	db.seal = readSeal(db.dir)
	files, err := databaseFiles(db.dir)
	if err != nil {
		return false, err
	}
	if !exists(db.dir, badger.ManifestFilename) {
		for _, file := range files {
			if name := file.Name(); name == sealName || filepath.Ext(name) == ".sst" || filepath.Ext(name) == ".vlog" {
				return false, fmt.Errorf("it has %s but no %s", name, badger.ManifestFilename)
			}
		}
		return false, nil
	}
	size, head, err := measureManifest(db.dir)
	if err != nil {
		return false, err
	}
	if head == db.seal.ManifestHead && size < db.seal.ManifestBytes {
		return false, fmt.Errorf("%s has %d of its %d bytes", badger.ManifestFilename, size, db.seal.ManifestBytes)
	}
	if info, err := os.Stat(filepath.Join(db.dir, discardName)); err == nil && info.Size()%(1<<20) != 0 {
		return false, fmt.Errorf("%s is cut short", discardName)
	}
	if err := db.checkTables(files); err != nil {
		return false, err
	}
	hash, err := hashFiles(db.dir)
	return hash == db.seal.Files, err
}

func (db *DB) checkTables(files []fs.DirEntry) error {
	file, err := os.Open(filepath.Join(db.dir, badger.ManifestFilename))
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it is only read
	manifest, _, err := badger.ReplayManifestFile(file, 0, badgerOptions(db.dir, Options{}))
	if err != nil {
		return fmt.Errorf("read %s: %w", badger.ManifestFilename, err)
	}
	for id := range manifest.Tables {
		if err := checkTable(table.NewFilename(id, db.dir)); err != nil {
			return err
		}
	}
	// Without a seal, only this shows a short manifest. A crash leaves such tables too, but also a memtable.
	count := map[string]int{}
	for _, file := range files {
		count[filepath.Ext(file.Name())]++
	}
	if db.seal == (seal{}) && count[".mem"] == 0 && count[".sst"] > len(manifest.Tables) {
		return fmt.Errorf("%s lists %d of its %d tables", badger.ManifestFilename, len(manifest.Tables), count[".sst"])
	}
	return nil
}

// checkTable reads a table from its end, where its index and the checksum of that
// lie, each followed by its length.
func checkTable(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it is only read
	info, err := file.Stat()
	if err != nil {
		return err
	}
	end := info.Size()
	before := func(n int64) []byte {
		if n > end {
			return nil
		}
		part := make([]byte, n)
		end -= n
		_, failure := file.ReadAt(part, end)
		err = errors.Join(err, failure)
		return part
	}
	field := func() []byte {
		if length := before(4); length != nil {
			return before(int64(binary.BigEndian.Uint32(length)))
		}
		return nil
	}
	checksum, index := field(), field()
	const sumField = 0x10 // in a protocol buffer
	want := binary.AppendUvarint([]byte{sumField}, uint64(crc32.Checksum(index, crc32.MakeTable(crc32.Castagnoli))))
	if err == nil && !slices.Equal(checksum, want) {
		return fmt.Errorf("%s is cut short or fails its checksum", filepath.Base(path))
	}
	return err
}

// checkContents follows Badger's opening. Unless the files were untouched, it
// reads every value, before a new log can take the number of one that is missing.
func (db *DB) checkContents(untouched bool) error {
	version, err := db.version()
	if err != nil {
		return err
	}
	if version < db.seal.Version {
		return fmt.Errorf("it ends at commit %d and had reached %d", version, db.seal.Version)
	}
	if untouched {
		return nil
	}
	return db.badger.View(func(txn *badger.Txn) error {
		items := txn.NewIterator(badger.IteratorOptions{})
		defer items.Close()
		for items.Rewind(); items.Valid(); items.Next() {
			if err := items.Item().Value(checkValue); err != nil {
				return fmt.Errorf("key %x: %w", items.Item().Key(), err)
			}
		}
		return nil
	})
}

// checkValue exists because Badger hands back nothing, with no error, for a value
// that it cannot read from its log. No value is ever stored empty.
func checkValue(value []byte) error {
	if len(value) == 0 {
		return errors.New("the value is lost or fails its checksum")
	}
	return nil
}

// SetAside leaves dir without a database. It moves the files to a folder inside
// dir, in place of any that it moved there before, and returns that folder. It
// refuses a directory that is open, with [ErrLocked].
func SetAside(dir string) (folder string, err error) {
	const name = "damaged"
	unlock, err := lockDir(dir)
	if err != nil {
		return "", err
	}
	defer unlock()
	files, err := databaseFiles(dir)
	if err != nil {
		return "", err
	}
	// A seal that nothing can satisfy goes last, so that a crash leaves no half that opens.
	if err := os.WriteFile(filepath.Join(dir, sealName), seal{Version: math.MaxUint64}.encode(), 0o600); err != nil {
		return "", err
	}
	folder = filepath.Join(dir, name)
	if err := errors.Join(os.RemoveAll(folder), os.Mkdir(folder, 0o700)); err != nil {
		return "", err
	}
	for _, file := range files {
		if file.Name() != sealName {
			err = errors.Join(err, rename(dir, file.Name(), filepath.Join(name, file.Name())))
		}
	}
	if err != nil {
		return "", err
	}
	return folder, os.Remove(filepath.Join(dir, sealName))
}
