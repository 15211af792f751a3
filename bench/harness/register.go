//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

// firstDay, 2012-01-01, lets every simulated history end in the past.
const firstDay model.Day = 734503

// registerSpec describes a simulated register, which runs until it has so many events.
type registerSpec struct {
	name                   string
	firms, workers, events int
}

func (b *bench) finland() registerSpec {
	return registerSpec{"finland", b.scaled(200_000), b.scaled(1_500_000), b.scaled(10_000_000)}
}

func (b *bench) fewerEvents() registerSpec {
	full := b.finland()
	return registerSpec{"fewer-events", full.firms, full.workers / 10, full.events / 10}
}

func (b *bench) fewerFirms() registerSpec {
	full := b.finland()
	return registerSpec{"fewer-firms", full.firms / 10, full.workers, full.events}
}

// size is what a simulated economy came to.
type size struct {
	Name      string    `json:"name"`
	Firms     int       `json:"firms"`
	Workers   int       `json:"workers"`
	Events    int       `json:"events"`
	Links     int       `json:"links,omitempty"` // in the window, where they were counted
	Days      int       `json:"days"`
	AsOf      model.Day `json:"as_of"`
	DayEvents int       `json:"events_of_next_day"`
}

// register is a simulated register's files.
type register struct {
	size
	history string // all events up to AsOf
	days    string // a pattern for those of each of nextDays
	live    string // those of the weeks after, all dated AsOf
}

const (
	sizeFile = "size.json"
	nextDays = 21 // on one of which Finland's forecasts are calibrated anew
)

// day returns the file of a day after AsOf, counted from 0.
func (r *register) day(n int) string {
	return strings.TrimSuffix(r.days, "*.csv") + fmt.Sprintf("%02d.csv", n)
}

func (b *bench) register(ctx context.Context, spec registerSpec) (*register, error) {
	files := func(dir string) *register {
		return &register{
			history: filepath.Join(dir, "history.csv"), days: filepath.Join(dir, "day-*.csv"),
			live: filepath.Join(dir, "live.csv"),
		}
	}
	dir, err := b.cached(inputs, spec.name, func(dir string) error {
		r := files(dir)
		return errors.Join(r.simulate(ctx, spec, b.liveRate()*liveSeconds),
			atomicfile.WriteJSON(filepath.Join(dir, sizeFile), r.size))
	})
	if err != nil {
		return nil, err
	}
	r := files(dir)
	return r, readJSON(filepath.Join(dir, sizeFile), &r.size)
}

const liveSeconds = 20

// liveRate returns the events a second under which latency is measured.
func (b *bench) liveRate() int { return b.scaled(5000) }

func (r *register) simulate(ctx context.Context, spec registerSpec, liveEvents int) error {
	economy, err := sim.New(sim.Config{
		Seed: 1, Firms: spec.firms, Workers: spec.workers, Start: firstDay,
		Season: 0.2, Retirement: 0.02, Dirt: sim.Dirt{Late: 0.05, Repeated: 0.01},
	})
	if err != nil {
		return err
	}
	r.size = size{Name: spec.name, Firms: spec.firms, Workers: spec.workers}
	err = writeEvents(r.history, func(emit func(model.Event)) {
		counted := func(event model.Event) { r.Events++; emit(event) }
		for ; r.Events < spec.events && ctx.Err() == nil; r.Days++ {
			economy.Step(counted)
		}
		economy.Flush(counted)
	})
	r.AsOf = economy.Today()

	var later []model.Event
	keep := func(event model.Event) { later = append(later, event) }
	for n := range nextDays {
		err = errors.Join(err, writeEvents(r.day(n), func(emit func(model.Event)) {
			both := func(event model.Event) { keep(event); emit(event) }
			economy.Step(both)
			economy.Flush(both)
		}))
	}
	for r.DayEvents = len(later) / nextDays; len(later) < liveEvents; {
		economy.Step(keep)
	}
	return errors.Join(err, ctx.Err(), writeEvents(r.live, func(emit func(model.Event)) {
		for _, event := range later[:liveEvents] {
			event.Date = r.AsOf
			emit(event)
		}
	}))
}

func writeEvents(path string, events func(emit func(model.Event))) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		csv := output.NewCSV(w, "type", "worker", "firm", "date", "reason")
		events(func(event model.Event) {
			for _, cell := range [...]string{
				event.Type.String(), event.Worker, event.Firm, event.Date.String(), event.Reason.String(),
			} {
				csv.Text(cell)
			}
			csv.EndRow()
		})
		return csv.Flush()
	})
}

// readEvents returns up to so many of the events that writeEvents wrote.
func readEvents(path string, most int) ([]model.Event, error) {
	rows, err := readRows(path, most, "type", "worker", "firm", "date", "reason")
	events := make([]model.Event, len(rows))
	for i, row := range rows {
		e := &events[i]
		e.Type, _ = model.ParseType(row[0])
		e.Reason, _ = model.ParseReason(row[4])
		e.Worker, e.Firm = row[1], row[2]
		if err := errors.Join(e.Date.UnmarshalText([]byte(row[3])), e.Validate()); err != nil {
			return nil, fmt.Errorf("read %s: %w", path, err)
		}
	}
	return events, err
}
