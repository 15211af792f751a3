package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/output/rollup"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/indicator"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
)

type firmAnswer struct {
	identity
	SizeBand  string         `json:"size_band"`
	TakesPart bool           `json:"takes_part"`
	Basis     forecast.Basis `json:"basis"`
	Imbalance string         `json:"imbalance"`
	figures
	MovesIn        int32  `json:"moves_in"`
	MovesOut       int32  `json:"moves_out"`
	SteadyWithheld string `json:"steady_withheld"`
}

func firm(q *request) (any, error) {
	// Clients take the ids "." and ".." out of a path, so the query may give it instead.
	firm, err := q.findFirm(cmp.Or(q.query.Get("id"), q.http.PathValue("firm")))
	if err != nil {
		return nil, err
	}
	totals, flag := &q.Window.Totals[firm], q.flags()[firm]
	counts := indicator.Of(*totals)
	sums, _ := q.Window.Links.Sums(firm)
	return firmAnswer{
		q.identity(firm), directory.Band(totals.Employed), totals.TakesPart(), q.Forecast.Basis(firm), flag.imbalance,
		figures{counts, counts.Rates(), q.Steady.Employed[firm], q.Steady.Unemployed[firm], flag.alerts},
		sums.In, sums.Out, rollup.SteadyWithheld(q.Result, counts),
	}, nil
}

// rateRow is one of the model's rates, and what it rests on.
type rateRow struct {
	Rate      string  `json:"rate"`
	Value     float64 `json:"value"`
	Market    float64 `json:"market"`
	Events    int64   `json:"events"`
	Exposure  int64   `json:"exposure"`
	OwnWeight float64 `json:"own_weight"` // of events/exposure in Value; the rest is Market's
	Assumed   bool    `json:"assumed"`
}

func firmRates(q *request) (any, error) {
	firm, err := q.findFirm(q.query.Get("firm"))
	if err != nil {
		return nil, err
	}
	// prior is the exposure that weighs as much as the market's rate.
	row := func(name string, rate *rates.Rate, events int32, exposure int64, prior float64) rateRow {
		r := rateRow{name, rate.Of[firm], rate.Pooled, int64(events), exposure, 0, rate.Assumed}
		if !rate.Assumed && exposure > 0 {
			r.OwnWeight = float64(exposure) / (float64(exposure) + prior)
		}
		return r
	}
	t, lambda, xi, share := &q.Network.Totals[firm], &q.Rates.Lambda, &q.Rates.Xi, &q.Rates.SearchShare
	jobDays, searchDays := t.JobDays, t.SearchDays
	if q.Settings.Estimator == rates.Completed {
		jobDays, searchDays = t.EndedJobDays, t.EndedSearchDays
	}
	return tableOf("rates", []rateRow{
		row("lambda", lambda, t.Separations, jobDays, lambda.Strength/lambda.Pooled),
		row("xi", xi, t.SearchEnds, searchDays, xi.Strength/xi.Pooled),
		row("search_share", share, t.SearchStarts, int64(t.Separations+t.Unmatched), share.Strength),
	}), nil
}

// moveRow is the workers who came from another firm, and who went there.
type moveRow struct {
	identity
	In  int32 `json:"moves_in"`
	Out int32 `json:"moves_out"`
}

func moves(q *request) (any, error) {
	firm, err := q.findFirm(q.query.Get("firm"))
	if err != nil {
		return nil, err
	}
	by, sign := q.order("-moves", "moves", "moves_in", "moves_out")
	names, row := q.Ledger.Names(), q.Window.Links.Row(firm)
	ranking := q.newRanking(func(a, b ledger.Firm) int { return strings.Compare(names.ID(a), names.ID(b)) })
	for k, peer := range row.Peers {
		key := row.In[k] + row.Out[k]
		switch by {
		case "moves_in":
			key = row.In[k]
		case "moves_out":
			key = row.Out[k]
		}
		ranking.add(sign*float64(key), peer)
	}
	at := ranking.finish()
	return newTable("moves", ranking.total, func(i int) moveRow {
		k, _ := slices.BinarySearch(row.Peers, at(i))
		return moveRow{q.identity(at(i)), row.In[k], row.Out[k]}
	}), nil
}
