package report

import (
	"fmt"
	"io"
	"strconv"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/tabular"
	"github.com/laborflow/laborflow/model/forecast"
)

// forecastSummary is the forecasts' part of summary.json.
type forecastSummary struct {
	Forecasts struct {
		Years    int                `json:"forecast_years"`
		Horizons []forecast.Horizon `json:"horizons"`
		Record   []forecast.Score   `json:"track_record"`
	} `json:"forecasts"`
}

func (r *Report) forecastSummary() (s forecastSummary) {
	s.Forecasts.Years = r.Settings.Forecast.Years
	s.Forecasts.Horizons = r.Forecast.Horizons
	s.Forecasts.Record = r.Forecast.Record
	return s
}

func (r *Report) forecastTables() []tabular.Table {
	return []tabular.Table{{
		Name: "forecasts", Fill: r.forecastRows,
		Columns: r.named(output.Columns{}.Of(output.Text, "firm").Of(output.Int, "horizon_days").
			Of(output.Float, "employed").Of(output.Int, "employed_lo", "employed_hi").
			Of(output.Float, "unemployed").Of(output.Int, "unemployed_lo", "unemployed_hi").
			Of(output.Date, "date").Of(output.Text, "basis").Of(output.Bool, "calibrated"), "name"),
	}}
}

func (r *Report) forecastRows(rows output.Rows) {
	var dates []string
	for _, horizon := range r.Forecast.Horizons {
		dates = append(dates, horizon.Date.String())
	}
	for firm, id := range r.Firms() {
		for h, horizon := range r.Forecast.Horizons {
			stocks := r.Forecast.Firm(firm, h)
			rows.Text(id)
			rows.Int(int64(horizon.Days))
			for _, e := range [...]forecast.Estimate{stocks.Employed, stocks.Unemployed} {
				rows.Float(e.Mean)
				rows.Int(int64(e.Lo))
				rows.Int(int64(e.Hi))
			}
			rows.Text(dates[h])
			rows.Text(r.Forecast.Basis(firm).String())
			rows.Text(strconv.FormatBool(horizon.Calibrated))
			r.names(rows, id)
			rows.EndRow()
		}
	}
}

func (r *Report) printForecasts(w io.Writer) {
	if len(r.Forecast.Horizons) == 0 {
		return
	}
	interval := func(e forecast.Estimate) string {
		return fmt.Sprintf("%s (%s to %s)", output.Count(e.Mean), output.Count(e.Lo), output.Count(e.Hi))
	}
	rows := [][]string{{"Forecast, with 90% intervals", "employed", "unemployed", "past score for firms"}}
	for _, horizon := range r.Forecast.Horizons {
		rows = append(rows, []string{
			fmt.Sprintf("%s (%d days)", horizon.Date, horizon.Days),
			interval(horizon.Market.Employed), interval(horizon.Market.Unemployed), r.pastScore(horizon),
		})
	}
	output.Table(w, rows)
	fmt.Fprint(w, "The score, employed / unemployed, is past error over that of assuming no change: "+
		"near 1 or above, the forecast adds nothing.\n\n")
}

func (r *Report) pastScore(horizon forecast.Horizon) string {
	var scores []any
	for _, score := range r.Forecast.Record {
		if score.Days == horizon.Days && score.Size == forecast.AllFirms {
			scores = append(scores, score.Score)
		}
	}
	if !horizon.Calibrated || len(scores) != 2 {
		return "uncalibrated"
	}
	return fmt.Sprintf("%.2f / %.2f", scores...)
}
