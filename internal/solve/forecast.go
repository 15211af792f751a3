package solve

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/whatif"
	"github.com/laborflow/laborflow/store"
)

// ForecastSettings configure the dated forecasts.
type ForecastSettings struct{}

func (*ForecastSettings) flags(*pflag.FlagSet) {}
func (*ForecastSettings) validate() error      { return nil }

// history returns how many days before the as-of day forecasting needs.
func (*ForecastSettings) history(window int) int { return window }

// Outlook is the forecasts' part of a Result.
type Outlook struct {
	// Forecast is never nil. It is the very same as in the last result if the
	// counts and the as-of day are.
	Forecast *forecast.Outlook
}

// WhatIf plays a scenario from the result's stocks, rates and network.
func (r *Result) WhatIf(ctx context.Context, scenario whatif.Scenario) (*whatif.Outcome, error) {
	return whatif.Play(ctx, whatif.Market{Network: r.Network, Rates: r.Rates}, scenario)
}

type forecaster struct{}

func openForecaster(*store.DB, *Settings) (*forecaster, error) { return &forecaster{}, nil }

// run fills result.Outlook. previous is the last result, or nil.
func (*forecaster) run(_ context.Context, result, previous *Result) error {
	if previous != nil && previous.Window == result.Window {
		result.Outlook = previous.Outlook
		return nil
	}
	result.Forecast = forecast.Make(result.Window, result.Rates, []int{30, 90, 365})
	return nil
}
