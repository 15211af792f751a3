//go:build linux

package main

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

const (
	largeDays = 4*365 + 1 // a window, and two years of origins for calibration
	fewEvents = 100
	laterDays = 3
)

// large is the solver's state for the Large economy, and tallies that follow it.
type large struct {
	Size size
	Few  batch   // of fewEvents, all on the as-of day
	Days []batch // of each of laterDays, after those

	data string
}

func (b *bench) large(ctx context.Context) (*large, error) {
	const dataDir, file = "data", "large.json"
	dir, err := b.cached(states, "large", func(dir string) error {
		l := &large{
			Size: size{Name: "large", Firms: b.scaled(1_000_000), Workers: b.scaled(10_000_000), Days: largeDays},
		}
		history, err := l.simulate(ctx, b.work("tallier"))
		if err != nil {
			return err
		}
		b.say("booking %s events", output.Count(l.Size.Events))
		err = withBook(filepath.Join(dir, dataDir), func(book *cycle.Book) error {
			if err := history.applyTo(book); err != nil {
				return err
			}
			result, err := book.Cycle(ctx, cli.Today())
			if err == nil {
				l.Size.Links = result.Market.Links
			}
			return err
		})
		return errors.Join(err, atomicfile.WriteJSON(filepath.Join(dir, file), l))
	})
	if err != nil {
		return nil, err
	}
	l := &large{data: filepath.Join(dir, dataDir)}
	return l, readJSON(filepath.Join(dir, file), l)
}

// simulate fills in the later tallies, and returns those of the history.
func (l *large) simulate(ctx context.Context, scratch string) (history batch, err error) {
	// Short jobs and a wide search give about ten links for each firm in the window.
	economy, err := sim.New(sim.Config{
		Seed: 2, Firms: l.Size.Firms, Workers: l.Size.Workers, Start: firstDay,
		Tenure: 450, GlobalSearch: 0.7, Season: 0.2, Retirement: 0.02,
	})
	if err != nil {
		return nil, err
	}
	t, err := newTallier(scratch)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, t.db.Close()) }()

	add := func(event model.Event) { l.Size.Events++; t.add(event) }
	for day := 1; day < largeDays && ctx.Err() == nil; day++ {
		economy.Step(add)
	}
	var few []model.Event
	last := economy.Run(1)
	for i, event := range last {
		if len(few) < fewEvents && i%max(1, len(last)/fewEvents) == 0 {
			few = append(few, event)
		} else {
			add(event)
		}
	}
	l.Size.AsOf, l.Days = economy.Today(), make([]batch, laterDays)
	if history, err = t.flush(ctx); err != nil {
		return nil, err
	}
	for _, event := range few {
		t.add(event)
	}
	l.Few, err = t.flush(ctx)
	for day := 0; day < laterDays && err == nil; day++ {
		l.Size.DayEvents = 0
		economy.Step(func(event model.Event) { l.Size.DayEvents++; t.add(event) })
		l.Days[day], err = t.flush(ctx)
	}
	return history, err
}
