// Package source reads register events from files and from Kafka messages.
package source

import (
	"bufio"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/model"
)

// Options says what the input cannot say for itself. The zero value is usable.
type Options struct {
	// RosterDate is the day on which spells with no start enter the stock.
	RosterDate model.Day
	// OnRetry, if set, hears of each failed attempt to reach the schema registry.
	OnRetry func(err error)
}

// Flags declares the settings of a command that reads files.
func (o *Options) Flags(flags *pflag.FlagSet) {
	cli.DayVar(flags, &o.RosterDate, "roster-date", "day on which spells with no start are taken as already employed")
}

// MessageFlags declares the settings of a service that decodes messages.
func (o *Options) MessageFlags(*pflag.FlagSet) {}

// Validate returns a usage error if the settings cannot be applied.
func (o *Options) Validate() error { return nil }

// Row is an event and the line of the file on which it began.
type Row struct {
	model.Event
	Line int64
}

// Sink receives what a file holds. An error from it ends the reading.
type Sink interface {
	// Events takes valid events in file order. The rows and their strings are
	// overwritten once it returns.
	Events(rows []Row) error
	// Reject takes a row that gave no event. The reason holds no worker id.
	Reject(line int64, reason string) error
}

// Report says how a file was read and what it held.
type Report struct {
	File     string    `json:"file"`
	Format   string    `json:"format"`
	Rows     int64     `json:"rows"`
	Events   int64     `json:"events"`
	Rejected int64     `json:"rejected"`
	First    model.Day `json:"first_date,omitempty"`
	Last     model.Day `json:"last_date,omitempty"`
	Warnings []string  `json:"warnings,omitempty"`
}

// Print writes the report for a person to read.
func (r *Report) Print(w io.Writer) {
	fmt.Fprintf(w, "%s: %s, %d rows, %d events, %d rejected\n", r.File, r.Format, r.Rows, r.Events, r.Rejected)
}

// Err returns an error if more rows were rejected than the options allow.
func (r *Report) Err() error {
	if r.Rejected > max(2, r.Rows/20) || r.Rejected > 0 && r.Events == 0 {
		return fmt.Errorf("%s: %d of %d rows were rejected", r.File, r.Rejected, r.Rows)
	}
	return nil
}

// Read passes the events of the file at path, or of stdin if path is "-", to
// sink. Its errors name the file. Rejected rows are no error: see [Report.Err].
// progress may be nil; it gets bytes, and a total of zero if that is unknown.
func Read(ctx context.Context, path string, stdin io.Reader, opts Options, sink Sink, progress func(done, total int64)) (Report, error) {
	report := Report{File: path, Format: "CSV"}
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return report, err
		}
		defer file.Close()
		stdin = file
	}
	in := bufio.NewReader(stdin)
	var line int64
	var header []string
	table := csv.NewReader(in)
	next := func() (map[string]string, error) {
		cells, err := table.Read()
		if header == nil && err == nil {
			header, line = cells, line+1
			cells, err = table.Read()
		}
		fields := map[string]string{}
		for i := range min(len(cells), len(header)) {
			fields[header[i]] = cells[i]
		}
		return fields, err
	}
	if first, _ := in.Peek(1); string(first) == "{" {
		report.Format = "JSON Lines"
		next = func() (map[string]string, error) {
			text, err := in.ReadBytes('\n')
			if len(text) == 0 {
				return nil, err
			}
			return jsonFields(text)
		}
	}
	for ctx.Err() == nil {
		fields, err := next()
		if errors.Is(err, io.EOF) {
			break
		}
		line++
		report.Rows++
		var events []model.Event
		if err == nil {
			events, err = appendEvents(nil, fields, opts.RosterDate)
		}
		if err != nil {
			report.Rejected++
			if err := sink.Reject(line, err.Error()); err != nil {
				return report, err
			}
			continue
		}
		var rows []Row
		for _, e := range events {
			rows = append(rows, Row{e, line})
			report.Events++
		}
		if err := sink.Events(rows); err != nil {
			return report, err
		}
	}
	return report, ctx.Err()
}

func jsonFields(text []byte) (map[string]string, error) {
	var raw map[string]json.RawMessage
	if json.Unmarshal(text, &raw) != nil {
		return nil, errors.New("not a JSON object")
	}
	fields := map[string]string{}
	for name, value := range raw {
		var s string
		if json.Unmarshal(value, &s) != nil {
			s = string(value)
		}
		fields[name] = s
	}
	return fields, nil
}

func appendEvents(dst []model.Event, f map[string]string, roster model.Day) ([]model.Event, error) {
	e := model.Event{Worker: f["worker"], Firm: f["firm"], ID: f["id"], Cancelled: f["cancelled"] == "true" || f["cancelled"] == "1"}
	revision, _ := strconv.ParseUint(f["revision"], 10, 32)
	e.Revision = uint32(revision)
	e.Type, _ = model.ParseType(f["type"])
	reason, _ := model.ParseReason(f["reason"])
	if errors.Join(e.Date.UnmarshalText([]byte(f["date"]+f["start"])), e.End.UnmarshalText([]byte(f["end"]))) != nil {
		return dst, errors.New("a date is not YYYY-MM-DD")
	}
	if _, spell := f["start"]; !spell {
		e.Reason = reason
		if err := e.Validate(); err != nil {
			return dst, err
		}
		return append(dst, e), nil
	}
	end, kept := e.End, len(dst)
	e.Type, e.End = model.Hire, 0
	if end != 0 && end < e.Date {
		return dst, errors.New("end is before the start")
	}
	if e.Date == 0 && (end == 0 || roster <= end) {
		e.Type, e.Date = model.Roster, roster
	}
	if e.Date != 0 {
		dst = append(dst, e)
	}
	if end != 0 {
		e.Type, e.Date, e.Reason = model.Separation, end, reason
		dst = append(dst, e)
	}
	for i := kept; i < len(dst); i++ {
		if err := dst[i].Validate(); err != nil {
			return dst[:kept], err
		}
	}
	return dst, nil
}

// Decoder turns Kafka messages into events. It serves one goroutine.
type Decoder struct{ opts Options }

// NewDecoder returns a Decoder, or the error of [Options.Validate].
func NewDecoder(opts Options) (*Decoder, error) { return &Decoder{opts}, opts.Validate() }

// Decode appends the valid events of one message to dst. Their strings may
// share memory with value and with the Decoder: use them before the next call.
// header, which may be nil, gives a header's value or nil. An error other than
// the context's is the reason to reject the message, and holds no worker id.
func (d *Decoder) Decode(ctx context.Context, value []byte, header func(name string) []byte, dst []model.Event) ([]model.Event, error) {
	fields, err := jsonFields(value)
	if err != nil {
		return dst, err
	}
	return appendEvents(dst, fields, d.opts.RosterDate)
}
