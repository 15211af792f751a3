//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

const (
	soakYears     = 10
	cyclesPerYear = 12
	soakStep      = 365 / cyclesPerYear // days
	// The memory of the last years may exceed that of as many before by this factor.
	soakSpan, flat = 2, 1.05
)

// soak cycles a book through ten years, and weighs its live heap after every cycle.
func (b *bench) soak(ctx context.Context, r *result) error {
	economy := size{Name: "soak", Firms: b.scaled(20_000), Workers: b.scaled(150_000)}
	steps, err := soakTallies(ctx, &economy, b.work("tallier"))
	if err = errors.Join(err, settle()); err != nil {
		return err
	}
	var yearly [soakYears]float64
	cost, err := b.inside(fmt.Sprintf("%d cycles", len(steps)), func() error {
		return withBook(b.work("data"), func(book *cycle.Book) error {
			empty := liveHeapMiB()
			for step, tallies := range steps {
				if err := tallies.applyTo(book); err != nil {
					return err
				}
				if _, err := book.Cycle(ctx, firstDay+model.Day((step+1)*soakStep)); err != nil {
					return err
				}
				yearly[step/cyclesPerYear] = max(yearly[step/cyclesPerYear], liveHeapMiB()-empty)
			}
			runtime.KeepAlive(steps) // they are part of empty
			return nil
		})
	})
	if err != nil {
		return err
	}
	last, before := yearly[soakYears-soakSpan:], yearly[soakYears-2*soakSpan:soakYears-soakSpan]
	r.record(economy, cost)
	r.add(figure{
		What:  "Soak: the solver's live heap in years 9 and 10 over years 7 and 8",
		Value: slices.Max(last) / slices.Max(before), Unit: "×", Must: flat, Under: true,
	})
	r.note("The solver's highest live heap in each year, in MiB above an empty store's: %s.",
		strings.Trim(fmt.Sprintf("%.1f", yearly), "[]"))
	return nil
}

func soakTallies(ctx context.Context, of *size, scratch string) (steps []batch, err error) {
	economy, err := sim.New(sim.Config{
		Seed: 3, Firms: of.Firms, Workers: of.Workers, Start: firstDay, Season: 0.2, Retirement: 0.02,
		GlobalSearch: 0.3,
	})
	if err != nil {
		return nil, err
	}
	t, err := newTallier(scratch)
	if err != nil {
		return nil, err
	}
	steps = make([]batch, soakYears*cyclesPerYear)
	for step := 0; step < len(steps) && err == nil; step++ {
		for _, event := range economy.Run(soakStep) {
			of.Events++
			t.add(event)
		}
		steps[step], err = t.flush(ctx)
	}
	of.Days, of.AsOf = len(steps)*soakStep, economy.Today()
	return steps, errors.Join(err, t.db.Close())
}

func liveHeapMiB() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the first only demotes what pools hold
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / (1 << 20)
}
