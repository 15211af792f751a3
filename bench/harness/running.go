//go:build linux

package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"
)

// probeRepeats is enough events to reach every shard.
const probeRepeats = 500

// resume starts the services on a counted snapshot, and waits until they have
// published a run with some repeated events: these pass through every stage, and
// change no count.
func (c *cluster) resume(ctx context.Context, finland *register, label string) error {
	repeats, err := readEvents(finland.history, probeRepeats)
	if err != nil {
		return err
	}
	if err := errors.Join(c.add(ctx, repeats...), c.sender.Flush(ctx)); err != nil {
		return err
	}
	if err := c.startServices(ctx, label); err != nil {
		return err
	}
	return c.deliver(ctx)
}

// during returns what a step cost the running services. The peak is that of their lives.
func (c *cluster) during(name string, step func() error) (run, error) {
	before, _, err := c.costs(name)
	began := time.Now()
	if err = errors.Join(err, step()); err != nil {
		return run{}, err
	}
	wall := time.Since(began)
	after, _, err := c.costs(name)
	return run{name, wall.Seconds(), after.CPU - before.CPU, after.Peak}, err
}

func (b *bench) restart(ctx context.Context, r *result) error {
	finland, counted, err := b.countedTopic(ctx)
	if err != nil {
		return err
	}
	for _, c := range []struct {
		label, what string
		lost        []string
	}{
		{"restart", "Restart of both services with their state", nil},
		{"rebuild", "Rebuild of both from the topics", []string{"ingest", "solver"}},
	} {
		cost, err := b.median(func() (run, error) { return b.restartWithout(ctx, finland, counted, c.label, c.lost) })
		if err != nil {
			return err
		}
		if err := b.solverAnswers(ctx, b.work(ourAnswers)); err != nil {
			return err
		}
		if err := sameAnswers(filepath.Join(counted, ourAnswers), b.work(ourAnswers), estimateColumns()); err != nil {
			return err
		}
		r.record(finland.size, cost)
		r.add(figure{What: c.what + ", until new events are published", Value: cost.Wall, Unit: "s"})
	}
	return nil
}

func (b *bench) restartWithout(
	ctx context.Context, finland *register, counted, label string, lost []string,
) (cost run, err error) {
	err = b.withCluster(ctx, counted, finland.Events, func(c *cluster) error {
		for _, service := range lost {
			if err := os.RemoveAll(b.work(clusterDir, service)); err != nil {
				return err
			}
		}
		if err := c.resume(ctx, finland, label); err != nil {
			return err
		}
		cost, _, err = c.costs(label + ": ingest and solver")
		return err
	})
	return cost, err
}
