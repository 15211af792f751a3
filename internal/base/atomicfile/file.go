// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Results are confidential, so other users of the machine may not read them.
const (
	dirMode    = 0o750
	fileMode   = 0o640
	secretMode = 0o600
)

// MakeDir creates a directory for results.
func MakeDir(dir string) error {
	if err := os.MkdirAll(dir, dirMode); err != nil {
		return fmt.Errorf("create the output directory: %w: give another --out", err)
	}
	return nil
}

// File is written under a temporary name, and takes its own on Publish.
type File struct {
	*os.File
	path string
}

// Create starts the file that will replace path.
func Create(path string) (*File, error) { return create(path, fileMode) }

func create(path string, mode fs.FileMode) (*File, error) {
	temporary := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+"."+rand.Text()[:8])
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, fmt.Errorf("write %s: %w: check that its directory exists and can be written",
			path, errors.Unwrap(err))
	}
	return &File{file, path}, nil
}

// Publish makes the file durable and puts it in place.
func (f *File) Publish() error {
	err := errors.Join(f.Sync(), f.Close())
	if err == nil {
		err = os.Rename(f.Name(), f.path)
	}
	if err == nil {
		err = syncDir(filepath.Dir(f.path))
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", f.path, err)
	}
	return nil
}

// Discard deletes the file unless it was published.
func (f *File) Discard() {
	_, _ = f.Close(), os.Remove(f.Name()) // after Publish both fail, harmlessly
}

func syncDir(path string) error {
	if runtime.GOOS == "windows" { // which cannot sync a directory
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// Write replaces path with what write produces, or leaves it as it was.
func Write(path string, write func(io.Writer) error) error {
	return writeFile(path, fileMode, write)
}

// WriteJSON replaces path with the indented JSON form of value.
func WriteJSON(path string, value any) error {
	return Write(path, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(value)
	})
}

// WriteSecret replaces path with a file that only its owner can read.
func WriteSecret(path string, secret []byte) error {
	return writeFile(path, secretMode, func(w io.Writer) error {
		_, err := w.Write(secret)
		return err
	})
}

func writeFile(path string, mode fs.FileMode, write func(io.Writer) error) error {
	file, err := create(path, mode)
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := write(file); err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	return file.Publish()
}
