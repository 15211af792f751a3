package report

import (
	"fmt"
	"path/filepath"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/output"
)

const rejectsFile = "rejects.csv"

// Rejects is rejects.csv while it is written.
type Rejects struct {
	Path  string
	Count int64

	file *atomicfile.File
	csv  *output.CSV
}

// NewRejects starts rejects.csv in dir. Call Discard when done with it.
func NewRejects(dir string) (*Rejects, error) {
	path := filepath.Join(dir, rejectsFile)
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, err
	}
	return &Rejects{Path: path, file: file, csv: output.NewCSV(file, "file", "line", "reason")}, nil
}

// Add lists a row.
func (r *Rejects) Add(file string, line int64, reason string) {
	r.Count++
	r.csv.Text(file)
	r.csv.Int(line)
	r.csv.Text(reason)
	r.csv.EndRow()
}

// Publish puts the file in place.
func (r *Rejects) Publish() error {
	if err := r.csv.Flush(); err != nil {
		return fmt.Errorf("write %s: %w", r.Path, err)
	}
	return r.file.Publish()
}

// Discard deletes the file unless it was published.
func (r *Rejects) Discard() { r.file.Discard() }
