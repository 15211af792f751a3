// Package laborflow turns a labour register's hires and separations into each
// firm's steady state, forecasts and alerts. It is the job of `laborflow run`,
// for a Go program:
//
//  1. [Open] a register.
//  2. Give it events with [Register.Add], or files with [Register.AddFiles], in any
//     order. Giving the same ones twice changes no result.
//  3. Call [Register.Cycle], and read the [Result]. Go back to step 2 as more arrives.
//  4. [Register.Close] it.
//
// Each option has the meaning and the default of the flag that its comment names,
// and errors call it by that name. docs/model.md defines the figures.
package laborflow

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream/wire"
)

// Register holds the events that it was given, and their counts. It serves one
// goroutine at a time. Only [Open] makes one.
type Register engine.Engine

// Open opens the register in dir, and creates it if need be. It is the directory
// that `laborflow run --data` uses, and one process at a time may have it open.
//
// With an empty dir, nothing outlasts Close. That register works in memory, and
// spills into a temporary directory.
func Open(dir string, options ...Option) (*Register, error) {
	settings := engine.DefaultOptions()
	settings.Data = dir
	for _, option := range options {
		option(&settings)
	}
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	opened, err := engine.Open(settings)
	return (*Register)(opened), err
}

func (r *Register) engine() *engine.Engine { return (*engine.Engine)(r) }

// Close releases the register. A second call does nothing. Results stay readable.
func (r *Register) Close() error { return r.engine().Close() }

// Add stores and counts events, all or none. It keeps nothing of their memory. Each
// call waits for the disk, so give many at once.
//
// If an event is not valid, the error gives its index and the register stays as it was.
// If the counting is cut short, by ctx or by a failing disk, later calls return an
// error: close the register, open it and add the events again.
//
// The events of a worker id that has too many to be one person are left out, and
// [Result.Warnings] says so.
func (r *Register) Add(ctx context.Context, events ...model.Event) error {
	e := r.engine()
	if err := errors.Join(e.Err(), ctx.Err()); err != nil {
		return err
	}
	for i := range events {
		if err := events[i].Validate(); err != nil {
			return fmt.Errorf("add events[%d]: %w", i, err)
		}
	}
	origin, received := wire.Origin{Source: e.Source("Register.Add")}, today()
	if err := e.Deliver(audit.NameOn("Register.Add", received)); err != nil {
		return errors.Join(err, e.Abandon())
	}
	for i := range events {
		origin.Position = int64(i)
		if err := e.Add(&events[i], origin, received); err != nil {
			return errors.Join(err, e.Abandon())
		}
	}
	return e.Commit(ctx, received, engine.Observer{})
}

// File says how a file was read.
type File struct {
	Path     string
	Rows     int64    // of data, rejected ones included
	Events   int64    // that those rows gave
	Rejected int64    // rows that are not counted; OnReject gives the reasons
	Warnings []string // what may have been misread
}

// AddFiles stores and counts files of any kind that docs/input.md lists, all or
// none. The path "-" is standard input. It returns a File for each that was read.
//
// If a file cannot be read, or has too many rejected rows, the register stays as it
// was. If the counting is cut short, do as [Register.Add] says.
func (r *Register) AddFiles(ctx context.Context, paths []string, options ...ReadOption) ([]File, error) {
	how := engine.Loading{Stdin: os.Stdin}
	for _, option := range options {
		if err := option(&how); err != nil {
			return nil, err
		}
	}
	if err := errors.Join(r.engine().Err(), how.Source.Validate()); err != nil {
		return nil, err
	}
	var files []File
	also := how.Observer.Read
	how.Observer.Read = func(read source.Report) {
		files = append(files, File{read.File, read.Rows, read.Events, read.Rejected, read.Warnings})
		if also != nil {
			also(read)
		}
	}
	err := r.engine().Load(ctx, paths, today(), how)
	return files, err
}

// Cycle estimates rates, solves the steady state, and makes forecasts and alerts
// from all that the register holds. After an error, a later cycle may succeed,
// or will say that the register must be opened again.
func (r *Register) Cycle(ctx context.Context) (*Result, error) {
	e := r.engine()
	if err := e.Err(); err != nil {
		return nil, err
	}
	// A load that was cut short before the register was opened is counted now.
	if err := e.CatchUp(ctx, today(), engine.Observer{}); err != nil {
		return nil, err
	}
	result, err := e.Cycle(ctx, today())
	if err != nil {
		return nil, err
	}
	if err := result.Check(); err != nil {
		return nil, err
	}
	return &Result{result}, nil
}

func today() model.Day { return model.DayOf(time.Now()) }
