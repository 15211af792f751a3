//go:build linux

package main

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"
)

// byDay returns the cost of a step for each of the next days.
func byDay(step func(n int) (run, error)) (days []run, err error) {
	days = make([]run, nextDays)
	for n := 0; n < nextDays && err == nil; n++ {
		days[n], err = step(n)
	}
	return days, err
}

func (b *bench) day(ctx context.Context, r *result) error {
	finland, loaded, err := b.loadedFinland(ctx)
	if err != nil {
		return err
	}
	return b.raceRecomputation(ctx, r, finland, "with `laborflow run --data`",
		func(label string, flags ...string) ([]run, error) {
			if err := copyDir(ctx, filepath.Join(loaded, "data"), b.work("data")); err != nil {
				return nil, err
			}
			return byDay(func(n int) (run, error) {
				return b.runOnce(ctx, "laborflow run --data"+label,
					append(flags, finland.day(n), "--data", b.work("data"))...)
			})
		})
}

func (b *bench) dayServices(ctx context.Context, r *result) error {
	const night = 500 * time.Millisecond // so that a day does not queue behind the last
	finland, counted, err := b.countedTopic(ctx)
	if err != nil {
		return err
	}
	return b.raceRecomputation(ctx, r, finland, "through the running services",
		func(label string, flags ...string) (days []run, err error) {
			err = b.withCluster(ctx, counted, finland.Events, func(c *cluster) (err error) {
				c.solverFlags = flags
				if err := c.resume(ctx, finland, "day"+label); err != nil {
					return err
				}
				days, err = byDay(func(n int) (run, error) {
					events, err := readEvents(finland.day(n), allRows)
					if err != nil {
						return run{}, err
					}
					time.Sleep(night)
					return c.during("ingest and solver"+label, func() error { return c.deliver(ctx, events...) })
				})
				return err
			})
			if err != nil {
				return nil, err
			}
			return days, b.solverAnswers(ctx, b.work(ourAnswers))
		})
}

// raceRecomputation compares the median of the next days, with and without
// forecasts, with the peer's recomputation as of the last, which starts from the
// history already parsed. measure must leave our answers in the work directory.
func (b *bench) raceRecomputation(
	ctx context.Context, r *result, finland *register, how string,
	measure func(label string, flags ...string) ([]run, error),
) error {
	whole, err := measure("")
	if err != nil {
		return err
	}
	ours, err := measure(", no forecasts", "--horizons", "none")
	if err != nil {
		return err
	}
	for _, days := range [][]run{whole, ours} {
		first, typical, slowest := days[0], middle(days), slices.MaxFunc(days, byWall)
		first.Name += ": first day"
		typical.Name += fmt.Sprintf(": median of %d days", nextDays)
		slowest.Name += ": slowest day"
		r.record(finland.size, typical, first, slowest)
	}
	if b.noPeers {
		return nil
	}
	history, err := b.parsedHistory(ctx, finland)
	if err != nil {
		return err
	}
	peer, err := b.runPeer(ctx, "DuckDB and SciPy, from Parquet", finland.AsOf+nextDays, finland.days,
		"--history", history)
	r.record(finland.size, peer)
	r.add(
		figure{
			What:  "One more day " + how + ", speed over recomputing the same results",
			Value: peer.Wall / middle(ours).Wall, Unit: "×", Must: 10, Aim: 50,
		},
		figure{
			What:  "One more day " + how + " with forecasts, speed over recomputing without",
			Value: peer.Wall / middle(whole).Wall, Unit: "×",
		})
	return err
}

// parsedHistory returns the Parquet file that the peer makes of a register's history.
func (b *bench) parsedHistory(ctx context.Context, of *register) (string, error) {
	const file = "history.parquet"
	python, err := b.python(ctx)
	if err != nil {
		return "", err
	}
	dir, err := b.cached(inputs, of.Name+"-parquet", func(dir string) error {
		_, err := capture(ctx, python, filepath.Join(pythonDir, "batch.py"), of.history, "--keep",
			filepath.Join(dir, file))
		return err
	})
	return filepath.Join(dir, file), err
}
