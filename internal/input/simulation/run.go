package simulation

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

// ReadNetwork gives o.Economy the network in the file o.Edges, if one is named.
func (o *Options) ReadNetwork(ctx context.Context) (err error) {
	if o.Edges != "" {
		o.Economy.Graph, o.Economy.IDs, err = readEdges(ctx, o.Edges)
	}
	return err
}

// Progress shows how far a run has come.
type Progress interface {
	Show(label string, done, total int64)
	Clear()
}

// Run simulates the economy that was made from validated options. It says on
// stdout what it wrote, and on stderr what holds it up.
func Run(ctx context.Context, economy *sim.Economy, o Options, stdout, stderr io.Writer, progress Progress) error {
	if o.Out != "" {
		if err := atomicfile.MakeDir(o.Out); err != nil {
			return err
		}
	}
	to, err := o.open(ctx, stderr)
	if err != nil {
		return err
	}
	defer to.abandon()
	if o.Out != "" && o.Rate > 0 { // whoever follows a slow run wants the names from the start
		if err := writeDirectory(o.Out, economy.Firms()); err != nil {
			return err
		}
	}
	events, err := o.deliver(ctx, economy, to, progress)
	if err != nil {
		return fmt.Errorf("stopped on %s after %s events: %w", economy.Today(), output.Count(events), err)
	}
	fmt.Fprintf(stdout, "Wrote %s events, from %s to %s, to %s.\n",
		output.Count(events), o.Economy.Start, economy.Today(), output.Plain(to.name))
	if len(o.Kafka.Brokers) > 0 && !o.Send {
		fmt.Fprintln(stdout, "Nothing went to Kafka: that needs --send.")
	}
	if o.Out == "" {
		return nil
	}
	if err := o.writeTruth(economy, events); err != nil {
		return err
	}
	fmt.Fprintf(stdout, "%s also holds %s, %s, %s and %s.\n",
		output.Plain(o.Out), truthFile, directoryFile, edgesFile, settingsFile)
	return nil
}

// deliver runs the economy, ends with the reports that are still held back, and
// returns the number of events.
func (o *Options) deliver(
	ctx context.Context, economy *sim.Economy, to *sink, progress Progress,
) (events int64, err error) {
	defer progress.Clear()
	began := time.Now()
	var current model.Event // outside emit, so that it is allocated once
	emit := func(event model.Event) {
		if err == nil && o.Rate > 0 {
			err = waitUntil(ctx, began.Add(time.Duration(float64(events)/o.Rate*float64(time.Second))), to)
		}
		current = event
		if err == nil {
			err = to.add(&current)
			events++
		}
	}
	for day := range o.Days {
		progress.Show("Simulating", int64(day), int64(o.Days))
		economy.Step(emit)
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return events, err
		}
	}
	economy.Flush(emit)
	if err != nil {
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
