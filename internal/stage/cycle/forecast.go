package cycle

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/reorganisation"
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
	// counts, the nowcast and the as-of day are.
	Forecast *forecast.Outlook
}

// WhatIf plays a scenario from the result's stocks, rates and network.
func (r *Result) WhatIf(ctx context.Context, scenario whatif.Scenario) (*whatif.Outcome, error) {
	market := whatif.Market{Network: r.Network, Rates: r.Rates}
	if len(r.Forecast.Horizons) > 0 {
		market.Searches = r.Forecast
	}
	for firm := range r.Firms() {
		if r.Forecast.Basis(firm) == forecast.Closed {
			market.Shut = append(market.Shut, firm)
		}
	}
	return whatif.Play(ctx, market, scenario)
}

// Members returns the firms of each group that take part.
func (r *Result) Members(g *directory.Grouping) [][]ledger.Firm {
	members := make([][]ledger.Firm, len(g.Names))
	for firm, group := range g.Of {
		if r.Window.Totals[firm].TakesPart() {
			members[group] = append(members[group], ledger.Firm(firm))
		}
	}
	return members
}

// known returns what a forecast takes from the rest of a result.
func (r *Result) known() (known forecast.Known) {
	for _, t := range r.Transfers {
		whole := t.Kind == reorganisation.IDChange || t.Kind == reorganisation.Merger
		known.Renamings = append(known.Renamings,
			forecast.Renaming{From: t.From, To: t.To, Day: t.Day, Workers: t.Workers, Partial: !whole})
	}
	if n := r.Nowcast; n.Learnt() {
		known.Nowcast = &forecast.Nowcast{
			Market: forecast.Revision(n.MarketRevision()), CompleteThrough: n.CompleteThrough,
			Firm: func(firm ledger.Firm) forecast.Revision { return forecast.Revision(n.FirmRevision(firm)) },
		}
	}
	return known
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
	if previous != nil && previous.Window == result.Window && previous.Nowcast == result.Nowcast &&
		previous.Clock == result.Clock {
		result.Outlook = previous.Outlook
	} else if err := f.forecast(ctx, result); err != nil {
		return fmt.Errorf("forecast from %s: %w", result.AsOf, err)
	}
	return nil
}

func (r *Result) forecastWarnings() []string {
	var raw []string
	for _, horizon := range r.Forecast.Horizons {
		if !horizon.Calibrated {
			raw = append(raw, strconv.Itoa(horizon.Days))
		}
	}
	if len(raw) == 0 || r.Market.Firms == 0 {
		return nil
	}
	return []string{fmt.Sprintf("The history is too short to test forecasts %s days ahead. They are uncalibrated, "+
		"and their intervals may be too narrow.", strings.Join(raw, ", "))}
}

func (f *forecaster) forecast(ctx context.Context, result *Result) error {
	options := result.Settings.Forecast.Options
	calibration, err := forecast.Calibrate(ctx, result.Ledger, result.AsOf, options, f.calibration)
	if err != nil {
		return err
	}
	if len(options.Horizons) > 0 {
		if calibration != f.calibration && f.db != nil {
			if err := f.db.PutDocumentJSON(calibrationDocument, calibration); err != nil {
				return err
			}
		}
		f.calibration = calibration
	}
	known := result.known()
	known.Present = result.AsOf >= result.Clock
	result.Forecast, err = forecast.MakeFrom(ctx, result.Ledger, result.AsOf, calibration, known)
	return err
}
