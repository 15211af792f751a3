package report

import (
	"fmt"
	"io"
	"slices"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/indicator"
	"github.com/laborflow/laborflow/model/ledger"
)

var indicatorColumns = []string{
	"firms", "start_employed", "hires", "listed", "separations", "employed", "start_unemployed", "search_starts",
	"search_ends",
	"unemployed", "unmatched", "exits", "job_to_job", "recalls", "jobs_created", "jobs_destroyed", "job_days",
	"search_days",
	"hire_rate", "separation_rate", "job_to_job_rate", "job_creation_rate", "job_destruction_rate", "recall_share",
	"unemployment_rate",
}

func (r *Report) alertTables() []table {
	return []table{
		{"alerts.csv", []string{
			"firm", "kind", "severity", "since", "message", "id", "scope", "subject", "name", "sector", "region",
			"size_band",
			"from", "to", "hires", "separations", "employed_before", "employed", "likeliest_destination",
			"feed_suspect",
		}, r.alertRows},
		{
			"groups.csv",
			slices.Concat([]string{"dimension", "group"}, indicatorColumns,
				[]string{"steady_employed", "steady_unemployed", "alerts"}), r.groupRows,
		},
		{"group_forecasts.csv", []string{
			"dimension", "group", "horizon_days", "employed", "employed_lo", "employed_hi", "unemployed",
			"unemployed_lo", "unemployed_hi",
		}, r.groupForecastRows},
		{
			"indicators.csv",
			slices.Concat([]string{"dimension", "group", "quarter", "from", "to"}, indicatorColumns), r.quarterRows,
		},
	}
}

func texts(csv *output.CSV, cells ...string) {
	for _, cell := range cells {
		csv.Text(cell)
	}
}

func (r *Report) alertRows(csv *output.CSV) {
	for _, a := range r.Firing() {
		var band, destination string
		if firm, known := r.Ledger.Names().Find(a.Firm()); known {
			band = directory.Band(r.Window.Totals[firm].Employed)
		}
		if len(a.Destinations) > 0 {
			destination = a.Destinations[0].Firm
		}
		e := a.Evidence
		texts(csv, a.Firm(), string(a.Kind), string(a.Severity), a.Since.String(), a.Message, a.ID,
			string(a.Scope), a.Subject,
			a.Name, a.Sector, a.Region, band, e.From.String(), e.To.String())
		for _, n := range [...]int64{e.Hires, e.Separations, e.EmployedBefore, e.Employed} {
			csv.Int(n)
		}
		texts(csv, destination, fmt.Sprint(a.FeedSuspect))
		csv.EndRow()
	}
}

// indicatorCells writes indicatorColumns. A rate with no denominator is empty.
func indicatorCells(csv *output.CSV, c indicator.Counts) {
	for _, n := range [...]int64{
		c.Firms, c.StartEmployed, c.Hires, c.Listed, c.Separations, c.Employed, c.StartUnemployed, c.SearchStarts,
		c.SearchEnds,
		c.Unemployed, c.Unmatched, c.Exits, c.JobToJob, c.Recalls, c.JobsCreated, c.JobsDestroyed, c.JobDays,
		c.SearchDays,
	} {
		csv.Int(n)
	}
	rates := c.Rates()
	for _, rate := range [...]*float64{
		rates.Hire, rates.Separation, rates.JobToJob, rates.JobCreation, rates.JobDestruction, rates.Recall,
		rates.Unemployment,
	} {
		if rate == nil {
			csv.Text("")
		} else {
			csv.Float(*rate)
		}
	}
}

func (r *Report) groupRows(csv *output.CSV) {
	for _, g := range r.Groups() {
		texts(csv, string(g.Dimension), g.Name)
		indicatorCells(csv, g.Counts)
		csv.Float(g.SteadyEmployed)
		csv.Float(g.SteadyUnemployed)
		csv.Int(int64(g.Alerts))
		csv.EndRow()
	}
}

func (r *Report) groupForecastRows(csv *output.CSV) {
	for _, g := range r.Groups() {
		for h, stocks := range g.Forecasts {
			texts(csv, string(g.Dimension), g.Name)
			csv.Int(int64(r.Forecast.Horizons[h].Days))
			for _, estimate := range [...]forecast.Estimate{stocks.Employed, stocks.Unemployed} {
				csv.Float(estimate.Mean)
				csv.Float(estimate.Lo)
				csv.Float(estimate.Hi)
			}
			csv.EndRow()
		}
	}
}

// quarterRows lists each group's quarters in order.
func (r *Report) quarterRows(csv *output.CSV) {
	groupings := r.Groupings()
	var periods []indicator.Period
	counts := make([][][]indicator.Counts, len(groupings)) // by grouping, period and group
	indicator.Quarters(r.Ledger, r.Window, func(period indicator.Period, totals []ledger.Totals) {
		periods = append(periods, period)
		for i, g := range groupings {
			counts[i] = append(counts[i], indicator.By(g, totals))
		}
	})
	for i, g := range groupings {
		for group, name := range g.Names {
			for p, period := range slices.Backward(periods) {
				if c := counts[i][p][group]; c.Firms > 0 {
					texts(csv, string(g.Dimension), name, period.Quarter(), period.From.String(), period.To.String())
					indicatorCells(csv, c)
					csv.EndRow()
				}
			}
		}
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

func (r *Report) printAlerts(w io.Writer) {
	const shown = 5
	firing := r.Firing()
	switch n := len(firing); {
	case n == 0:
		fmt.Fprintln(w, "No alert is firing.")
	case n > shown:
		fmt.Fprintf(w, "Alerts, the %d most urgent of %s:\n", shown, output.Count(n))
	default:
		fmt.Fprintln(w, "Alerts:")
	}
	for _, a := range firing[:min(shown, len(firing))] {
		fmt.Fprintf(w, "  %s, %s: %s\n", a.Severity, a.Kind, output.Plain(a.Message))
	}
	fmt.Fprintln(w)
}
