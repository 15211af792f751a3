package solve

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/store"
)

// ForecastSettings configure the dated forecasts.
type ForecastSettings struct{}

func (*ForecastSettings) flags(*pflag.FlagSet) {}
func (*ForecastSettings) validate() error      { return nil }

// history returns how many days before the as-of day forecasting needs.
func (*ForecastSettings) history(window int) int { return window }

// Outlook is the forecasts' part of a Result.
type Outlook struct{}

type forecaster struct{}

func openForecaster(*store.DB, *Settings) (*forecaster, error) { return &forecaster{}, nil }

// run fills result.Outlook. previous is the last result, or nil.
func (*forecaster) run(_ context.Context, result, previous *Result) error { return nil }
