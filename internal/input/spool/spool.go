// Package spool sets records aside on disk, so that a reader's memory does not
// grow with its input. Its files lose their names as soon as they are open, so
// that no other process finds them and no crash leaves them behind.
package spool

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// File is a temporary file.
type File struct {
	*os.File
	named bool // Windows cannot remove a file that is open
}

// Create opens an empty File in the system's temporary directory.
func Create() (*File, error) {
	file, err := os.CreateTemp("", "laborflow-")
	if err != nil {
		return nil, explain(err)
	}
	return &File{file, os.Remove(file.Name()) != nil}, nil
}

// Close frees the file's space.
func (f *File) Close() {
	_ = f.File.Close() // its content is no longer wanted
	if f.named {
		_ = os.Remove(f.Name())
	}
}

func explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("use a temporary file: %w: set TMPDIR to a directory with room for a copy of the input", err)
}

// Log is a sequence of records. The zero value is empty.
type Log struct {
	file   *File
	writer *bufio.Writer
	size   int64
}

// Append copies record to the end of the log.
func (l *Log) Append(record []byte) (err error) {
	if l.file == nil {
		if l.file, err = Create(); err != nil {
			return err
		}
		l.writer = bufio.NewWriterSize(l.file, 256<<10)
	}
	framed := append(binary.AppendUvarint(l.writer.AvailableBuffer(), uint64(len(record))), record...)
	l.size += int64(len(framed))
	_, err = l.writer.Write(framed)
	return explain(err)
}

// Each passes the records to visit in order. A record lasts for the call.
func (l *Log) Each(visit func(record []byte) error) error {
	if l.file == nil {
		return nil
	}
	if err := l.writer.Flush(); err != nil {
		return explain(err)
	}
	for c := l.cursor(0, l.size); ; {
		if more, err := c.next(); !more {
			return err
		}
		if err := visit(c.record); err != nil {
			return err
		}
	}
}

// Close frees the log's space.
func (l *Log) Close() {
	if l.file != nil {
		l.file.Close()
	}
}

type cursor struct {
	reader *bufio.Reader
	record []byte
}

func (l *Log) cursor(from, to int64) *cursor {
	return &cursor{reader: bufio.NewReaderSize(io.NewSectionReader(l.file, from, to-from), 32<<10)}
}

func (c *cursor) next() (bool, error) {
	size, err := binary.ReadUvarint(c.reader)
	if errors.Is(err, io.EOF) {
		return false, nil
	}
	if err == nil {
		c.record = slices.Grow(c.record[:0], int(size))[:size]
		_, err = io.ReadFull(c.reader, c.record)
	}
	return err == nil, explain(err)
}
