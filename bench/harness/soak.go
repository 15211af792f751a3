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

	soakFirms     = 20_000
	soakTurnover  = 0.2 // the share of firms that close in a year
	goneFirmBytes = 1024
)

// soak cycles a book through ten years, once with the same firms throughout and once
// with turnover. The difference is what the solver keeps of firms that have gone.
func (b *bench) soak(ctx context.Context, r *result) error {
	same, err := b.soakOnce(ctx, r, "soak", 0)
	if err != nil {
		return err
	}
	changing, err := b.soakOnce(ctx, r, "soak-turnover", soakTurnover)
	if err != nil {
		return err
	}
	const last, earlier = soakYears - 1, soakYears - 1 - soakSpan
	r.add(figure{
		What:  "Soak: the solver's live heap in years 9 and 10 over years 7 and 8",
		Value: slices.Max(same[earlier+1:]) / slices.Max(same[earlier+1-soakSpan:earlier+1]),
		Unit:  "×", Must: flat, Under: true,
	})
	gone := soakTurnover * soakSpan * float64(b.scaled(soakFirms))
	r.add(figure{
		What:  "Soak: growth of that heap from year 8 to year 10, for each firm that has closed meanwhile",
		Value: (changing[last] - changing[earlier] - (same[last] - same[earlier])) * (1 << 20) / gone,
		Unit:  "bytes", Must: goneFirmBytes, Under: true,
	})
	return nil
}

// soakOnce weighs the live heap after every cycle, and returns each year's highest.
func (b *bench) soakOnce(
	ctx context.Context, r *result, name string, turnover float64,
) (yearly [soakYears]float64, err error) {
	economy := size{Name: name, Firms: b.scaled(soakFirms), Workers: b.scaled(150_000)}
	steps, err := soakTallies(ctx, &economy, turnover, b.work(name+"-tallier"))
	if err = errors.Join(err, settle()); err != nil {
		return yearly, err
	}
	cost, err := b.inside(fmt.Sprintf("%d cycles of %s", len(steps), name), func() error {
		return withBook(b.work(name+"-data"), func(book *cycle.Book) error {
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
	r.record(economy, cost)
	r.note("In %s, the solver's highest live heap in each year, in MiB above an empty store's: %s.",
		name, strings.Trim(fmt.Sprintf("%.1f", yearly), "[]"))
	return yearly, err
}

func soakTallies(ctx context.Context, of *size, turnover float64, scratch string) (steps []batch, err error) {
	economy, err := sim.New(sim.Config{
		Seed: 3, Firms: of.Firms, Workers: of.Workers, Start: firstDay, Season: 0.2, Retirement: 0.02,
		GlobalSearch: 0.3, FirmTurnover: turnover,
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
