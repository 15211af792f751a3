package store

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"path/filepath"
	"strconv"
)

// A backup is the magic, a 4-byte version and records. A record is the 4-byte
// lengths of its key and its value, both of those, and the CRC-32C of every byte
// of the file before it, earlier checksums excepted. So a record cannot be lost,
// repeated or moved unnoticed. Numbers are big-endian.
//
// The first record has no key, and the JSON form of [BackupHeader] as its value.
// The last has neither: a file that lacks it was cut short.
const (
	backupMagic   = "LFBACKUP"
	backupVersion = 1
	backupBuffer  = 256 << 10
)

const backupRemedy = "use another copy or an earlier backup"

// ErrCutShort reports a backup that lacks its end.
var ErrCutShort = errors.New("it is cut short")

func newBackupSum() hash.Hash32 { return crc32.New(crc32.MakeTable(crc32.Castagnoli)) }

type backupWriter struct {
	out *bufio.Writer // which keeps its first error
	sum hash.Hash32
}

func newBackupWriter(w io.Writer, header BackupHeader) (*backupWriter, error) {
	encoded, err := json.Marshal(header)
	if err != nil {
		return nil, fmt.Errorf("encode the backup's header: %w", err)
	}
	file := &backupWriter{bufio.NewWriterSize(w, backupBuffer), newBackupSum()}
	file.write(binary.BigEndian.AppendUint32([]byte(backupMagic), backupVersion))
	return file, file.record(nil, encoded)
}

func (w *backupWriter) write(b []byte) {
	_, _ = w.sum.Write(b)
	_, _ = w.out.Write(b)
}

func (w *backupWriter) record(key, value []byte) error {
	w.write(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(len(key))), uint32(len(value))))
	w.write(key)
	w.write(value)
	_, err := w.out.Write(w.sum.Sum(nil))
	return err
}

func (w *backupWriter) finish() error {
	if err := w.record(nil, nil); err != nil {
		return err
	}
	return w.out.Flush()
}

type backupReader struct {
	in  *bufio.Reader
	sum hash.Hash32
	at  int64
}

// readBackup visits each entry, which it may keep, once its checksum has passed.
func readBackup(ctx context.Context, r io.Reader, visit func(key, value []byte) error) (BackupInfo, error) {
	file := &backupReader{in: bufio.NewReaderSize(r, backupBuffer), sum: newBackupSum()}
	info := BackupInfo{Pins: map[string]string{}}
	if err := file.header(&info.BackupHeader); err != nil {
		return info, err
	}
	var format string
	for ctx.Err() == nil {
		key, value, err := file.record()
		switch {
		case err != nil:
			return info, err
		case len(key) == 0 && len(value) == 0:
			info.Bytes = file.at
			return info, errors.Join(file.end(), checkBackupFormat(format))
		case len(key) == 0 || len(value) == 0:
			return info, fmt.Errorf("the record before byte %d lacks its key or its value: %s", file.at, backupRemedy)
		case key[0] == pinKey:
			info.Pins[string(key[1:])] = string(value)
		case key[0] == formatKey:
			format = string(value)
		}
		info.Entries++
		if err := visit(key, value); err != nil {
			return info, err
		}
	}
	return info, ctx.Err()
}

func checkBackupFormat(stored string) error {
	switch version, err := strconv.Atoi(stored); {
	case err != nil || version < 1:
		return errors.New("it holds no Laborflow state: " + backupRemedy)
	case version > FormatVersion:
		return fmt.Errorf("its state has the newer format %d and this release reads up to %d: upgrade Laborflow",
			version, FormatVersion)
	}
	return nil
}

func (r *backupReader) header(header *BackupHeader) error {
	if start, err := r.in.Peek(len(backupMagic)); !bytes.HasPrefix([]byte(backupMagic), start) {
		return errors.Join(
			errors.New("it is not a backup: give a file written by 'laborflow backup', decompressed and decrypted"),
			ignoreEOF(err))
	}
	start, err := r.take(int64(len(backupMagic)) + 4)
	if err != nil {
		return err
	}
	if version := binary.BigEndian.Uint32(start[len(backupMagic):]); version != backupVersion {
		return fmt.Errorf("it is a backup of version %d and this release reads version %d: upgrade Laborflow",
			version, backupVersion)
	}
	_, encoded, err := r.record()
	if err != nil {
		return err
	}
	if err := json.Unmarshal(encoded, header); err != nil {
		return fmt.Errorf("its header is malformed: %w: %s", err, backupRemedy)
	}
	for name := range header.Files {
		if !filepath.IsLocal(name) || filepath.Base(name) != name {
			return fmt.Errorf("it names the file %q, which is not in a data directory: %s", name, backupRemedy)
		}
	}
	return nil
}

func (r *backupReader) record() (key, value []byte, err error) {
	start := r.at
	lengths, err := r.take(8)
	if err != nil {
		return nil, nil, err
	}
	keyBytes := int64(binary.BigEndian.Uint32(lengths))
	both, err := r.take(keyBytes + int64(binary.BigEndian.Uint32(lengths[4:])))
	if err != nil {
		return nil, nil, err
	}
	stored, err := r.read(crc32.Size)
	if err != nil {
		return nil, nil, err
	}
	if binary.BigEndian.Uint32(stored) != r.sum.Sum32() {
		return nil, nil, fmt.Errorf("the record at byte %d fails its checksum: %s", start, backupRemedy)
	}
	return both[:keyBytes:keyBytes], both[keyBytes:], nil
}

// take reads bytes that the checksum covers.
func (r *backupReader) take(n int64) ([]byte, error) {
	b, err := r.read(n)
	_, _ = r.sum.Write(b)
	return b, err
}

// read allocates as the bytes arrive, for n may be damaged.
func (r *backupReader) read(n int64) ([]byte, error) {
	b := bytes.NewBuffer(make([]byte, 0, min(n, backupBuffer)+bytes.MinRead))
	got, err := io.CopyN(b, r.in, n)
	r.at += got
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("%w at byte %d: %s", ErrCutShort, r.at, backupRemedy)
	}
	return b.Bytes(), err
}

func (r *backupReader) end() error {
	if _, err := r.in.ReadByte(); err != nil {
		return ignoreEOF(err)
	}
	return fmt.Errorf("something follows its end at byte %d: %s", r.at, backupRemedy)
}

func ignoreEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
