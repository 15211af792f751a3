// Package publish keeps the public topics in step with the solver's results. It
// writes the firms that have changed, then the alerts, then the run record.
//
// It stores nothing. It reads the topics when it starts, and later whatever
// anyone else has written to them, and publishes the difference. That completes
// a run that a crash cut short, and undoes what a deposed solver, or a request
// of our own that timed out, writes too late.
package publish

import (
	"cmp"
	"context"
	"errors"
	"hash/maphash"
	"maps"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/testkit/crashpoint"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/stream"
)

// DefaultChange is the relative change in an estimate that is worth publishing.
const DefaultChange = 0.001

// ErrDeposed says that publishing stopped because another may have taken over.
var ErrDeposed = errors.New("another solver may be publishing")

// Run is a result that includes all input committed before a moment.
type Run struct {
	*cycle.Result
	CompleteThrough time.Time
	InputOffsets    []int64 // where the input's partitions ended then
	Loading         bool    // a backfill is still under way
	Pin             service.Pin
	ID              string   // see [cycle.Identifier]
	ChangedSettings []string // since the last run
}

// Behind says why a run is not current although it has all the input, or returns nothing.
func (r *Run) Behind() string {
	if r.Loading {
		return "History is still being loaded, so these figures rest on only part of it."
	}
	if at := slices.IndexFunc(r.Alerts, func(a alert.Alert) bool { return a.Stopped() }); at >= 0 {
		return r.Alerts[at].Message
	}
	return ""
}

// Written counts the records of one run.
type Written struct {
	Firms      int64 `json:"firms"`
	Tombstones int64 `json:"tombstones"`
	Alerts     int64 `json:"alerts"`
}

func (w Written) plus(more Written) Written {
	return Written{w.Firms + more.Firms, w.Tombstones + more.Tombstones, w.Alerts + more.Alerts}
}

// Publisher serves one goroutine, and the results of one book.
type Publisher struct {
	forecasts forecasts
	alerts    alerts
	runs      runs
}

// New creates or checks the topics. registry may be nil.
func New(
	ctx context.Context, client *stream.Client, change float64, registry prometheus.Registerer,
) (*Publisher, error) {
	published := promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "laborflow_solver_published_records_total", Help: "Records acknowledged, tombstones included.",
	}, []string{"topic"})
	var tables []*table
	for _, spec := range []stream.Spec{
		client.Settings().Forecasts(), client.Settings().Alerts(), client.Settings().Runs(),
	} {
		topic, err := client.Ensure(ctx, spec)
		if err != nil {
			return nil, err
		}
		tables = append(tables, &table{client: client, topic: topic, published: published.WithLabelValues(topic.Name)})
	}
	p := &Publisher{
		forecasts{table: tables[0], judge: judge{change, maphash.MakeSeed()}}, alerts{table: tables[1]},
		runs{table: tables[2]},
	}
	p.Forget()
	return p, nil
}

// Forget drops all that p knows of the topics, so that it reads them anew.
func (p *Publisher) Forget() {
	p.forecasts = forecasts{table: p.forecasts.rewound(), judge: p.forecasts.judge, byID: map[string]digest{}}
	p.alerts = alerts{table: p.alerts.rewound(), byID: map[string]alert.Alert{}}
	p.runs = runs{table: p.runs.rewound()}
}

// forgetIf follows a failure, after which p cannot know what has been written.
func (p *Publisher) forgetIf(err *error) {
	if *err != nil {
		p.Forget()
	}
}

// RunsTopic returns the topic of run records.
func (p *Publisher) RunsTopic() stream.Topic { return p.runs.topic }

// LastRun returns the highest run number that p has seen or used.
func (p *Publisher) LastRun() int64 {
	return max(p.forecasts.lastRun, p.alerts.lastRun, p.runs.lastRun)
}

// Alerts returns the latest published state of each alert, as far as p has read.
func (p *Publisher) Alerts() []alert.Alert {
	return slices.SortedFunc(maps.Values(p.alerts.byID), func(a, b alert.Alert) int { return cmp.Compare(a.ID, b.ID) })
}

// Read learns what others have written.
func (p *Publisher) Read(ctx context.Context) (err error) {
	defer p.forgetIf(&err)
	for _, read := range []func(context.Context) error{p.forecasts.read, p.alerts.read, p.runs.read} {
		if err := read(ctx); err != nil {
			return err
		}
	}
	return nil
}

// sender flushes an outbox, unless the solver may have been deposed.
type sender func(context.Context, *stream.Outbox) error

func while(live func() bool) sender {
	return func(ctx context.Context, outbox *stream.Outbox) error {
		if !live() {
			return ErrDeposed
		}
		return outbox.Flush(ctx)
	}
}

// Publish writes what is new in a run, and returns its number. That is zero if
// the topics already said all of it. live is asked before each write, from any
// goroutine.
func (p *Publisher) Publish(ctx context.Context, run Run, live func() bool) (number int64, written Written, err error) {
	if err := p.Read(ctx); err != nil {
		return 0, written, err
	}
	defer p.forgetIf(&err)
	r, send := newRunRecord(run, p.LastRun()+1, p.forecasts.change), while(live)
	if r.Published, err = p.forecasts.publish(ctx, run.Result, r.Run, send); err != nil {
		return 0, written, err
	}
	if r.Table, err = p.forecasts.contents(ctx, r.Published); err != nil {
		return 0, written, err
	}
	news, gone := p.alerts.news(run.Alerts, run.AsOf)
	r.Published.Alerts = int64(len(news) + len(gone))
	if r.Published == (Written{}) && r.repeats(&p.runs.last) {
		return 0, written, nil
	}
	crashpoint.Reach("forecasts-acknowledged")
	if err := p.alerts.publish(ctx, news, gone, r.Run, send); err != nil {
		return 0, written, err
	}
	crashpoint.Reach("alerts-acknowledged")
	r.Groups = list(run.Groups())
	if err := p.runs.publish(ctx, r, send); err != nil {
		return 0, written, err
	}
	crashpoint.Reach("run-acknowledged")
	return r.Run, r.Published, nil
}

// PublishInterim writes some firms' records ahead of the next run. news must follow the
// run that was last published.
func (p *Publisher) PublishInterim(ctx context.Context, news *cycle.Interim, live func() bool) (err error) {
	defer p.forgetIf(&err)
	if err := p.forecasts.read(ctx); err != nil {
		return err
	}
	return p.forecasts.publishInterim(ctx, news, p.LastRun()+1, while(live))
}

// MarkStale repeats the last run record, once, to say that no newer run can be
// made. It reports whether it did.
func (p *Publisher) MarkStale(ctx context.Context, live func() bool) (marked bool, err error) {
	defer p.forgetIf(&err)
	if p.runs.last.Status != current {
		return false, nil
	}
	r := p.runs.last
	r.Status = stale
	err = p.runs.publish(ctx, r, while(live))
	return err == nil, err
}
