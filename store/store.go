// Package store keeps Laborflow's state in Badger: worker histories by shard,
// the ledger of per-firm spell statistics and firm-to-firm moves by day, the last
// solution, and on one machine the journal.
//
// Every write is one transaction, on disk before it returns, and holds the
// position in the stream together with the state that it describes. So a crash
// leaves an earlier checkpoint, never a mixture. One process opens a directory at
// a time. A DB may be used by many goroutines. docs/formats.md gives the keys and
// values.
package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"go.uber.org/zap"
)

// FormatVersion is the layout of keys and values that this release writes.
const FormatVersion = 2

// The first byte of each kind of key.
const (
	formatKey      = 'v'
	pinKey         = 'p' // name
	documentKey    = 'd' // name
	journalKey     = 'j' // shard, offset
	journalHeadKey = 'h'
	shardKey       = 'o' // shard
	pageKey        = 'w' // shard, page
	namesKey       = 'n' // number of the first firm
	segmentKey     = 'l' // period, sequence
	vintageKey     = 'k' // period, sequence
	commitKey      = 'c' // written by every commit; see seal
	flushKey       = 'f' // exists only during Collect
	logKey         = 'a' // sequence
	logLengthKey   = 'A'
)

// countKeys are the kinds of key whose values can be made again from the journal.
const countKeys = string(shardKey) + string(pageKey) + string(namesKey) + string(segmentKey) +
	string(vintageKey) + string(documentKey)

func isCount(kind byte) bool { return strings.IndexByte(countKeys, kind) >= 0 }

// Errors on which a caller may want to act.
var (
	ErrLocked = errors.New(
		"another process has it open: stop that process, or give this one its own --data directory")
	ErrDiskFull = errors.New(
		"the disk is nearly full: free some space or enlarge the volume, then start again; nothing is lost")
)

// Options are the settings of a DB. The zero value is usable.
type Options struct {
	Logger *zap.Logger // for Badger's warnings; none by default
	// MinFree is the bytes that must stay free on the disk, 128 MiB by default.
	// Badger maps its files, so running out would kill the process with SIGBUS.
	MinFree int64
	// Temporary skips waiting for the disk, for a directory that will be deleted.
	Temporary bool
}

// DB is an open data directory.
type DB struct {
	badger   *badger.DB
	dir      string
	minFree  int64
	options  Options
	readOnly bool
	older    bool   // it was opened in an earlier format
	draft    *draft // nil unless writes are held back

	reserved atomic.Int64 // bytes of the commits under way
	indexed  atomic.Int64 // at most, the bytes that the memtables have taken

	sealing sync.Mutex
	seal    seal

	writing    sync.RWMutex // shared by commits; Collect stops them for a moment
	collecting sync.RWMutex // shared by backups, which Collect must not run beside
}

// Open opens dir, creating it if need be. It refuses one that is locked,
// damaged or written by a later release.
func Open(dir string, opts Options) (*DB, error) {
	db := &DB{dir: dir, minFree: opts.MinFree, options: opts}
	if db.minFree == 0 {
		db.minFree = 128 << 20
	}
	if err := db.openLatest(opts); err != nil {
		return nil, fmt.Errorf("open data directory %s: %w", dir, err)
	}
	if err := db.checkFormat(); err != nil {
		return nil, errors.Join(err, db.badger.Close())
	}
	return db, nil
}

func (db *DB) open(opts Options) error {
	if err := os.MkdirAll(db.dir, 0o700); err != nil {
		return err
	}
	if err := db.checkSpace(0); err != nil {
		return err
	}
	untouched, err := db.checkFiles()
	if err != nil {
		return blame(err)
	}
	settings := badgerOptions(db.dir, opts)
	db.badger, err = badger.Open(settings)
	for tries := 0; tries < 4 && emptyLog(err); tries++ {
		db.badger, err = badger.Open(settings)
	}
	if err != nil {
		return blame(err)
	}
	if err := db.checkContents(untouched); err != nil {
		return errors.Join(blame(err), db.badger.Close())
	}
	return nil
}

// ErrNeedsRecovery says that a directory was not closed, and so cannot be read without writing to it.
var ErrNeedsRecovery = errors.New("it was not closed cleanly, so opening it would change it")

// OpenReadOnly is [Open] for a directory that exists, and changes none of its files.
func OpenReadOnly(dir string) (*DB, error) {
	db := &DB{dir: dir, readOnly: true}
	if err := db.openReadOnly(); err != nil {
		return nil, fmt.Errorf("open data directory %s: %w", dir, err)
	}
	if err := db.checkFormat(); err != nil {
		return nil, errors.Join(err, db.badger.Close())
	}
	return db, nil
}

func (db *DB) openReadOnly() error {
	if _, err := os.Stat(db.dir); err != nil {
		return err
	}
	untouched, err := db.checkFiles()
	if err != nil {
		return blame(err)
	}
	if !exists(db.dir, badger.ManifestFilename) {
		return os.ErrNotExist
	}
	if db.badger, err = badger.Open(badgerOptions(db.dir, Options{}).WithReadOnly(true)); err != nil {
		return ErrNeedsRecovery
	}
	if err := db.checkContents(untouched); err != nil {
		return errors.Join(blame(err), db.badger.Close())
	}
	return nil
}

const (
	valueThreshold = 512
	memtableBytes  = 32 << 20
	valueLogBytes  = 256 << 20
)

// badgerOptions keeps all large values in the value log, where they cost a
// transaction only a pointer. A transaction holds 15% of a memtable, 4.8 MiB,
// and the largest that this package makes has under 6,000 values of at most the
// threshold. So a checkpoint always fits, however much it holds.
func badgerOptions(dir string, opts Options) badger.Options {
	log := opts.Logger
	if log == nil {
		log = zap.NewNop()
	}
	return badger.DefaultOptions(dir).
		WithSyncWrites(!opts.Temporary).
		WithValueThreshold(valueThreshold).
		WithMemTableSize(memtableBytes).
		WithNumMemtables(2).
		WithNumCompactors(2).
		WithValueLogFileSize(valueLogBytes).
		WithValueLogMaxEntries(4 * ShardPages). // opening reads all of the last file
		WithCompression(options.None).
		WithBlockCacheSize(0).
		WithCompactL0OnClose(false).
		WithDetectConflicts(false).
		WithMetricsEnabled(false).
		WithVerifyValueChecksum(true).
		WithChecksumVerificationMode(options.OnBlockRead).
		WithLogger(badgerLog{log.Named("badger").Sugar()})
}

// badgerLog passes on Badger's warnings and errors, and not its chatter.
type badgerLog struct{ *zap.SugaredLogger }

func (l badgerLog) Warningf(format string, args ...any) { l.Warnf(format, args...) }
func (l badgerLog) Infof(format string, args ...any)    { l.Debugf(format, args...) }

// emptyLog recognises what a crash leaves between creating a log file and sizing
// it. The attempt that fails on one such file also repairs it.
func emptyLog(err error) bool {
	return err != nil && strings.Contains(err.Error(), "Create a new file")
}

func (db *DB) checkFormat() error {
	stored, err := db.get(key(formatKey))
	if err != nil {
		return err
	}
	if stored == nil {
		foreign := errors.New("it holds another program's data: give an empty directory")
		if err := db.scan(nil, func(_, _ []byte) error { return foreign }); err != nil {
			return fmt.Errorf("open data directory %s: %w", db.dir, err)
		}
		return db.commit(formatMark())
	}
	version, err := strconv.Atoi(string(stored))
	if err != nil || version < 1 {
		return db.Damaged("the format version", fmt.Errorf("it reads %q", stored))
	}
	if version > FormatVersion {
		return fmt.Errorf(
			"open data directory %s: it has the newer format %d and this release reads up to %d: upgrade Laborflow",
			db.dir, version, FormatVersion)
	}
	db.older = version < FormatVersion
	return nil
}

func formatMark() write { return write{key(formatKey), []byte(strconv.Itoa(FormatVersion))} }

// Close flushes and releases the directory. If the disk has no room for that, it
// returns [ErrDiskFull] and leaves the directory open. Every commit is safe all the
// same, and the end of the process releases it.
func (db *DB) Close() error {
	db.draft.discard()
	if err := db.close(); err != nil {
		return fmt.Errorf("close data directory %s: %w", db.dir, err)
	}
	return db.handOver()
}

func (db *DB) close() error {
	if db.readOnly || db.badger.IsClosed() {
		return db.badger.Close()
	}
	if err := db.roomToClose(); errors.Is(err, ErrDiskFull) {
		return err
	}
	if err := db.badger.Close(); err != nil {
		return err
	}
	return db.sealClosed()
}

// key returns a key of the given kind. Numbers sort as numbers.
func key(kind byte, numbers ...uint64) []byte {
	k := append(make([]byte, 0, 1+8*len(numbers)), kind)
	for _, number := range numbers {
		k = binary.BigEndian.AppendUint64(k, number)
	}
	return k
}

// keyNumber returns the i-th number of a key.
func keyNumber(k []byte, i int) uint64 { return binary.BigEndian.Uint64(k[1+8*i:]) }
