//go:build linux

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/internal/output"
)

// basis is the measurements that are extrapolated. Each item fills its own.
type basis struct {
	EventsPerSecond float64 `json:"events_per_second,omitempty"`
	TopicBytes      float64 `json:"topic_bytes_per_event,omitempty"`
	BadgerBytes     float64 `json:"badger_bytes_per_event,omitempty"`
	CycleSeconds    float64 `json:"cycle_seconds,omitempty"`
	SolverMiB       float64 `json:"solver_mib,omitempty"`
}

// sizing extrapolates in proportion to the workforce, with Large's firms and events for each worker.
func (b *bench) sizing(_ context.Context, r *result) error {
	const years, intervalSeconds, daySeconds, gib = 10, 10, 86_400, 1 << 30
	var kafka, cycle result
	machine, err := thisMachine()
	err = errors.Join(err, readJSON(b.resultFile("kafka"), &kafka), readJSON(b.resultFile("cycle"), &cycle))
	if err != nil {
		return fmt.Errorf("run the items kafka and cycle first: %w", err)
	}
	large := cycle.Sizes[0]
	workers := float64(large.Workers)
	// Each is for one worker.
	events := 1 + float64(large.Events-large.Workers)/workers/float64(large.Days)*365*years
	loadSeconds := events / kafka.Basis.EventsPerSecond
	cycleSeconds := cycle.Basis.CycleSeconds / workers
	memoryGiB := cycle.Basis.SolverMiB / 1024 / workers

	r.Sizing = [][]string{{
		"Workers", "Firms", "Events in ten years", "First load (min)", "Journal and tallies, one replica (GiB)",
		"Badger (GiB)",
		"Solver memory (GiB)", "Cycle after a day (s)",
	}}
	for _, n := range []float64{1e6, 10e6, 100e6} {
		r.Sizing = append(r.Sizing, []string{
			number(n), number(n * float64(large.Firms) / workers), number(n*events/1e6) + " million",
			number(n * loadSeconds / 60),
			number(n * events * kafka.Basis.TopicBytes / gib), number(n * events * kafka.Basis.BadgerBytes / gib),
			number(n * memoryGiB), number(n * cycleSeconds),
		})
	}
	type limit struct {
		what    string
		workers float64
	}
	limits := []limit{
		{"the cycle after a day takes over 10 s", intervalSeconds / cycleSeconds},
		{fmt.Sprintf("the solver outgrows this machine's %.0f GiB", machine.MemoryGiB), machine.MemoryGiB / memoryGiB},
		{"the first load takes more than a day", daySeconds / loadSeconds},
	}
	slices.SortFunc(limits, func(a, b limit) int { return cmp.Compare(a.workers, b.workers) })
	for i, l := range limits {
		r.note("%s bottleneck, extrapolated: %s at about %s million workers.",
			[...]string{"First", "Second", "Third"}[i], l.what, output.Count(l.workers/1e6))
	}
	return nil
}
