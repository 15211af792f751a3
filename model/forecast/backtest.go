package forecast

import (
	"context"
	"errors"
	"fmt"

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

// Known is the rest of the product's view on one day.
type Known struct {
	SteadyEmployed, SteadyUnemployed []float64 // by firm
	Renamings                        []Renaming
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
	horizons := plan.Options.Horizons
	if len(horizons) == 0 {
		return nil, nil, errors.New("there is no horizon to test")
	}
	cards, uncalibrated := make([]card, len(horizons)), make([]int, len(horizons))
	var c *Calibration
	for _, day := range plan.Origins {
		if c, err = Calibrate(ctx, l, day, plan.Options, c); err != nil {
			return nil, nil, err
		}
		scores, err := plan.check(ctx, l, day, c)
		if err != nil {
			return nil, nil, fmt.Errorf("forecast from %s: %w", day, err)
		}
		for h := range scores {
			raw := 0
			if !c.Fits[h].Calibrated {
				raw = 1
			}
			cards[h].merge(&scores[h])
			uncalibrated[h] += raw
			byOrigin = scores[h].findings(byOrigin, horizons[h], day, raw)
		}
	}
	for h := range cards {
		overall = cards[h].findings(overall, horizons[h], 0, uncalibrated[h])
	}
	return overall, byOrigin, nil
}

func (c *card) findings(list []Finding, days int, origin model.Day, uncalibrated int) []Finding {
	c.each(days, func(score Score, t *tally) {
		list = append(list, Finding{score, t.relative(t.steady), origin, uncalibrated})
	})
	return list
}

// check returns one origin's cards, for the horizons whose outcome is known.
func (p *Plan) check(ctx context.Context, l *ledger.Ledger, day model.Day, c *Calibration) ([]card, error) {
	known, err := p.Known(day)
	if err != nil {
		return nil, err
	}
	m, err := prepare(ctx, l, day, c, known.Renamings)
	if err != nil {
		return nil, err
	}
	with, without := m.finish(arrivals(l, m.origin, m.shed, nil)), m.finish(make([]float64, len(m.shed)))
	steady := [stocks][]float64{known.SteadyEmployed, known.SteadyUnemployed}
	var cards []card
	for h, horizon := range with.Horizons {
		if horizon.Date > p.Through {
			break
		}
		var scores card
		market := [stocks]check{{Estimate: horizon.Market.Employed}, {Estimate: horizon.Market.Unemployed}}
		for firm, outcome := range l.Stocks(horizon.Date) {
			drafts := &m.drafts[h][firm]
			for stock, outcome := range [stocks]int32{outcome.Employed, outcome.Unemployed} {
				market[stock].steady += steady[stock][firm]
				if drafts[employed].now == 0 && drafts[unemployed].now == 0 {
					continue
				}
				alone, _ := without.dates[h].moments(firm, stock)
				scores.add(stock, &check{
					Estimate: with.dates[h].estimate(firm, stock), staff: float64(drafts[employed].now), now: float64(drafts[stock].now), outcome: float64(outcome),
					withoutNetwork: alone, steady: steady[stock][firm],
				}, 1)
			}
			market[employed].outcome += float64(outcome.Employed)
			market[unemployed].outcome += float64(outcome.Unemployed)
		}
		for stock := range market {
			total := &market[stock]
			total.staff, total.now, total.withoutNetwork = m.origin.stock[employed], m.origin.stock[stock], without.dates[h].market[stock].mean
			scores[stock][marketRow].add(total, 1)
		}
		cards = append(cards, scores)
	}
	return cards, nil
}
