package engine

import (
	"context"
	"errors"
	"io"
	"path/filepath"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/stream/wire"
)

// Loading says how files are read, and who hears of it.
type Loading struct {
	Source   source.Options
	Stdin    io.Reader // the file called "-"
	Observer Observer
	Delivery string // by default each file is one, named after it and the time
	Thorough bool   // read on after a file has failed, to report on all
}

// Load reads files and commits them together. If one cannot be read, or has too
// many rejected rows, none of them takes effect.
func (e *Engine) Load(ctx context.Context, paths []string, today model.Day, how Loading) error {
	var failures error
	names := audit.Names{Given: how.Delivery}
	if e.temporary() { // nothing can be undone, and one delivery is counted soonest
		names.Given = "files"
	}
	for _, path := range paths {
		err := e.Deliver(names.Next(path))
		if err == nil {
			err = e.stageFile(ctx, path, today, how)
		}
		failures = errors.Join(failures, err)
		if err != nil && (!how.Thorough || ctx.Err() != nil) {
			break
		}
	}
	if failures != nil {
		return errors.Join(failures, e.Abandon())
	}
	return e.Commit(ctx, today, how.Observer)
}

func (e *Engine) stageFile(ctx context.Context, path string, today model.Day, how Loading) error {
	how.Source.FirstRules = e.options.Count.Rules.Version == history.RulesVersion
	step := "Reading " + filepath.Base(path)
	sink := fileSink{engine: e, path: path, source: e.Source(path), today: today, observer: how.Observer}
	report, err := source.Read(ctx, path, how.Stdin, how.Source, sink, func(done, total int64) {
		how.Observer.progress(step, done, total)
	})
	if err != nil {
		return err
	}
	if how.Observer.Read != nil {
		how.Observer.Read(report)
	}
	return report.Err()
}

type fileSink struct {
	engine   *Engine
	path     string
	source   uint32
	today    model.Day
	observer Observer
}

func (s fileSink) Events(rows []source.Row) error {
	for i := range rows {
		origin := wire.Origin{Source: s.source, Position: rows[i].Line}
		if err := s.engine.Add(&rows[i].Event, origin, s.today); err != nil {
			return err
		}
	}
	return nil
}

func (s fileSink) Reject(line int64, reason string) error {
	s.engine.Reject(reason, s.today)
	s.observer.reject(s.path, line, reason)
	return nil
}
