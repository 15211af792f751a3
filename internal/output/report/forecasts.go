package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/tabular"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/ledger"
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
	stocks := func(first output.Columns) output.Columns {
		return first.Of(output.Int, "horizon_days").
			Of(output.Float, "employed").Of(output.Int, "employed_lo", "employed_hi").
			Of(output.Float, "unemployed").Of(output.Int, "unemployed_lo", "unemployed_hi").Of(output.Date, "date")
	}
	return []tabular.Table{{
		Name: "forecasts", Fill: r.forecastRows,
		Columns: r.named(
			stocks(output.Columns{}.Of(output.Text, "firm")).Of(output.Text, "basis").Of(output.Bool, "calibrated"),
			"name"),
	}, {
		Name: "forecast_path", Fill: r.pathRows,
		Columns: stocks(output.Columns{}.Of(output.Text, "dimension", "name")).Of(output.Bool, "calibrated"),
	}}
}

func stockCells(rows output.Rows, days int, stocks forecast.Stocks) {
	rows.Int(int64(days))
	for _, e := range [...]forecast.Estimate{stocks.Employed, stocks.Unemployed} {
		rows.Float(e.Mean)
		rows.Int(int64(e.Lo))
		rows.Int(int64(e.Hi))
	}
}

func (r *Report) pathRows(rows output.Rows) {
	write := func(dimension directory.Dimension, name string, path []forecast.Point) {
		for _, point := range path {
			rows.Text(string(dimension))
			rows.Text(name)
			stockCells(rows, point.Days, point.Stocks)
			rows.Text(point.Date.String())
			rows.Text(strconv.FormatBool(point.Calibrated))
			rows.EndRow()
		}
	}
	for _, g := range r.Groupings() {
		if g.Dimension == directory.Market {
			write(g.Dimension, g.Names[0], r.Forecast.MarketPath())
			continue
		}
		members := r.Members(g)
		for group, path := range r.Forecast.Paths(members...) {
			if len(members[group]) > 0 {
				write(g.Dimension, g.Names[group], path)
			}
		}
	}
	for _, firm := range r.PathFirms {
		write("firm", r.Ledger.Names().ID(firm), r.Forecast.Paths([]ledger.Firm{firm})[0])
	}
}

func (r *Report) forecastRows(rows output.Rows) {
	var dates []string
	for _, horizon := range r.Forecast.Horizons {
		dates = append(dates, horizon.Date.String())
	}
	for firm, id := range r.Firms() {
		for h, horizon := range r.Forecast.Horizons {
			rows.Text(id)
			stockCells(rows, horizon.Days, r.Forecast.Firm(firm, h))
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
	rows := [][]string{{"Market forecast, with 90% intervals", "employed", "past score", "unemployed", "past score"}}
	var firms []string
	for _, h := range r.Forecast.Horizons {
		rows = append(rows, []string{
			fmt.Sprintf("%s (%d days)", h.Date, h.Days),
			interval(h.Market.Employed), r.pastScore(h, "employed", forecast.MarketTotal),
			interval(h.Market.Unemployed), r.pastScore(h, "unemployed", forecast.MarketTotal),
		})
		if h.Calibrated {
			firms = append(firms, fmt.Sprintf("%s / %s at %d days",
				r.pastScore(h, "employed", forecast.AllFirms), r.pastScore(h, "unemployed", forecast.AllFirms), h.Days))
		}
	}
	output.Table(w, rows)
	fmt.Fprintln(w,
		"A score is past error over that of assuming no change: near 1 or above, the forecast adds nothing.")
	if len(firms) > 0 {
		fmt.Fprintf(w, "The forecasts of single firms scored, employed / unemployed, %s.\n", strings.Join(firms, ", "))
	}
	fmt.Fprintln(w)
}

func (r *Report) pastScore(horizon forecast.Horizon, stock, size string) string {
	at := slices.IndexFunc(r.Forecast.Record, func(s forecast.Score) bool {
		return s.Days == horizon.Days && s.Stock == stock && s.Size == size
	})
	switch {
	case !horizon.Calibrated:
		return "uncalibrated"
	case at < 0 || r.Forecast.Record[at].Untested != "":
		return "cannot be tested"
	}
	return fmt.Sprintf("%.2f", r.Forecast.Record[at].Score)
}
