package simulation

import (
	"bufio"
	"context"
	"io"
	"os"
	"path/filepath"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/service/send"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/stream"
)

// sink is where events go.
type sink struct {
	name    string
	add     func(*model.Event) error
	flush   func() error // makes all that was added visible to a reader
	finish  func() error
	abandon func() // harmless after finish
}

func (o *Options) open(ctx context.Context, stderr io.Writer) (*sink, error) {
	if o.Send {
		return openTopic(ctx, o.Kafka, stderr)
	}
	s := &sink{name: filepath.Join(o.Out, "events."+o.Format)}
	file, err := atomicfile.Create(s.name)
	if err != nil {
		return nil, err
	}
	var w io.Writer = file
	done := file.Publish
	s.abandon = file.Discard
	if o.Rate > 0 { // a paced file grows in place, for a reader to follow
		if err := file.Publish(); err != nil {
			return nil, err
		}
		growing, err := os.OpenFile(s.name, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return nil, err
		}
		w, done, s.abandon = growing, growing.Close, func() { _ = growing.Close() }
	}
	s.add, s.flush = jsonLines(w)
	if o.Format == "csv" {
		s.add, s.flush = table(w, &o.Economy)
	}
	s.finish = func() error {
		if err := s.flush(); err != nil {
			return err
		}
		return done()
	}
	return s, nil
}

func jsonLines(w io.Writer) (add func(*model.Event) error, flush func() error) {
	buffer := bufio.NewWriterSize(w, 1<<16)
	var line []byte
	return func(e *model.Event) error {
		line = append(message.AppendJSON(line[:0], e), '\n')
		_, err := buffer.Write(line)
		return err
	}, buffer.Flush
}

// table has the columns of contracts and of delays only if the economy has those.
func table(w io.Writer, c *sim.Config) (add func(*model.Event) error, flush func() error) {
	columns := []string{"type", "worker", "firm", "date", "reason", "id", "revision", "cancelled"}
	if c.Contracts.Used() {
		columns = append(columns, "contract", "end")
	}
	if c.Delays != "" {
		columns = append(columns, "reported")
	}
	rows := output.NewCSV(w, columns...)
	var day, flushed model.Day
	var date string
	return func(e *model.Event) error {
		if e.Date != day {
			day, date = e.Date, e.Date.String()
		}
		for _, text := range [...]string{e.Type.String(), e.Worker, e.Firm, date, e.Reason.String(), e.ID} {
			rows.Text(text)
		}
		rows.Int(int64(e.Revision))
		if e.Cancelled {
			rows.Text("true")
		} else {
			rows.Text("")
		}
		if c.Contracts.Used() {
			rows.Text(e.Contract)
			rows.Text(e.End.String())
		}
		if c.Delays != "" {
			rows.Text(e.Reported.String())
		}
		rows.EndRow()
		if day > flushed {
			flushed = day
			return rows.Flush() // so that a full disk stops the run soon
		}
		return nil
	}, rows.Flush
}

func openTopic(ctx context.Context, settings stream.Settings, stderr io.Writer) (*sink, error) {
	sender, err := send.Open(ctx, settings, stderr)
	if err != nil {
		return nil, err
	}
	add := func(e *model.Event) error { return sender.Add(ctx, e) }
	flush := func() error { return sender.Flush(ctx) }
	return &sink{
		name: "topic " + settings.InputTopic, add: add, flush: flush, finish: flush, abandon: sender.Close,
	}, nil
}
