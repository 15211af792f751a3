//go:build linux

package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model/forecast"
)

type cycleStep struct {
	name    string
	tallies batch
	measure func(context.Context, string, *cycle.Book, batch, *publish.Publisher) (run, error)
}

// cycle does in this process what the solver does with tallies that it has read.
func (b *bench) cycle(ctx context.Context, r *result) error {
	l, err := b.large(ctx)
	if err != nil {
		return err
	}
	if err := copyDir(ctx, l.data, b.work("data")); err != nil {
		return err
	}
	var brokers []run
	err = b.withCluster(ctx, "", 0, func(c *cluster) error {
		publisher, err := publish.New(ctx, c.client, publish.DefaultChange, nil)
		if err != nil {
			return err
		}
		steps := []cycleStep{
			{"first cycle", nil, b.oneCycle},
			{fmt.Sprintf("interim after %d events", fewEvents), l.Few, b.interim},
			{fmt.Sprintf("after %d events", fewEvents), nil, b.oneCycle},
		}
		for day, tallies := range l.Days {
			steps = append(steps, cycleStep{fmt.Sprintf("after day %d", day+1), tallies, b.oneCycle})
		}
		return withBook(b.work("data"), func(book *cycle.Book) error {
			for _, step := range steps {
				var cost run
				broker, err := c.besideBroker(step.name+": broker", func() (err error) {
					cost, err = step.measure(ctx, step.name, book, step.tallies, publisher)
					return err
				})
				if err != nil {
					return err
				}
				r.record(l.Size, cost)
				brokers = append(brokers, broker)
			}
			return nil
		})
	})
	if err != nil {
		return err
	}
	r.Basis = &basis{}
	for _, day := range r.Runs[len(r.Runs)-laterDays:] {
		r.Basis.CycleSeconds, r.Basis.SolverMiB = max(r.Basis.CycleSeconds, day.Wall), day.Peak
	}
	r.record(l.Size, brokers...)
	r.add(
		figure{
			What: fmt.Sprintf("Interim records on Large after %d events", fewEvents), Value: r.Runs[1].Wall, Unit: "s",
		},
		figure{
			What: fmt.Sprintf("Whole cycle on Large after %d events", fewEvents), Value: r.Runs[2].Wall, Unit: "s",
			Must: 5, Aim: 3, Under: true,
		},
		figure{
			What:  fmt.Sprintf("Whole cycle on Large after one day, slowest of %d", laterDays),
			Value: r.Basis.CycleSeconds, Unit: "s", Must: 5, Aim: 3, Under: true,
		},
		figure{
			What: "Whole cycles on Large, peak memory", Value: r.Basis.SolverMiB, Unit: "MiB", Must: 4096, Under: true,
		})
	return nil
}

func (b *bench) interim(
	ctx context.Context, name string, book *cycle.Book, tallies batch, publisher *publish.Publisher,
) (run, error) {
	return b.inside(name, func() error {
		if err := tallies.applyTo(book); err != nil {
			return err
		}
		news, err := book.Interim(ctx, cli.Today())
		if err != nil {
			return err
		}
		if news == nil || len(news.Firms) == 0 {
			return fmt.Errorf("%s: no firm has changed", name)
		}
		return publisher.PublishInterim(ctx, news, func() bool { return true })
	})
}

func (b *bench) oneCycle(
	ctx context.Context, name string, book *cycle.Book, tallies batch, publisher *publish.Publisher,
) (run, error) {
	var result *cycle.Result
	var written publish.Written
	cost, err := b.inside(name, func() (err error) {
		if err = tallies.applyTo(book); err != nil {
			return err
		}
		if result, err = book.Cycle(ctx, cli.Today()); err != nil {
			return err
		}
		_, written, err = publisher.Publish(ctx, publish.Run{Result: result, CompleteThrough: time.Now()},
			func() bool { return true })
		return err
	})
	if err != nil {
		return run{}, err
	}
	if written.Firms == 0 {
		return run{}, fmt.Errorf("%s: no firm was published", name)
	}
	cost.Name += fmt.Sprintf(" (%s s to compute, %s firms published)",
		number(result.Elapsed.Seconds()), output.Count(written.Firms))
	if slices.ContainsFunc(result.Forecast.Horizons, func(h forecast.Horizon) bool { return !h.Calibrated }) {
		cost.Name += ", not all calibrated"
	}
	return cost, nil
}
