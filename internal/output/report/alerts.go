package report

import (
	"fmt"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/rollup"
	"github.com/laborflow/laborflow/internal/output/tabular"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/indicator"
)

// withIndicators adds the columns that indicatorCells fills.
func withIndicators(columns output.Columns) output.Columns {
	return columns.Of(output.Int, "firms", "start_employed", "hires", "listed", "separations", "employed",
		"start_unemployed", "search_starts", "search_ends", "unemployed", "unmatched", "exits", "job_to_job", "recalls",
		"jobs_created", "jobs_destroyed", "job_days", "search_days").
		Of(output.Float, "hire_rate", "separation_rate", "job_to_job_rate", "job_creation_rate",
			"job_destruction_rate", "recall_share", "unemployment_rate")
}

func (r *Report) alertTables() []tabular.Table {
	group := output.Columns{}.Of(output.Text, "dimension", "group")
	return []tabular.Table{{
		Name: "alerts", Fill: r.alertRows,
		Columns: output.Columns{}.Of(output.Text, "firm", "kind", "severity").Of(output.Date, "since").
			Of(output.Text, "message", "id", "scope", "subject", "name", "sector", "region", "size_band").
			Of(output.Date, "from", "to").Of(output.Int, "hires", "separations", "employed_before", "employed").
			Of(output.Text, "likeliest_destination").Of(output.Bool, "feed_suspect").
			Of(output.Text, "reorganisation"),
	}, {
		Name: "groups", Fill: r.groupRows,
		Columns: withIndicators(group).Of(output.Float, "steady_employed", "steady_unemployed").
			Of(output.Int, "alerts"),
	}, {
		Name: "group_forecasts", Fill: r.groupForecastRows,
		Columns: group.Of(output.Int, "horizon_days").
			Of(output.Float, "employed", "employed_lo", "employed_hi", "unemployed", "unemployed_lo", "unemployed_hi"),
	}, {
		Name: "indicators", Fill: r.quarterRows,
		Columns: withIndicators(group.Of(output.Text, "quarter").Of(output.Date, "from", "to")),
	}}
}

func texts(rows output.Rows, cells ...string) {
	for _, cell := range cells {
		rows.Text(cell)
	}
}

func (r *Report) alertRows(rows output.Rows) {
	for _, a := range r.Firing() {
		var band, destination string
		if firm, known := r.Ledger.Names().Find(a.Firm()); known {
			band = directory.Band(r.Window.Totals[firm].Employed)
		}
		if len(a.Destinations) > 0 {
			destination = a.Destinations[0].Firm
		}
		e := a.Evidence
		texts(rows, a.Firm(), string(a.Kind), string(a.Severity), a.Since.String(), a.Message, a.ID,
			string(a.Scope), a.Subject,
			a.Name, a.Sector, a.Region, band, e.From.String(), e.To.String())
		for _, n := range [...]int64{e.Hires, e.Separations, e.EmployedBefore, e.Employed} {
			rows.Int(n)
		}
		texts(rows, destination, fmt.Sprint(a.FeedSuspect), string(a.Reorganisation))
		rows.EndRow()
	}
}

// indicatorCells leaves a rate with no denominator empty.
func indicatorCells(rows output.Rows, c indicator.Counts) {
	for _, n := range [...]int64{
		c.Firms, c.StartEmployed, c.Hires, c.Listed, c.Separations, c.Employed, c.StartUnemployed, c.SearchStarts,
		c.SearchEnds,
		c.Unemployed, c.Unmatched, c.Exits, c.JobToJob, c.Recalls, c.JobsCreated, c.JobsDestroyed, c.JobDays,
		c.SearchDays,
	} {
		rows.Int(n)
	}
	rates := c.Rates()
	for _, rate := range [...]*float64{
		rates.Hire, rates.Separation, rates.JobToJob, rates.JobCreation, rates.JobDestruction, rates.Recall,
		rates.Unemployment,
	} {
		if rate == nil {
			rows.Text("")
		} else {
			rows.Float(*rate)
		}
	}
}

func (r *Report) groupRows(rows output.Rows) {
	for _, g := range r.Groups() {
		texts(rows, string(g.Dimension), g.Name)
		indicatorCells(rows, g.Counts)
		rows.Float(g.SteadyEmployed)
		rows.Float(g.SteadyUnemployed)
		rows.Int(int64(g.Alerts))
		rows.EndRow()
	}
}

func (r *Report) groupForecastRows(rows output.Rows) {
	for _, g := range r.Groups() {
		for h, stocks := range g.Forecasts {
			texts(rows, string(g.Dimension), g.Name)
			rows.Int(int64(r.Forecast.Horizons[h].Days))
			for _, estimate := range [...]forecast.Estimate{stocks.Employed, stocks.Unemployed} {
				rows.Float(estimate.Mean)
				rows.Float(estimate.Lo)
				rows.Float(estimate.Hi)
			}
			rows.EndRow()
		}
	}
}

func (r *Report) quarterRows(rows output.Rows) {
	for _, q := range rollup.Quarters(r.Result) {
		texts(rows, string(q.Dimension), q.Group, q.Quarter(), q.From.String(), q.To.String())
		indicatorCells(rows, q.Counts)
		rows.EndRow()
	}
}

// alertSummary is the alerts' part of summary.json.
type alertSummary struct {
	Indicators struct {
		indicator.Counts
		indicator.Rates
	} `json:"indicators"`
	Alerts struct {
		Firing     int                    `json:"firing"`
		ByKind     map[alert.Kind]int     `json:"by_kind"`
		BySeverity map[alert.Severity]int `json:"by_severity"`
		// Ended are those that stopped firing on the as-of day, which needs --data.
		Ended    []alert.Alert  `json:"ended"`
		Settings alert.Settings `json:"settings"`
	} `json:"alerts"`
}

func (r *Report) alertSummary() (s alertSummary) {
	market := r.Groups()[0]
	s.Indicators.Counts, s.Indicators.Rates = market.Counts, market.Rates
	s.Alerts.ByKind = map[alert.Kind]int{
		alert.Imbalance: 0, alert.MarketImbalance: 0, alert.MassSeparation: 0, alert.Successor: 0, alert.Feed: 0,
	}
	s.Alerts.BySeverity = map[alert.Severity]int{alert.Info: 0, alert.Warning: 0, alert.Critical: 0}
	s.Alerts.Ended, s.Alerts.Settings = []alert.Alert{}, r.Settings.Alerts.Settings
	for _, a := range r.Alerts {
		if a.Status == alert.Firing {
			s.Alerts.Firing++
			s.Alerts.ByKind[a.Kind]++
			s.Alerts.BySeverity[a.Severity]++
		} else if a.Ended == r.AsOf {
			s.Alerts.Ended = append(s.Alerts.Ended, a)
		}
	}
	return s
}
