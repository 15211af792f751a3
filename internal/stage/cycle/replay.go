package cycle

import (
	"cmp"
	"context"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/ledger"
)

// WithPastAlerts gives a result whose alerts were judged for the first time the past that
// they would have had since a day. The same alerts are firing, but each has the day on which it
// would have been raised, and those that would have ended meanwhile follow. Any other result
// is returned as it is.
//
// It looks at that day, then every four weeks, which cannot step over a mass separation, and
// weekly toward the end. Every look has all of r's reports. Days no longer in memory are left out.
func (r *Result) WithPastAlerts(ctx context.Context, since model.Day) (*Result, error) {
	if !r.FirstLook {
		return r, nil
	}
	monitor, err := alert.NewMonitor(r.Settings.Alerts.Settings)
	if err != nil {
		return nil, err
	}
	b := &Book{settings: r.Settings, ledger: r.Ledger}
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
		if err := b.nowcast(&then); err != nil {
			return nil, err
		}
		in := then.AlertInput()
		in.Steady = make([]float64, len(in.Steady)) // no alert depends on it, so it is not solved
		past = monitor.Update(in, past)
	}
	next := *r
	next.FirstLook, next.Alerts = false, withPast(r.Alerts, monitor.Update(r.AlertInput(), past), r.AsOf)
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

// withPast returns the alerts of a first look, dated as in a replay, and then the replay's others.
// Of those, any that still fire do so only because a firing alert is held to a lower threshold.
func withPast(first, replayed []alert.Alert, asOf model.Day) []alert.Alert {
	alerts, others := slices.Clone(first), byID(replayed)
	for i := range alerts {
		if a := others[alerts[i].ID]; a != nil && a.Status == alert.Firing {
			alerts[i].Raised = a.Raised
		}
		delete(others, alerts[i].ID)
	}
	for _, a := range replayed {
		if a.Status == alert.Firing {
			a.Status, a.Ended, a.Note = alert.Resolved, asOf, "It no longer stands out."
		}
		if others[a.ID] != nil {
			alerts = append(alerts, a)
		}
	}
	return alerts
}
