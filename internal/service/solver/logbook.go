package solver

import (
	"context"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/stream"
)

// revisionPause is the least time between two entries with figures for the same day.
const revisionPause = time.Hour

// logbook records what one leader publishes. If it cannot, the solver goes on without it.
type logbook struct {
	base   *service.Base
	outbox *stream.Outbox // nil after a failure
	tail   audit.Tail
	loaded map[string]int64 // by delivery, the events that are on record
}

func (s *Service) openLogbook(ctx context.Context) *logbook {
	l := &logbook{base: s.base, loaded: map[string]int64{}}
	topic, err := s.base.Client.Ensure(ctx, s.base.LogSpec())
	var entries []audit.Entry
	if err == nil {
		entries, err = s.base.ReadLog(ctx, s.earlierPins)
	}
	for _, entry := range entries {
		l.note(entry)
	}
	l.outbox = s.base.Client.Outbox(topic)
	if err != nil {
		l.giveUp(ctx, err)
	}
	return l
}

func (l *logbook) giveUp(ctx context.Context, err error) {
	l.outbox = nil
	if ctx.Err() == nil {
		l.base.Log.Warn("loads, settings and figures are not being recorded: grant Create, Describe, Read and Write "+
			"on the topic, and restart", zap.String("topic", l.base.LogSpec().Name), zap.Error(err))
	}
}

func (l *logbook) note(entry audit.Entry) {
	l.tail.Note(entry)
	switch entry.Kind {
	case audit.Load:
		l.loaded[entry.Delivery] += entry.Events
	case audit.Undo:
		delete(l.loaded, entry.Delivery)
	}
}

// record adds what is new in a run that has been published.
func (l *logbook) record(ctx context.Context, run publish.Run) {
	if l.outbox == nil {
		return
	}
	var news []audit.Entry
	now := l.base.Now()
	for _, d := range run.Deliveries {
		open := d.Name == audit.Name("", run.Today) // it would grow with every run
		if more := d.Events - l.loaded[d.Name]; more > 0 && !open {
			news = append(news, audit.Entry{Kind: audit.Load, Delivery: d.Name, Events: more}.At(now))
		}
	}
	pause := revisionPause
	if len(news) > 0 || l.tail.Amended.After(l.tail.Figures.Time) {
		pause = 0
	}
	for _, entry := range append(news, l.tail.News(run.Settings.Describe(), run.Figures(run.ID), now, pause)...) {
		l.outbox.Add(0, nil, entry.Encode())
		l.note(entry)
	}
	if err := l.outbox.Flush(ctx); err != nil {
		l.giveUp(ctx, err)
	}
}
