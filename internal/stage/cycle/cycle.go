package cycle

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/laborflow/laborflow/model"
)

// Cycle makes a checkpoint and returns the results for all tallies so far. today
// is the calendar's date. If the counts and the as-of day are as in the last
// result, the new one has the very same Window, Rates, Network and Steady.
//
// After a *steady.NotConvergedError, or the context's error, the book is still
// usable and a later cycle may succeed.
func (b *Book) Cycle(ctx context.Context, today model.Day) (*Result, error) {
	began := time.Now()
	if err := b.Checkpoint(today); err != nil {
		return nil, err
	}
	result := &Result{
		AsOf: cmp.Or(b.asOf(), today), Clock: b.position.Clock, Today: today, Settings: b.settings,
		Offsets: maps.Clone(b.position.Shards), Quality: b.position.Quality,
		QualityByDay: slices.Clone(b.position.Days), Deliveries: b.Deliveries(),
		Extent: b.position.Extent, Contracts: describeContracts(&b.position.Shape, b.settings.Counting),
	}
	if err := b.moveWindow(result.AsOf); err != nil {
		return nil, err
	}
	result.Ledger, result.Window = b.ledger, b.window
	for _, step := range []func() error{
		func() error { return b.solve(result) },
		func() error { return b.watcher.detect(ctx, result, b.last) },
		func() error { return b.forecaster.run(ctx, result, b.last) },
		func() error { return b.watcher.rollUp(result, b.last) },
	} {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := step(); err != nil {
			return nil, err
		}
	}
	// The stored solution is only a starting point, so a day-old one will do. That of
	// a new day waits for the next cycle, which has less to do.
	if b.last == nil || b.flowAsOf != b.last.AsOf {
		if err := b.saveFlow(); err != nil {
			return nil, err
		}
		b.flowAsOf = result.AsOf
	}
	result.warn()
	result.Elapsed, b.last = time.Since(began), result
	return result, nil
}

func (b *Book) moveWindow(asOf model.Day) (err error) {
	if floor := b.settings.floor(asOf); floor < b.ledger.Floor() { // the clock went back
		if b.stored, b.ledger, err = b.db.OpenLedger(floor); err != nil {
			return err
		}
	}
	if b.window == nil {
		b.window, err = b.ledger.Window(asOf, b.settings.Window)
	} else {
		b.window, err = b.window.Update(b.ledger, b.changed, asOf)
	}
	b.changed = nil
	return err
}

// solve fills the result's rates, network, steady state and market totals.
func (b *Book) solve(r *Result) (err error) {
	if last := b.last; last != nil && last.Window == r.Window {
		r.Rates, r.Network, r.Steady, r.Market = last.Rates, last.Network, last.Steady, last.Market
		r.Paperwork = last.Paperwork
		return nil
	}
	if err := r.estimate(); err != nil {
		return err
	}
	if r.Steady, err = b.solver.Solve(r.Network, r.Rates, b.flow); err != nil {
		return fmt.Errorf("solve as of %s: %w", r.AsOf, err)
	}
	b.flow, b.flowUnsaved, r.Market = r.Steady.Flow, true, sumMarket(r)
	return nil
}

func (b *Book) saveFlow() error {
	if !b.flowUnsaved {
		return nil
	}
	b.flowUnsaved = false
	return b.db.PutSolution(b.flow)
}
