// Package source reads a register's events from a file, and reports on what it found.
//
// The other packages of input each do one step. container unpacks the file, and scan splits it into tables or JSON
// records. column says which column holds each field, and layout turns the fields into events. Whatever could be read
// in two ways is settled for a whole file at once, or is an error that names the flag that settles it.
//
// No error, reject reason or report quotes a worker id, or a value that was not
// understood and so might be one.
package source

import (
	"context"
	"fmt"
	"io"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/input/profile"
	"github.com/laborflow/laborflow/internal/input/scan"
	"github.com/laborflow/laborflow/model"
)

// Row is an event and the line of the file on which it began.
type Row = layout.Row

// Sink receives what a file holds, one call at a time but not all from the caller's
// goroutine. An error from it ends the reading.
type Sink interface {
	// Events takes valid events in file order, but for those that had to be sorted.
	// The rows and their strings are overwritten once it returns.
	Events(rows []Row) error
	// Reject takes a row that gave no event. The reason holds no worker id.
	Reject(line int64, reason string) error
}

// Read passes the events of the file at path, or of stdin if path is "-", to
// sink. An error names the file, and may come after some events: stage them.
// Rejected rows are no error: see [Report.Err]. progress may be nil; its total
// is zero if that is unknown.
func Read(
	ctx context.Context, path string, stdin io.Reader, opts Options, sink Sink, progress func(done, total int64),
) (Report, error) {
	if err := opts.Validate(); err != nil {
		return Report{File: path}, err
	}
	rules, err := layout.New(opts.Mapping)
	if err != nil {
		return Report{File: path}, err
	}
	rules.InFile, rules.PlainPanels = true, opts.FirstRules
	r := &reading{ctx: ctx, opts: &opts, rules: rules, sink: sink, progress: progress, profile: profile.New()}
	r.report = Report{File: path, Columns: map[string]string{}, maxRejected: opts.MaxRejected}
	defer r.close()
	r.relay = newRelay(func(rows []Row) error {
		r.profile.Add(rows)
		return sink.Events(rows)
	})
	defer r.relay.close()
	r.scanner, r.objects.Objects = &scan.Scanner{Form: opts.Form, Consumer: r}, message.NewObjects(rules)
	err = r.scanner.Read(ctx, path, stdin)
	r.report.Traits = r.scanner.Traits
	if err == nil {
		err = r.finish()
	}
	if ctx.Err() != nil {
		return r.report, ctx.Err()
	}
	if err != nil {
		return r.report, fmt.Errorf("%s: %w", r.report.name(), err)
	}
	return r.report, nil
}

// reading is the state of one call of Read.
type reading struct {
	ctx      context.Context
	opts     *Options
	rules    *layout.Rules
	sink     Sink
	progress func(done, total int64)
	scanner  *scan.Scanner
	objects  objects

	report                  Report
	profile                 *profile.Profile
	shortRows, blindUpdates profile.Occurrences
	kinds                   kinds
	unordered               unordered
	place                   string // put after reasons, when lines are of several sheets or files
	backlog                 backlog
	panel                   layout.Panel

	relay *relay
}

func (r *reading) close() {
	r.backlog.log.Close()
	r.panel.Close()
	r.unordered.sorter.Close()
}

// add takes the next data row.
func (r *reading) add(rec *layout.Record, line int64) error {
	if rec.Marks&layout.Earlier == 0 {
		if err := r.count(); err != nil {
			return err
		}
	}
	if rec.Layout == column.Spells && rec.HasPeriod() {
		r.backlog.open, r.backlog.mayBeReturns = true, true
	}
	if !r.backlog.open {
		err := r.convert(rec, line)
		if err == nil {
			return r.flushIfFull()
		}
		if !r.rules.Dates.Pending(err) {
			return r.reject(line, err.Error()+r.place)
		}
		r.backlog.open = true
	}
	return r.hold(rec, line, "")
}

// refuse takes the next data row, which has no fields to read.
func (r *reading) refuse(line int64, reason error) error {
	if err := r.count(); err != nil {
		return err
	}
	if r.backlog.open {
		return r.hold(&layout.Record{}, line, reason.Error())
	}
	return r.reject(line, reason.Error()+r.place)
}

func (r *reading) count() error {
	r.report.Rows++
	if r.report.Rows%(8*batchRows) != 0 {
		return nil
	}
	if r.progress != nil {
		r.progress(r.position())
	}
	return r.ctx.Err()
}

// convert adds a record's events to the batch, or returns the reason not to.
func (r *reading) convert(rec *layout.Record, line int64) error {
	if rec.Layout == column.Panel && r.rules.PlainPanels {
		return r.panel.Add(r.rules, rec, line)
	}
	e := r.relay.filling.next()
	switch ok, err := r.rules.Read(e, rec); {
	case err != nil:
		if !r.rules.Dates.Pending(err) {
			r.kinds.reject(r.rules, rec, line, err)
		}
		return err
	case !ok:
		if rec.Layout != column.Spells && rec.Marks&layout.Earlier == 0 {
			r.report.Skipped++
		}
		return nil
	}
	r.kinds.accept(e, rec.Marks)
	if rec.Marks&layout.Unordered != 0 {
		r.unordered.add(Row{Event: *e, Line: line})
	} else {
		r.relay.filling.keep(line)
	}
	return nil
}

func (r *reading) reject(line int64, reason string) error {
	r.report.addReject(line, reason)
	if err := r.relay.wait(); err != nil {
		return err
	}
	return r.sink.Reject(line, reason)
}

func (r *reading) flushIfFull() error {
	if len(r.relay.filling.rows) < batchRows {
		return r.panel.Err
	}
	return r.flush()
}

func (r *reading) flush() error {
	if len(r.relay.filling.rows) == 0 {
		return nil
	}
	if err := r.relay.pass(); err != nil {
		return err
	}
	return r.ctx.Err()
}

func (r *reading) emitPanel() error {
	r.panel.Warn(r.report.warn)
	return r.panel.Each(r.emit)
}

// emit passes on an event that had to wait for the end of the file.
func (r *reading) emit(e *model.Event, line int64) error {
	*r.relay.filling.next() = *e
	r.relay.filling.keep(line)
	return r.flushIfFull()
}

// position measures progress in rows if the file's size is unknown.
func (r *reading) position() (done, total int64) {
	done, total = r.scanner.Position()
	if total == 0 {
		done = r.report.Rows
	}
	return done, total
}

// finish reads what had to wait for the end of the file.
func (r *reading) finish() error {
	for _, step := range []func() error{
		r.releaseObjects, r.checkObjectDates, r.replay, r.rules.Dates.Err, r.emitPanel, r.emitUnordered, r.flush,
		r.relay.wait,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	if r.progress != nil {
		r.progress(r.position())
	}
	r.conclude()
	return nil
}
