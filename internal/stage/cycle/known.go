package cycle

import (
	"cmp"
	"context"
	"fmt"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/nowcast"
)

// findClock sets the register's latest day, which is never after today.
func (b *Book) findClock(today model.Day) {
	clock := nowcast.Clock(b.vintages, b.ledger.ClockWith(b.vintages, today), today)
	known := today
	if all := b.vintages.All(); len(all) > 0 && all[len(all)-1].Stated {
		known = min(today, all[len(all)-1].Known)
	}
	b.position.Clock = b.position.Extent.limit(clock, known, b.ledger, b.settings.Counting)
}

// nowcast fills the result's nowcast, after its directory.
func (b *Book) nowcast(r *Result) {
	if last := b.last; last != nil && last.Window == r.Window && !b.relearnt &&
		(last.Index == r.Index || !last.Nowcast.Learnt()) {
		r.Nowcast = last.Nowcast
		return
	}
	r.Nowcast = nowcast.Make(nowcast.Input{Ledger: r.Ledger, Vintages: r.Vintages, Window: r.Window, Index: r.Index})
}

// Revisions returns each month's counts as they were first known, later, and now.
func (r *Result) Revisions() []nowcast.Release {
	return nowcast.Revisions(r.Ledger, r.Vintages, r.AsOf)
}

// KnownOn returns the ledger and its vintages as they were at the end of a day.
func (r *Result) KnownOn(day model.Day) (*ledger.Ledger, ledger.Vintages, error) {
	return r.Ledger.KnownOn(r.Vintages, day)
}

// At returns the result for another as-of day, of the reports known by knownAt. A zero
// knownAt takes all that r has, and a zero asOf follows the clock of those reports. Its
// alerts are those that a first look would raise. Any goroutine may call it.
func (r *Result) At(ctx context.Context, asOf, knownAt model.Day) (_ *Result, err error) {
	b := &Book{
		settings: r.Settings, ledger: r.Ledger, vintages: r.Vintages, forecaster: new(forecaster),
		position: position{Shards: r.Offsets, Quality: r.Quality, Extent: r.Extent, Deliveries: r.Deliveries},
	}
	b.settings.AsOf, b.settings.KnownAt = asOf, cmp.Or(knownAt, b.settings.KnownAt)
	if knownAt != 0 {
		if b.ledger, b.vintages, err = r.KnownOn(knownAt); err != nil {
			return nil, err
		}
	}
	b.findClock(min(r.Today, cmp.Or(b.settings.KnownAt, r.Today)))
	var warnings []string
	day, floor := cmp.Or(b.asOf(), r.Today), b.ledger.Floor()
	if floor > 0 && day-model.Day(b.settings.Forecast.history(b.settings.Window)) < floor {
		b.settings.Forecast.Horizons = nil
		warnings = append(warnings, fmt.Sprintf(
			"There are no forecasts from %s, as the days up to %s are no longer in memory.", day, floor))
	}
	b.watcher = &watcher{settings: &b.settings, directory: r.Index.Directory, index: r.Index}
	if b.watcher.monitor, err = alert.NewMonitor(b.settings.Alerts.Settings); err != nil {
		return nil, err
	}
	past := b.newResult(r.Today)
	past.Contracts, past.Warnings = r.Contracts, warnings
	return past, b.evaluate(ctx, past)
}

// cycleAsKnown returns the result for Settings.KnownAt. It stores nothing, and leaves
// the alerts' lives alone.
func (b *Book) cycleAsKnown(ctx context.Context, today model.Day) (*Result, error) {
	now := b.newResult(today)
	if err := b.watcher.list(ctx, now); err != nil {
		return nil, err
	}
	result, err := now.At(ctx, b.settings.AsOf, b.settings.KnownAt)
	if err != nil {
		return nil, fmt.Errorf("--known-at: %w", err)
	}
	if len(b.vintages.After(b.settings.KnownAt)) == 0 {
		result.QualityByDay = now.QualityByDay
	}
	return result, nil
}
