package cycle

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/ledger"
)

// WithPastAlerts gives a result whose alerts were judged for the first time the past that
// they would have had since a day. The same alerts are firing, but each has the day on which it
// would have been raised, and those that would have ended meanwhile follow. Any other result
// is returned as it is.
func (r *Result) WithPastAlerts(ctx context.Context, since model.Day) (*Result, error) {
	if !r.FirstLook {
		return r, nil
	}
	next, err := r.Replay(ctx, since)
	if err != nil {
		return nil, err
	}
	// A firing alert is held to a lower threshold, so the replay may have more, which are left out.
	alerts := slices.Clone(r.Alerts)
	first := byID(alerts)
	var ended []alert.Alert
	for _, a := range next.Alerts {
		switch own := first[a.ID]; {
		case own != nil && a.Status == alert.Firing:
			own.Raised = a.Raised
		case own == nil && a.Status != alert.Firing:
			ended = append(ended, a)
		}
	}
	next.Alerts = append(alerts, ended...)
	return next, nil
}

// Replay returns r with the alerts that it would have if it had been watched since a day.
//
// It looks at that day, then every four weeks, which cannot step over a mass separation, and
// weekly toward the end. Every look has all of r's reports. Days no longer in memory are left out.
func (r *Result) Replay(ctx context.Context, since model.Day) (*Result, error) {
	monitor, err := alert.NewMonitor(r.Settings.Alerts.Settings)
	if err != nil {
		return nil, err
	}
	b := &Book{settings: r.Settings, ledger: r.Ledger, window: r.Window}
	var past []alert.Alert
	for _, day := range r.looks(since) {
		if err := cmp.Or(ctx.Err(), b.moveWindow(day)); err != nil {
			return nil, err
		}
		then := *r
		then.AsOf, then.Window = day, b.window
		then.Today, then.QualityByDay, then.Extent = 0, nil, Extent{} // they describe the present
		if day <= r.Nowcast.CompleteThrough {
			then.Vintages = ledger.Vintages{} // it needs no nowcast, which would cost most of the look
		}
		b.nowcast(&then)
		in := then.AlertInput()
		in.Steady = make([]float64, len(in.Steady)) // no alert depends on it, so it is not solved
		past = monitor.Update(in, past)
	}
	next := *r
	next.FirstLook, next.Alerts = false, monitor.Update(r.AlertInput(), past)
	next.groups = sync.OnceValue(next.sumGroups)
	return &next, nil
}

// looks returns the days to look at, in order.
func (r *Result) looks(since model.Day) (days []model.Day) {
	const week, fourWeeks = 7, 28
	first := r.Ledger.Start()
	if floor := r.Ledger.Floor(); floor > 0 {
		first = max(first, floor+model.Day(max(r.Settings.Window, alert.History)))
	}
	for day := r.AsOf; day > since; {
		if r.AsOf-day < fourWeeks {
			day = max(since, day-week)
		} else {
			day = max(since, day-fourWeeks)
		}
		if day >= first {
			days = append(days, day)
		}
	}
	slices.Reverse(days)
	return days
}
