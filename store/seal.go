package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"

	"github.com/cespare/xxhash/v2"
	"github.com/dgraph-io/badger/v4"
)

// Badger takes a file that is short or missing for one that a crash has torn, and
// opens as it was before the last commits. The seal, a file beside Badger's, says
// how far they had come. It is written after each commit and never synced: one
// that is old or lost only proves less.
const sealName = "SEAL"

// seal is stored as it is, big-endian, followed by its CRC-32.
type seal struct {
	Format        byte     // 1
	Version       uint64   // Badger's, of the last commit
	ManifestBytes uint64   // which only grow, until Badger begins a new manifest
	ManifestHead  [16]byte // which tells one manifest from the next
	Files         uint64   // after a clean close, a hash of the files' names and sizes
}

// readSeal returns zero unless the directory has a whole seal of our format.
func readSeal(dir string) (s seal) {
	data, _ := os.ReadFile(filepath.Join(dir, sealName))
	if _, err := binary.Decode(data, binary.BigEndian, &s); err != nil || !bytes.Equal(data, s.encode()) {
		return seal{}
	}
	return s
}

func (s seal) encode() []byte {
	s.Format = 1
	data, _ := binary.Append(nil, binary.BigEndian, s) // every field has a fixed size
	return binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// write completes the seal with the manifest as it is now, and stores it.
func (s seal) write(dir string) (err error) {
	if s.ManifestBytes, s.ManifestHead, err = measureManifest(dir); err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(dir, sealName), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(s.encode())
	return errors.Join(err, file.Close())
}

func measureManifest(dir string) (size uint64, head [16]byte, err error) {
	file, err := os.Open(filepath.Join(dir, badger.ManifestFilename))
	if err != nil {
		return 0, head, err
	}
	defer func() { _ = file.Close() }() // it is only read
	if _, err := io.ReadFull(file, head[:]); err != nil {
		return 0, head, fmt.Errorf("read %s: %w", badger.ManifestFilename, err)
	}
	end, err := file.Seek(0, io.SeekEnd)
	return uint64(end), head, err
}

// hashFiles stands for the names and sizes of the database's files.
func hashFiles(dir string) (uint64, error) {
	files, err := databaseFiles(dir)
	hash := xxhash.New()
	for _, file := range files {
		info, err := file.Info()
		if err != nil {
			return 0, err
		}
		if file.Name() != sealName {
			fmt.Fprintln(hash, file.Name(), info.Size())
		}
	}
	return hash.Sum64(), err
}

// version returns Badger's number for the last commit, each of which writes commitKey.
func (db *DB) version() (version uint64, err error) {
	err = db.badger.View(func(txn *badger.Txn) error {
		item, err := txn.Get(key(commitKey))
		if err == nil {
			version = item.Version()
		}
		return err
	})
	if errors.Is(err, badger.ErrKeyNotFound) {
		return 0, nil
	}
	return version, err
}

// reseal follows a commit.
func (db *DB) reseal() (err error) {
	db.sealing.Lock()
	defer db.sealing.Unlock()
	if db.seal.Version, err = db.version(); err != nil {
		return err
	}
	db.seal.Files = 0
	return db.seal.write(db.dir)
}

// sealClosed follows a clean close.
func (db *DB) sealClosed() (err error) {
	if db.seal.Files, err = hashFiles(db.dir); err != nil {
		return err
	}
	return db.seal.write(db.dir)
}
