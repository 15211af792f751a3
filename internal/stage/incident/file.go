package incident

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
)

// NotesFile holds a data directory's notes. A plain file, unlike the store's documents, outlasts a recount.
const NotesFile = "notes.jsonl"

// OpenNotebook returns the notebook of a data directory. With no directory, it lasts as long as the process.
func OpenNotebook(dir string) (*Notebook, error) {
	if dir == "" {
		return NewNotebook(func(context.Context, Note) error { return nil }), nil
	}
	path := filepath.Join(dir, NotesFile)
	var writing sync.Mutex
	b := NewNotebook(func(_ context.Context, n Note) error {
		writing.Lock()
		defer writing.Unlock()
		return appendNote(path, n)
	})
	lines, err := readLines(path)
	if err != nil {
		return nil, err
	}
	number := 0
	for line := range bytes.Lines(lines) {
		number++
		n, err := Decode(line)
		if err != nil {
			return nil, fmt.Errorf("%s, line %d: %w: mend or delete that line", path, number, err)
		}
		b.Learn(n)
	}
	return b, nil
}

// Decode reads a stored note.
func Decode(stored []byte) (n Note, err error) {
	if err := json.Unmarshal(stored, &n); err != nil {
		return n, err
	}
	return n, n.Validate()
}

func readLines(path string) ([]byte, error) {
	lines, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("read the notes on incidents: %w", err)
	}
	return lines, nil
}

// appendNote replaces the file whole, so that a crash cannot leave half a line.
func appendNote(path string, n Note) error {
	lines, err := readLines(path)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		if _, err := w.Write(lines); err != nil {
			return err
		}
		return json.NewEncoder(w).Encode(n)
	})
}
