package report

import "io"

// alertSummary is the alerts' part of summary.json.
type alertSummary struct{}

func (r *Report) alertTables() []table       { return nil }
func (r *Report) alertSummary() alertSummary { return alertSummary{} }
func (r *Report) printAlerts(io.Writer)      {}
