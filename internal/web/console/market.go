package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/output/rollup"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/indicator"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/steady"
)

// figures is what the market, a group and a firm all have.
type figures struct {
	Counts           indicator.Counts `json:"counts" csv:"inline"`
	Rates            indicator.Rates  `json:"rates" csv:"inline"`
	SteadyEmployed   float64          `json:"steady_employed"`
	SteadyUnemployed float64          `json:"steady_unemployed"`
	AlertsFiring     int              `json:"alerts_firing"`
}

type marketAnswer struct {
	figures
	From           model.Day  `json:"from"`
	YearAgo        *int64     `json:"employed_year_ago"`
	Sectors        []string   `json:"sectors"`
	Regions        []string   `json:"regions"`
	SizeBands      []string   `json:"size_bands"`
	Solver         solverInfo `json:"solver"`
	SteadyWithheld string     `json:"steady_withheld"`
}

type solverInfo struct {
	Market     steady.Market `json:"market"`
	Links      int           `json:"links"`
	Iterations int           `json:"iterations"`
	Residual   float64       `json:"residual"`
	Seconds    float64       `json:"seconds"`
}

func market(q *request) (any, error) {
	counts := q.counts()
	return marketAnswer{
		figures: figures{
			counts, counts.Rates(), q.Market.SteadyEmployed, q.Market.SteadyUnemployed, len(q.Firing()),
		},
		SteadyWithheld: rollup.SteadyWithheld(q.Result, counts),
		From:           q.Window.Start() + 1,
		YearAgo:        q.employedOn(q.AsOf - 365),
		Sectors:        listed(q.Index.Sectors), Regions: listed(q.Index.Regions),
		SizeBands: q.grouping(directory.SizeBand).Names,
		Solver: solverInfo{
			q.Settings.Steady.Market, q.Market.Links, q.Steady.Iterations, q.Steady.Residual, q.Elapsed.Seconds(),
		},
	}, nil
}

// listed returns a grouping's names, or none if the directory places no firm.
func listed(g *directory.Grouping) []string {
	if len(g.Names) == 1 {
		return []string{}
	}
	return g.Names
}

// employedOn returns the market's jobs at the end of a day, or nil if the register began later.
func (r *run) employedOn(day model.Day) *int64 {
	all := r.Ledger.Market()
	if len(all) == 0 || all[0].Day > day {
		return nil
	}
	var employed int64
	for i := 0; i < len(all) && all[i].Day <= day; i++ {
		employed += int64(all[i].Net().Employed)
	}
	return &employed
}

type outlook struct {
	HorizonDays int       `json:"horizon_days"`
	Date        model.Day `json:"date"`
	Calibrated  bool      `json:"calibrated"`
	forecast.Stocks
}

// outlook returns the forecast that at gives for a horizon, or nil for horizon −1.
func (r *run) outlook(horizon int, at func(horizon int) forecast.Stocks) *outlook {
	if horizon < 0 {
		return nil
	}
	h := &r.Forecast.Horizons[horizon]
	return &outlook{h.Days, h.Date, h.Calibrated, at(horizon)}
}

func (r *run) firmForecast(firm ledger.Firm) func(int) forecast.Stocks {
	return func(horizon int) forecast.Stocks { return r.Forecast.Firm(firm, horizon) }
}

func groupForecast(group *cycle.Group) func(int) forecast.Stocks {
	return func(horizon int) forecast.Stocks { return group.Forecasts[horizon] }
}

func (c *Console) forecasts(q *request) (any, error) {
	s, err := q.subject()
	if err != nil {
		return nil, err
	}
	at := func(horizon int) forecast.Stocks { return q.Forecast.Horizons[horizon].Market }
	switch s.dimension {
	case directory.Market:
	case firmDimension:
		at = q.firmForecast(s.firm)
	default:
		groups := c.groups(q.run)
		i := slices.IndexFunc(groups, func(g cycle.Group) bool {
			return g.Dimension == s.dimension && g.Name == s.name
		})
		if i < 0 { // it has no firms
			return tableOf[outlook]("forecasts", nil), nil
		}
		at = groupForecast(&groups[i])
	}
	return newTable("forecasts", len(q.Forecast.Horizons), func(horizon int) outlook {
		return *q.outlook(horizon, at)
	}), nil
}

func forecastPath(q *request) (any, error) {
	s, err := q.subject()
	if err != nil {
		return nil, err
	}
	var members []ledger.Firm
	switch s.dimension {
	case directory.Market:
		return tableOf("forecast-path", q.Forecast.MarketPath()), nil
	case firmDimension:
		members = []ledger.Firm{s.firm}
	default:
		members = q.Members(q.placed(s.dimension))[s.group]
	}
	if len(members) == 0 {
		return tableOf[forecast.Point]("forecast-path", nil), nil
	}
	return tableOf("forecast-path", q.Forecast.Paths(members)[0]), nil
}

type scoreRow struct {
	forecast.Score
	BeatsNoChange bool   `json:"skilful"`
	Untested      string `json:"untested,omitempty"` // hides the score's, so that its column comes last
}

func trackRecord(q *request) (any, error) {
	record := q.Forecast.Record
	return newTable("track-record", len(record), func(i int) scoreRow {
		return scoreRow{record[i], record[i].Skilful(), record[i].Untested}
	}), nil
}

type groupRow struct {
	Dimension directory.Dimension `json:"dimension"`
	Name      string              `json:"name"`
	figures
	Forecast       *outlook `json:"forecast"`
	SteadyWithheld string   `json:"steady_withheld"`
}

func (c *Console) groupList(q *request) (any, error) {
	dimension := directory.Dimension(
		q.choice("dimension", "", string(directory.Sector), string(directory.Region), string(directory.SizeBand)))
	name, horizon := q.query.Get("name"), q.horizon()
	key, sign := q.order("name", "name", "firms", "employed", "unemployed", "net", "hire_rate", "separation_rate",
		"alerts_firing")
	var rows []groupRow
	for _, g := range c.groups(q.run) {
		if g.Dimension != directory.Market && g.Dimension == cmp.Or(dimension, g.Dimension) &&
			g.Name == cmp.Or(name, g.Name) {
			totals := figures{g.Counts, g.Rates, g.SteadyEmployed, g.SteadyUnemployed, g.Alerts}
			rows = append(rows, groupRow{
				g.Dimension, g.Name, totals, q.outlook(horizon, groupForecast(&g)),
				rollup.SteadyWithheld(q.Result, g.Counts),
			})
		}
	}
	if key == "name" && sign < 0 {
		slices.Reverse(rows)
	}
	slices.SortStableFunc(rows, func(a, b groupRow) int { return cmp.Compare(sign*a.key(key), sign*b.key(key)) })
	return tableOf(strings.ReplaceAll(string(cmp.Or(dimension, "group")), "_", "-")+"s", rows), nil
}

// key returns a figure to sort by. Groups are in the order of their names already.
func (f *figures) key(name string) float64 {
	switch name {
	case "firms":
		return float64(f.Counts.Firms)
	case "employed":
		return float64(f.Counts.Employed)
	case "unemployed":
		return float64(f.Counts.Unemployed)
	case "net":
		return float64(f.Counts.Hires - f.Counts.Separations)
	case "hire_rate":
		return *cmp.Or(f.Rates.Hire, new(-1.0))
	case "separation_rate":
		return *cmp.Or(f.Rates.Separation, new(-1.0))
	case "alerts_firing":
		return float64(f.AlertsFiring)
	}
	return 0
}
