package report

import "io"

// forecastSummary is the forecasts' part of summary.json.
type forecastSummary struct{}

func (r *Report) forecastTables() []table          { return nil }
func (r *Report) forecastSummary() forecastSummary { return forecastSummary{} }
func (r *Report) printForecasts(io.Writer)         {}
