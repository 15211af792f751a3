package engine

import (
	"context"
	"io"
	"path/filepath"

	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream/wire"
)

// Load reads files and commits them together. If one cannot be read, or has too
// many rejected rows, none of them takes effect and only Close may be called.
// The reports are of the files read, the failed one included.
func (e *Engine) Load(
	ctx context.Context, paths []string, stdin io.Reader, options source.Options, today model.Day, observer Observer,
) ([]source.Report, error) {
	reports := []source.Report{}
	for _, path := range paths {
		step := "Reading " + filepath.Base(path)
		sink := fileSink{engine: e, path: path, source: e.Source(path), today: today, observer: observer}
		report, err := source.Read(ctx, path, stdin, options, sink, func(done, total int64) {
			observer.progress(step, done, total)
		})
		if err != nil {
			return reports, err
		}
		reports = append(reports, report)
		if err := report.Err(); err != nil {
			return reports, err
		}
	}
	return reports, e.Commit(ctx, today, observer)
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
		if err := s.engine.Add(&rows[i].Event, wire.Origin{Source: s.source, Position: rows[i].Line},
			s.today); err != nil {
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
