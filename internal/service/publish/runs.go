package publish

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/record"
)

// The statuses of a run.
const current, stale = "current", "stale"

// runRecord is a record of the runs topic; docs/schemas/run.json describes it.
type runRecord struct {
	Schema          int       `json:"schema"`
	Run             int64     `json:"run"`
	Status          string    `json:"status"`
	AsOf            model.Day `json:"as_of"`
	Time            time.Time `json:"time"`
	CompleteThrough time.Time `json:"complete_through"`
	InputOffsets    []int64   `json:"input_offsets"`
	Published       Written   `json:"published"`
	Table           contents  `json:"table"`
	FiringAlerts    int       `json:"firing_alerts"`
	Warnings        []string  `json:"warnings"`

	Totals          cycle.Market       `json:"totals"`
	Nowcast         *nowcast.Nowcast   `json:"nowcast,omitempty"`
	Forecasts       []forecast.Horizon `json:"forecasts"`
	TrackRecord     []forecast.Score   `json:"track_record"`
	Groups          []cycle.Group      `json:"groups"`
	GroupsOmitted   bool               `json:"groups_omitted,omitempty"`
	Quality         quality.Counts     `json:"data_quality"`
	Solver          solverReport       `json:"solver"`
	Settings        runSettings        `json:"settings"`
	Generation      int                `json:"generation"`
	Journal         []int64            `json:"journal_offsets"`
	ID              string             `json:"id,omitempty"`
	Edition         int                `json:"edition,omitempty"`
	ChangedSettings []string           `json:"changed_settings,omitempty"`
}

type solverReport struct {
	Method     string  `json:"method"`
	Warm       bool    `json:"warm"`
	Iterations int     `json:"iterations"`
	Residual   float64 `json:"residual"`
	Seconds    float64 `json:"seconds"`
}

type runSettings struct {
	WindowDays    int     `json:"window_days"`
	Market        string  `json:"market"`
	Estimator     string  `json:"estimator"`
	LinkPrior     float64 `json:"link_prior"`
	GlobalPrior   float64 `json:"global_prior"`
	Tolerance     float64 `json:"tolerance"`
	PublishChange float64 `json:"publish_change"`
	Counting      string  `json:"counting"`
}

func newRunSettings(s *cycle.Settings, pin service.Pin, change float64) runSettings {
	return runSettings{
		s.Window, string(s.Steady.Market), string(s.Estimator),
		s.Steady.LinkPrior, s.Steady.GlobalPrior, s.Steady.Tolerance, change, pin.Counting,
	}
}

// ChangedSettings describes how settings differ from those in the last run record that p has read.
func (p *Publisher) ChangedSettings(s *cycle.Settings, pin service.Pin) []string {
	if p.runs.last.Run == 0 {
		return nil
	}
	return audit.Changes(audit.Flatten(p.runs.last.Settings), audit.Flatten(newRunSettings(s, pin, p.forecasts.change)))
}

// LastEdition returns the journal's edition in the last run record that p has read.
func (p *Publisher) LastEdition() int { return p.runs.last.Edition }

func timestamp(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }

// list returns a slice that is an array in JSON even if it is empty.
func list[T any](items []T) []T { return append([]T{}, items...) }

func newRunRecord(run Run, number int64, change float64) runRecord {
	solution := run.Steady
	r := runRecord{
		Schema: record.Schema, Run: number, Status: current, AsOf: run.AsOf,
		CompleteThrough: timestamp(run.CompleteThrough),
		InputOffsets:    list(run.InputOffsets), FiringAlerts: len(run.Firing()), Warnings: list(run.Warnings),
		Totals: run.Market, Nowcast: run.Nowcast, Quality: run.Quality,
		Forecasts: list(run.Forecast.Horizons), TrackRecord: list(run.Forecast.Record),
		Solver: solverReport{
			string(solution.Method), solution.Warm, solution.Iterations, solution.Residual, run.Elapsed.Seconds(),
		},
		Settings: newRunSettings(&run.Settings, run.Pin, change), ChangedSettings: run.ChangedSettings,
		ID: run.ID, Edition: run.Pin.Edition,
		Generation: run.Pin.Generation, Journal: make([]int64, run.Pin.Shards),
	}
	if reason := run.Behind(); reason != "" {
		r.Status, r.Warnings = stale, slices.Insert(r.Warnings, 0, reason)
	}
	for shard := range r.Journal {
		if last, found := run.Offsets[shard]; found {
			r.Journal[shard] = last + 1
		}
	}
	return r
}

// repeats reports whether r directly follows a run on the same events and settings.
func (r *runRecord) repeats(last *runRecord) bool {
	return r.Run == last.Run+1 && r.Status == last.Status && r.AsOf == last.AsOf && r.Settings == last.Settings &&
		(r.ID == last.ID || last.ID == "") && r.Edition == last.Edition &&
		r.Generation == last.Generation && slices.Equal(r.Warnings, last.Warnings) &&
		slices.Equal(r.InputOffsets, last.InputOffsets) && slices.Equal(r.Journal, last.Journal) &&
		r.Table.Checksum == last.Table.Checksum && slices.Equal(r.Table.Offsets, last.Table.Offsets)
}

// runs follows the topic of run records.
type runs struct {
	*table
	last    runRecord // zero if there is none, or it is not ours
	lastRun int64     // the highest of any record
}

// recentRuns is how many run records a new publisher reads. The last need not
// have the highest number, if a deposed solver wrote it.
const recentRuns = 16

func (t *runs) read(ctx context.Context) error {
	if t.next == nil {
		ends, err := t.client.Ends(ctx, t.topic)
		if err != nil {
			return err
		}
		if len(ends) > 1 {
			return fmt.Errorf(
				"topic %s has %d partitions and must have one, to keep runs in order: delete it, and start again",
				t.topic.Name, len(ends))
		}
		t.next = []int64{max(0, ends[0]-recentRuns)}
	}
	return t.catchUp(ctx, func(m stream.Message) error {
		var r runRecord
		ours, err := decode(m, &r, &r.Schema)
		t.last = runRecord{}
		if ours {
			t.last, t.lastRun = r, max(t.lastRun, r.Run)
		}
		return err
	})
}

func (t *runs) publish(ctx context.Context, r runRecord, send sender) error {
	r.Time = timestamp(time.Now())
	encoded, err := r.encode()
	if err != nil {
		return fmt.Errorf("encode run %d: %w", r.Run, err)
	}
	outbox, key := t.outbox(), []byte(r.AsOf.String())
	outbox.Add(outbox.PartitionOf(key), key, encoded)
	t.last, t.lastRun = r, max(t.lastRun, r.Run)
	return send(ctx, outbox)
}

// encode leaves out the sectors and regions if they are too many for one message.
func (r runRecord) encode() ([]byte, error) {
	encoded, err := json.Marshal(r)
	if err != nil || len(encoded)+len(time.DateOnly) <= stream.MaxMessageBytes {
		return encoded, err
	}
	r.GroupsOmitted = true
	r.Groups = slices.DeleteFunc(slices.Clone(r.Groups), func(g cycle.Group) bool {
		return g.Dimension == directory.Sector || g.Dimension == directory.Region
	})
	return json.Marshal(r)
}
