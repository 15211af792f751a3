package cycle

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/steady"
	"github.com/laborflow/laborflow/model/whatif"
	"github.com/laborflow/laborflow/store"
)

// ForecastSettings configure the dated forecasts.
type ForecastSettings struct{ forecast.Options }

func (s *ForecastSettings) validate() error {
	if err := s.Validate(); err != nil {
		return fmt.Errorf("--%w", err)
	}
	return nil
}

// history returns how many days before the as-of day forecasting needs.
func (s *ForecastSettings) history(int) int { return s.History() }

// Outlook is the forecasts' part of a Result.
type Outlook struct {
	// Forecast is never nil. It is the very same as in the last result if the
	// counts and the as-of day are.
	Forecast *forecast.Outlook
}

// WhatIf plays a scenario from the result's stocks, rates and network.
func (r *Result) WhatIf(ctx context.Context, scenario whatif.Scenario) (*whatif.Outcome, error) {
	market := whatif.Market{Network: r.Network, Rates: r.Rates}
	for firm := range r.Firms() {
		if r.Forecast.Basis(firm) == forecast.Closed {
			market.Shut = append(market.Shut, firm)
		}
	}
	return whatif.Play(ctx, market, scenario)
}

// Backtest forecasts from each origin as a cycle on that day would have, and
// checks against the days up to the result's; see [forecast.Backtest]. The result
// must have the whole history. started is told of each origin as it is taken up.
func (r *Result) Backtest(
	ctx context.Context, options forecast.Options, origins []model.Day, started func(),
) (overall, byOrigin []forecast.Finding, err error) {
	window, flow := r.Window, []float64(nil)
	known := func(origin model.Day) (known forecast.Known, err error) {
		started()
		if window, err = window.Update(r.Ledger, nil, origin); err != nil {
			return known, err
		}
		network, err := steady.NewNetwork(window.Totals, window.Links, r.Settings.Steady)
		if err != nil {
			return known, err
		}
		solution, err := steady.Solve(network, rates.Estimate(window.Totals, r.Settings.Estimator), flow)
		if err != nil {
			return known, err
		}
		flow = solution.Flow
		return forecast.Known{
			SteadyEmployed: solution.Employed, SteadyUnemployed: solution.Unemployed,
			Renamings: renamings(r.Ledger, window),
		}, nil
	}
	return forecast.Backtest(ctx, r.Ledger,
		forecast.Plan{Options: options, Origins: origins, Through: min(r.AsOf, r.Clock), Known: known})
}

func renamings(l *ledger.Ledger, w *ledger.Window) (list []forecast.Renaming) {
	for _, s := range alert.Successions(l, w) {
		list = append(list, forecast.Renaming{From: s.From, To: s.To, Day: s.Day, Workers: s.Workers})
	}
	return list
}

const calibrationDocument = "calibration"

type forecaster struct {
	db          *store.DB
	calibration *forecast.Calibration // the last one, which is also stored
}

func openForecaster(db *store.DB, _ *Settings) (*forecaster, error) {
	f := &forecaster{db: db}
	stored, err := db.Document(calibrationDocument)
	// One that another release wrote may not decode. It is then just fitted again.
	if calibration := new(forecast.Calibration); err == nil && json.Unmarshal(stored, calibration) == nil {
		f.calibration = calibration
	}
	return f, err
}

// run fills result.Outlook. previous is the last result, or nil.
func (f *forecaster) run(ctx context.Context, result, previous *Result) error {
	if previous != nil && previous.Window == result.Window {
		result.Outlook = previous.Outlook
	} else if err := f.forecast(ctx, result); err != nil {
		return fmt.Errorf("forecast from %s: %w", result.AsOf, err)
	}
	var raw []string
	for _, horizon := range result.Forecast.Horizons {
		if !horizon.Calibrated {
			raw = append(raw, strconv.Itoa(horizon.Days))
		}
	}
	if len(raw) > 0 && result.Market.Firms > 0 {
		result.Warnings = append(result.Warnings, fmt.Sprintf(
			"The history is too short to test forecasts %s days ahead. They are uncalibrated, "+
				"and their intervals may be too narrow.", strings.Join(raw, ", ")))
	}
	return nil
}

func (f *forecaster) forecast(ctx context.Context, result *Result) error {
	options := result.Settings.Forecast.Options
	calibration, err := forecast.Calibrate(ctx, result.Ledger, result.AsOf, options, f.calibration)
	if err != nil {
		return err
	}
	var renamed []forecast.Renaming
	if len(options.Horizons) > 0 {
		if calibration != f.calibration && f.db != nil {
			if err := f.db.PutDocumentJSON(calibrationDocument, calibration); err != nil {
				return err
			}
		}
		f.calibration, renamed = calibration, renamings(result.Ledger, result.Window)
	}
	result.Forecast, err = forecast.Make(ctx, result.Ledger, result.AsOf, calibration, renamed)
	return err
}
