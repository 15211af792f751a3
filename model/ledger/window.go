package ledger

import (
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
)

// Window is the state of the market at the end of AsOf, with sums over the
// days (AsOf − Length, AsOf].
type Window struct {
	AsOf   model.Day
	Length int
	Totals []Totals // by Firm, also for firms that take no part
	Links  *Links
}

// Start returns the day before the window's first.
func (w *Window) Start() model.Day { return w.AsOf - model.Day(w.Length) }

// Window sums the ledger over the given number of days up to asOf. It fails if
// one of them is forgotten.
func (l *Ledger) Window(asOf model.Day, length int) (*Window, error) {
	w := &Window{AsOf: asOf, Length: length, Totals: make([]Totals, l.names.Len())}
	if length < 1 || w.Start() < l.floor {
		return nil, fmt.Errorf("sum %d days up to %s: the ledger starts after %s", length, asOf, l.floor)
	}
	opening, days := l.Stocks(w.Start()), l.Days(w.Start(), asOf)
	parallel.Both(func() { w.Links = new(Links).with(len(w.Totals), days, nil) }, func() {
		parallel.Chunks(len(w.Totals), firmChunk, func(lo, hi int) {
			for firm := lo; firm < hi; firm++ {
				w.Totals[firm].Stock = opening[firm]
				w.Totals[firm].expose(opening[firm], int64(length))
			}
			w.add(days, lo, hi)
		})
	})
	return w, nil
}

// Update returns what l.Window(asOf, w.Length) would, usually at far less cost.
// w must be a window on the ledger from which l came by applying changes, whose
// days, merged, are changed. With no changes it just moves the window.
func (w *Window) Update(l *Ledger, changed []DayEntries, asOf model.Day) (*Window, error) {
	step := asOf - w.AsOf
	if step < 0 && len(changed) == 0 && l.names.Len() == len(w.Totals) && int(-step) <= w.Length/2 &&
		w.Start()+step >= l.floor {
		return w.back(l, asOf), nil
	}
	if step < 0 || int(step) > w.Length/2 || w.Start() < l.floor {
		return l.Window(asOf, w.Length)
	}
	late := between(changed, 0, w.AsOf)
	if step == 0 && len(late) == 0 && l.names.Len() == len(w.Totals) {
		return w, nil
	}
	next := &Window{AsOf: asOf, Length: w.Length, Totals: make([]Totals, l.names.Len())}
	entering, leaving := l.Days(w.AsOf, asOf), l.Days(w.Start(), next.Start())
	before := &Window{AsOf: w.AsOf, Length: w.Length, Totals: next.Totals}
	parallel.Chunks(len(next.Totals), firmChunk, func(lo, hi int) {
		copy(next.Totals[lo:hi], w.Totals[min(lo, len(w.Totals)):])
		before.add(late, lo, hi)
		if step > 0 {
			next.drift(int64(step), lo, hi)
			next.drop(leaving, lo, hi)
			next.add(entering, lo, hi)
		}
	})
	added := MergeDays(between(late, w.Start(), w.AsOf), entering)
	next.Links = w.Links.with(len(next.Totals), added, leaving)
	return next, nil
}

// back undoes the steps that would move a window from asOf to w.
func (w *Window) back(l *Ledger, asOf model.Day) *Window {
	next := &Window{AsOf: asOf, Length: w.Length, Totals: make([]Totals, len(w.Totals))}
	entered, left := l.Days(asOf, w.AsOf), l.Days(next.Start(), w.Start())
	unentered, unleft := negate(entered), negate(left)
	undone := &Window{AsOf: w.AsOf, Length: w.Length, Totals: next.Totals}
	parallel.Chunks(len(next.Totals), firmChunk, func(lo, hi int) {
		copy(next.Totals[lo:hi], w.Totals[lo:])
		undone.add(unentered, lo, hi)
		undone.drop(unleft, lo, hi)
		undone.drift(int64(asOf-w.AsOf), lo, hi)
	})
	next.Links = w.Links.with(len(next.Totals), left, entered)
	return next
}

func negate(days []DayEntries) (opposite []DayEntries) {
	for _, day := range days {
		entries := slices.Clone(day.Entries)
		for i := range entries {
			entries[i].Count = -entries[i].Count
		}
		opposite = append(opposite, DayEntries{day.Day, entries})
	}
	return opposite
}

// add applies the entries of firms [lo, hi) on days up to the as-of day.
func (w *Window) add(days []DayEntries, lo, hi int) {
	for _, day := range days {
		inside, stood := day.Day > w.Start(), int64(w.AsOf-max(day.Day, w.Start()))
		for _, entry := range day.Of(lo, hi) {
			totals := &w.Totals[entry.Firm]
			totals.Stock.Add(entry)
			totals.expose(entry.Effect.Stock(), stood*int64(entry.Count))
			if inside {
				totals.addFlow(entry)
			}
		}
	}
}

// drift moves the sums of firms [lo, hi) forward by step days in which nothing
// happens. Each new day adds the closing stock to the exposure, and each
// dropped day takes away the opening one.
func (w *Window) drift(step int64, lo, hi int) {
	for firm := lo; firm < hi; firm++ {
		w.Totals[firm].expose(w.Totals[firm].Net(), step)
	}
}

// drop takes out the entries of firms [lo, hi) on days that the window has left behind.
func (w *Window) drop(leaving []DayEntries, lo, hi int) {
	for _, day := range leaving {
		for _, entry := range day.Of(lo, hi) {
			entry.Count = -entry.Count
			totals := &w.Totals[entry.Firm]
			totals.expose(entry.Effect.Stock(), int64(w.Start()-day.Day)*int64(entry.Count))
			totals.addFlow(entry)
		}
	}
}
