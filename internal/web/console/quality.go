package console

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/quality"
)

// deliveries counts what was received, copies included.
type deliveries struct {
	Events        int64 `json:"events"`
	Rejected      int64 `json:"rejected"`
	Repeats       int64 `json:"repeats"`
	Corrections   int64 `json:"corrections"`
	Cancellations int64 `json:"cancellations"`
}

func deliveriesOf(c *quality.Counts) deliveries {
	return deliveries{c.Events, c.Rejected, c.Repeats, c.Corrections, c.Cancellations}
}

type qualityAnswer struct {
	deliveries
	WithheldWorkers int64           `json:"withheld_workers"`
	Separations     int64           `json:"separations"`
	Unmatched       int64           `json:"unmatched"`
	LastActivity    model.Day       `json:"last_activity,omitzero"`
	Contracts       cycle.Contracts `json:"contracts"`
}

func dataQuality(q *request) (any, error) {
	return qualityAnswer{
		deliveriesOf(&q.Quality), q.Quality.WithheldWorkers, q.Market.Separations, q.Market.Unmatched, q.Clock,
		q.Contracts,
	}, nil
}

type rejectRow struct {
	Cause    string `json:"cause"`
	Rejected int64  `json:"rejected"`
}

func rejects(q *request) (any, error) {
	var rows []rejectRow
	for cause, n := range q.Quality.RejectedBy {
		rows = append(rows, rejectRow{cause, n})
	}
	slices.SortFunc(rows, func(a, b rejectRow) int {
		return cmp.Or(cmp.Compare(b.Rejected, a.Rejected), cmp.Compare(a.Cause, b.Cause))
	})
	return tableOf("rejects", rows), nil
}

type latenessRow struct {
	Delay  string `json:"delay"`
	Events int64  `json:"events"`
}

func lateness(q *request) (any, error) {
	late := q.Quality.Lateness
	return tableOf("lateness", []latenessRow{
		{"early", late.Early}, {"within_1_day", late.Day}, {"within_7_days", late.Week}, {"within_30_days", late.Month},
		{"within_90_days", late.Quarter}, {"within_365_days", late.Year}, {"longer", late.Longer},
	}), nil
}

type deliveryRow struct {
	Received model.Day `json:"received"`
	deliveries
}

// qualityDays lists the days of receipt from the latest.
func qualityDays(q *request) (any, error) {
	days := q.QualityByDay
	return newTable("deliveries", len(days), func(i int) deliveryRow {
		day := &days[len(days)-1-i]
		return deliveryRow{day.Received, deliveriesOf(&day.Counts)}
	}), nil
}
