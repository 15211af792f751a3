package simulation

import (
	"context"
	"fmt"
	"time"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

// Run simulates the economy that validated options describe.
func Run(ctx context.Context, env cli.Env, o Options) (err error) {
	if o.edges != "" {
		if o.economy.Graph, o.economy.IDs, err = readEdges(ctx, o.edges); err != nil {
			return err
		}
	}
	economy, err := sim.New(o.economy)
	if err != nil {
		return cli.Usagef("%w", err)
	}
	if o.out != "" {
		if err := atomicfile.MakeDir(o.out); err != nil {
			return err
		}
	}
	to, err := o.open(ctx, env.Stderr)
	if err != nil {
		return err
	}
	defer to.abandon()
	if o.out != "" && o.rate > 0 { // whoever follows a slow run wants the names from the start
		if err := writeDirectory(o.out, economy.Firms()); err != nil {
			return err
		}
	}
	events, err := o.deliver(ctx, economy, to, cli.NewProgress(env.Stderr))
	if err != nil {
		return fmt.Errorf("stopped on %s after %s events: %w", economy.Today(), output.Count(events), err)
	}
	fmt.Fprintf(env.Stdout, "Wrote %s events, from %s to %s, to %s.\n",
		output.Count(events), o.economy.Start, economy.Today(), output.Plain(to.name))
	if len(o.kafka.Brokers) > 0 && !o.send {
		fmt.Fprintln(env.Stdout, "Nothing went to Kafka: that needs --send.")
	}
	if o.out == "" {
		return nil
	}
	if err := o.writeTruth(economy, events); err != nil {
		return err
	}
	fmt.Fprintf(env.Stdout, "%s also holds %s, %s, %s and %s.\n",
		output.Plain(o.out), truthFile, directoryFile, edgesFile, settingsFile)
	return nil
}

// deliver runs the economy, ends with whatever a dirty feed still holds, and
// returns the number of events.
func (o *Options) deliver(
	ctx context.Context, economy *sim.Economy, to *sink, progress *cli.Progress,
) (events int64, err error) {
	defer progress.Clear()
	began := time.Now()
	var current model.Event // outside emit, so that it is allocated once
	emit := func(event model.Event) {
		if err == nil && o.rate > 0 {
			err = waitUntil(ctx, began.Add(time.Duration(float64(events)/o.rate*float64(time.Second))), to)
		}
		if current = event; err == nil {
			err = to.add(&current)
			events++
		}
	}
	for day := range o.days {
		progress.Show("Simulating", int64(day), int64(o.days))
		if economy.Step(emit); err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return events, err
		}
	}
	if economy.Flush(emit); err != nil {
		return events, err
	}
	return events, to.finish()
}

// waitUntil lets out all earlier events before it sleeps. It skips the shortest
// waits, so that a high rate goes out in small bursts and not one event at a time.
func waitUntil(ctx context.Context, due time.Time, to *sink) error {
	const shortest = 20 * time.Millisecond
	if time.Until(due) < shortest {
		return nil
	}
	if err := to.flush(); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(time.Until(due)):
		return nil
	}
}
