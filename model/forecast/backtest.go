package forecast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Plan describes a backtest.
type Plan struct {
	Options Options
	Origins []model.Day // the days to forecast from, ascending
	Through model.Day   // the last day whose outcome is known
	// Known returns what else was known on an origin. It is called in their order.
	Known func(origin model.Day) (Known, error)
}

// Finding is a score, beside that of the steady state taken as a forecast.
type Finding struct {
	Score
	Steady float64 `json:"score_steady_state"`
	// Origin is the one day that the forecasts were made on, or zero for all of them.
	Origin model.Day `json:"origin,omitzero"`
	// Uncalibrated counts the origins that had too little history for this horizon.
	Uncalibrated int `json:"uncalibrated_origins"`
}

// Backtest makes on each origin the very forecasts that the product would have
// made from the days up to it, and checks those of every firm with any stock.
// It returns the findings over all origins, and those for each.
func Backtest(ctx context.Context, l *ledger.Ledger, plan Plan) (overall, byOrigin []Finding, err error) {
	if len(plan.Options.Horizons) == 0 {
		return nil, nil, errNoHorizon
	}
	var all []scored
	var c *Calibration
	for _, day := range plan.Origins {
		known, err := plan.Known(day)
		if err != nil {
			return nil, nil, fmt.Errorf("forecast from %s: %w", day, err)
		}
		then := cmp.Or(known.Ledger, l)
		if c, err = Calibrate(ctx, then, day, plan.Options, c); err != nil {
			return nil, nil, err
		}
		outlook, err := MakeFrom(ctx, then, day, c, known)
		if err != nil {
			return nil, nil, fmt.Errorf("forecast from %s: %w", day, err)
		}
		for h, horizon := range outlook.Horizons {
			if horizon.Date <= plan.Through {
				all = append(all, scored{day, horizon.Days, outlook.check(h, l, &known)})
			}
		}
	}
	overall, byOrigin = summarise(all)
	return overall, byOrigin, nil
}

var errNoHorizon = errors.New("there is no horizon to test")

// TrackRecord returns the findings behind [Outlook.Record] for the as-of day plan.Through,
// by the same computation. It chooses the origins itself, and of what was known on them
// it uses only the steady state.
func TrackRecord(ctx context.Context, l *ledger.Ledger, plan Plan) (overall, byOrigin []Finding, err error) {
	if len(plan.Options.Horizons) == 0 {
		return nil, nil, errNoHorizon
	}
	c, s, err := newCalibration(l, plan.Through, plan.Options)
	if err != nil {
		return nil, nil, err
	}
	all, err := c.fit(ctx, l, s, plan.Known)
	overall, byOrigin = summarise(all)
	return overall, byOrigin, err
}

// scored is the card of one origin and horizon.
type scored struct {
	origin model.Day
	days   int
	*card
}

func summarise(all []scored) (overall, byOrigin []Finding) {
	slices.SortFunc(all, func(a, b scored) int {
		return cmp.Or(cmp.Compare(a.origin, b.origin), cmp.Compare(a.days, b.days))
	})
	var sums []scored // a later origin has no horizon that the first lacks
	for _, s := range all {
		byOrigin = s.findings(byOrigin)
		at := slices.IndexFunc(sums, func(sum scored) bool { return sum.days == s.days })
		if at < 0 {
			at, sums = len(sums), append(sums, scored{days: s.days, card: new(card)})
		}
		sums[at].merge(s.card)
	}
	for _, sum := range sums {
		overall = sum.findings(overall)
	}
	return overall, byOrigin
}

// check scores one horizon against the final ledger. No change is the count as the
// forecast knew it.
func (out *Outlook) check(horizon int, final *ledger.Ledger, known *Known) *card {
	d, scores := &out.dates[horizon], new(card)
	before, after := out.ledger.Stocks(out.AsOf), final.Stocks(out.Horizons[horizon].Date)
	for stock, steady := range known.steady() {
		market := check{Estimate: d.market[stock].estimate(), withoutNetwork: d.market[stock].mean}
		for firm := range before {
			c := check{
				staff: float64(before[firm].Employed), now: stockOf(before[firm], stock),
				outcome: stockOf(after[firm], stock),
			}
			if firm < len(steady) {
				c.steady = steady[firm]
			}
			market.staff, market.now = market.staff+c.staff, market.now+c.now
			market.outcome, market.steady = market.outcome+c.outcome, market.steady+c.steady
			if before[firm] != (ledger.Stock{}) {
				c.Estimate, c.withoutNetwork = d.estimate(firm, stock), d.drafts[firm][stock].alone(d.topUpAlone[stock])
				scores.add(stock, &c, 1)
			}
		}
		scores.rows[stock][marketRow].add(&market, 1)
	}
	scores.calibrated(d.fit.Calibrated)
	return scores
}

func stockOf(s ledger.Stock, stock int) float64 {
	return float64(level{s.Employed, s.Unemployed}[stock])
}
