package cycle

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/laborflow/laborflow/internal/base/parallel"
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
	if b.settings.KnownAt != 0 {
		return b.cycleAsKnown(ctx, today)
	}
	result := b.newResult(today)
	if err := b.evaluate(ctx, result); err != nil {
		return nil, err
	}
	// The stored solution is only a starting point, so a day-old one will do. That of
	// a new day waits for the next cycle, which has less to do.
	if b.last == nil || b.flowAsOf != b.last.AsOf {
		if err := b.saveFlow(); err != nil {
			return nil, err
		}
		b.flowAsOf = result.AsOf
	}
	result.Elapsed, b.last, b.relearnt = time.Since(began), result, false
	return result, nil
}

// newResult returns a result with what the book holds, and nothing worked out.
func (b *Book) newResult(today model.Day) *Result {
	return &Result{
		AsOf: cmp.Or(b.asOf(), today), Clock: b.position.Clock, Today: today, Settings: b.settings,
		Offsets: maps.Clone(b.position.Shards), Ledger: b.ledger, Vintages: b.vintages, Quality: b.position.Quality,
		QualityByDay: slices.Clone(b.position.Days), Deliveries: b.Deliveries(),
		Extent: b.position.Extent, Contracts: describeContracts(&b.position.Shape, b.settings.Counting),
	}
}

// evaluate fills in a new result. A book with no store saves nothing of it.
func (b *Book) evaluate(ctx context.Context, result *Result) error {
	if err := b.moveWindow(result.AsOf); err != nil {
		return err
	}
	result.Ledger, result.Vintages, result.Window = b.ledger, b.vintages, b.window
	if err := b.watcher.list(ctx, result); err != nil {
		return err
	}
	b.nowcast(result)
	result.findPaperwork(b.last)
	if err := ctx.Err(); err != nil {
		return err
	}
	// Neither side keeps every core busy, and they fill different fields.
	var solved, forecast error
	parallel.Both(func() {
		solved = b.solve(result)
		if solved == nil {
			solved = b.watcher.detect(result, b.last)
		}
	}, func() { forecast = b.forecaster.run(ctx, result, b.last) })
	if err := cmp.Or(solved, forecast); err != nil {
		return err
	}
	result.groups = sync.OnceValue(result.sumGroups)
	result.warn()
	return nil
}

func (b *Book) moveWindow(asOf model.Day) (err error) {
	wentBack := b.settings.floor(asOf) < b.ledger.Floor() || b.settings.vintageFloor(asOf) < b.vintages.Floor()
	if wentBack && b.db != nil {
		if err := b.read(asOf); err != nil {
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
	if last := b.last; last != nil && last.Nowcast == r.Nowcast {
		r.Rates, r.Network, r.Steady, r.Market = last.Rates, last.Network, last.Steady, last.Market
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
