package cycle

import (
	"context"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/steady"
)

// LastOutcome returns the last day against which a forecast can be checked.
func (r *Result) LastOutcome() model.Day { return min(r.AsOf, r.Clock, r.Nowcast.CompleteThrough) }

// Backtest forecasts from each origin as a cycle on that day would have, from the reports
// known then if the vintages tell; see [forecast.Backtest]. The result must have the whole
// history. started is told of each origin as it is taken up.
func (r *Result) Backtest(
	ctx context.Context, options forecast.Options, origins []model.Day, started func(),
) (overall, byOrigin []forecast.Finding, err error) {
	return forecast.Backtest(ctx, r.Ledger,
		forecast.Plan{Options: options, Origins: origins, Through: r.LastOutcome(), Known: r.replay(true, started)})
}

// TrackRecord is Backtest for the origins and the computation of the result's own track record.
func (r *Result) TrackRecord(
	ctx context.Context, options forecast.Options, started func(),
) (overall, byOrigin []forecast.Finding, err error) {
	return forecast.TrackRecord(ctx, r.Ledger,
		forecast.Plan{Options: options, Through: r.AsOf, Known: r.replay(false, started)})
}

// replay returns a function that gives the view of each of some ascending days.
func (r *Result) replay(asKnown bool, started func()) func(model.Day) (forecast.Known, error) {
	var flow []float64
	return func(day model.Day) (_ forecast.Known, err error) {
		started()
		past := &Result{AsOf: day, Settings: r.Settings, Ledger: r.Ledger}
		var vintages ledger.Vintages
		if asKnown && r.Vintages.Knows(day) {
			if past.Ledger, vintages, err = r.KnownOn(day); err != nil {
				return forecast.Known{}, err
			}
		}
		if past.Window, err = past.Ledger.Window(day, r.Window.Length); err != nil {
			return forecast.Known{}, err
		}
		past.Nowcast = nowcast.Make(
			nowcast.Input{Ledger: past.Ledger, Vintages: vintages, Window: past.Window, Index: r.Index})
		past.findPaperwork(nil)
		if err := past.estimate(); err != nil {
			return forecast.Known{}, err
		}
		solution, err := steady.Solve(past.Network, past.Rates, flow)
		if err != nil {
			return forecast.Known{}, err
		}
		known := past.known()
		known.Ledger, flow = past.Ledger, solution.Flow
		known.SteadyEmployed, known.SteadyUnemployed = solution.Employed, solution.Unemployed
		return known, nil
	}
}
