package report

import (
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/internal/base/release"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/tabular"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/steady"
)

const (
	summaryFile    = "summary.json"
	summaryVersion = 1
)

// summary is summary.json.
type summary struct {
	SchemaVersion int              `json:"schema_version"`
	Version       string           `json:"laborflow_version"`
	AsOf          model.Day        `json:"as_of"`
	KnownAt       model.Day        `json:"known_at,omitzero"`
	Warnings      []string         `json:"warnings"`
	Settings      settingsSummary  `json:"settings"`
	Totals        cycle.Market     `json:"totals"`
	Nowcast       *nowcast.Nowcast `json:"nowcast"`
	Rates         ratesSummary     `json:"rates"`
	Solver        solverSummary    `json:"solver"`
	Quality       qualitySummary   `json:"data_quality"`
	forecastSummary
	alertSummary
}

type settingsSummary struct {
	Window      int             `json:"window"`
	Market      steady.Market   `json:"market"`
	Estimator   rates.Estimator `json:"estimator"`
	SearchLimit int             `json:"search_limit"`
	Overlap     int             `json:"overlap"`
	LinkPrior   float64         `json:"link_prior"`
	GlobalPrior float64         `json:"global_prior"`
	Tolerance   float64         `json:"tolerance"`
}

type ratesSummary struct {
	Lambda      rateSummary `json:"lambda"`
	Xi          rateSummary `json:"xi"`
	SearchShare rateSummary `json:"search_share"`
}

type rateSummary struct {
	Pooled   float64 `json:"pooled"`
	Strength float64 `json:"prior_strength"`
	Assumed  bool    `json:"assumed"`
}

type solverSummary struct {
	Method     steady.Method `json:"method"`
	Iterations int           `json:"iterations"`
	Residual   float64       `json:"residual"`
	Warm       bool          `json:"warm_start"`
	Components int           `json:"components"`
}

type qualitySummary struct {
	quality.Counts
	Contracts cycle.Contracts `json:"contracts"`
	Files     []source.Report `json:"files"`
}

func (r *Report) summary() summary {
	settings, solution := r.Settings, r.Steady
	rate := func(rate rates.Rate) rateSummary { return rateSummary{rate.Pooled, rate.Strength, rate.Assumed} }
	warnings := r.warnings()
	for _, file := range r.Files {
		for _, warning := range file.Warnings {
			warnings = append(warnings, file.File+": "+warning)
		}
	}
	return summary{
		SchemaVersion: summaryVersion, Version: release.Version(), AsOf: r.AsOf, Warnings: warnings,
		Settings: settingsSummary{
			settings.Window, settings.Steady.Market, settings.Estimator, r.Rules.SearchLimit, r.Rules.Overlap,
			settings.Steady.LinkPrior, settings.Steady.GlobalPrior, settings.Steady.Tolerance,
		},
		KnownAt: settings.KnownAt, Totals: r.Market, Nowcast: r.Nowcast,
		Rates: ratesSummary{rate(r.Rates.Lambda), rate(r.Rates.Xi), rate(r.Rates.SearchShare)},
		Solver: solverSummary{
			solution.Method, solution.Iterations, solution.Residual, solution.Warm, solution.Components,
		},
		Quality:         qualitySummary{r.Quality, r.Contracts, r.Files},
		forecastSummary: r.forecastSummary(),
		alertSummary:    r.alertSummary(),
	}
}

// cautions returns what a reader must know about the figures.
func (r *Report) cautions() []string {
	warnings := append([]string{}, r.Warnings...)
	if r.Rejected > 0 {
		warnings = slices.Insert(warnings, 0,
			fmt.Sprintf("Rejected rows are not counted (%s). %s gives each line and reason.",
				output.Count(r.Rejected), rejectsFile))
	}
	return warnings
}

// warnings adds those about the files written.
func (r *Report) warnings() []string {
	warnings := r.cautions()
	escaped := !r.ExactIDs && slices.Contains(r.Formats, tabular.CSV)
	for _, id := range r.Firms() {
		if escaped && output.LooksLikeFormula(id) {
			return append(warnings, "Firm ids that a spreadsheet would run as formulas are written with an "+
				"apostrophe before them. For a program that reads the files, add --exact-ids.")
		}
	}
	return warnings
}
