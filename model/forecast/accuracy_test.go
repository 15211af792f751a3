package forecast

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/sim"
)

func nothingKnown(model.Day) (Known, error) { return Known{}, nil }

func backtest(t *testing.T, l *ledger.Ledger, through model.Day, origins ...model.Day) []Finding {
	t.Helper()
	findings, _, err := Backtest(t.Context(), l, Plan{DefaultOptions(), origins, through, nothingKnown})
	if err != nil {
		t.Fatal(err)
	}
	return findings
}

func TestForecastsHaveSkillAndIntervalsCover(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates years of several economies")
	}
	for name, c := range map[string]struct {
		config  sim.Config
		monthly bool
		years   int
		most    pair // the scores to reach at 365 days
	}{
		"calm":        {sim.Config{Seed: 11, Tenure: 600}, false, 7, pair{0.94, 0.76}},
		"young":       {sim.Config{Seed: 12, Tenure: 600}, false, 3, pair{0.99, 0.8}},
		"rough":       {sim.Config{Seed: 13, Season: 0.7, FirmTurnover: 0.05, Retirement: 0.1}, false, 6, pair{1, 0.8}},
		"month-dated": {sim.Config{Seed: 14, Tenure: 600, Season: 0.5}, true, 6, pair{0.96, 0.8}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.config.Firms, c.config.Workers = 500, 15_000
			events, economy := simulate(t, c.config, c.years)
			var origins []model.Day
			for months := -24; months <= -13; months += 3 {
				origins = append(origins, monthEnd(economy.Today(), months)+1)
			}
			for i := range events {
				if c.monthly {
					events[i].Date = monthEnd(events[i].Date, -1) + 1
				}
			}
			for _, f := range backtest(t, ledgertest.Count(t, events), economy.Today(), origins...) {
				most := 1.0
				if f.Days == yearDays {
					most = c.most[slices.Index([]string{"employed", "unemployed"}, f.Stock)]
				}
				if f.Size == AllFirms && !(f.Score.Score <= most) {
					t.Errorf("%s at %d days scores %.3f, want at most %v", f.Stock, f.Days, f.Score.Score, most)
				}
				if f.Size == AllFirms && name == "calm" && f.Stock == "employed" &&
					!(f.Score.Score < f.WithoutNetwork) {
					t.Errorf("at %d days the network does not help: %.4f with it and %.4f without",
						f.Days, f.Score.Score, f.WithoutNetwork)
				}
				if f.Size == TwentyOrMore &&
					!(f.Coverage >= 0.86 && (f.Coverage <= 0.96 || c.monthly && f.Days == 30)) {
					t.Errorf("%s at %d days: intervals cover %.3f", f.Stock, f.Days, f.Coverage)
				}
			}
		})
	}
}

// A young register has too few earlier years to correct the arrivals that its life table
// implies, so any bias in those shows in the market's total.
func TestYoungRegistersForecastTheirUnemployedWithoutBias(t *testing.T) {
	if testing.Short() {
		t.Skip("statistical")
	}
	const horizon = 1 // 90 days
	var misses, outcomes, squares, unchanged float64
	for seed := range uint64(4) {
		events, economy := simulate(t, sim.Config{Seed: 31 + seed, Firms: 100, Workers: 10_000}, 3)
		l := ledgertest.Count(t, events)
		counts := newSeries(l, economy.Today(), DefaultOptions().Years)
		for months := -23; months <= -5; months += 3 {
			day := monthEnd(economy.Today(), months)
			forecast := outlook(t, l, day, DefaultOptions()).Horizons[horizon]
			now, outcome := counts.at(day).stock[unemployed], counts.at(forecast.Date).stock[unemployed]
			miss := forecast.Market.Unemployed.Mean - outcome
			misses, outcomes = misses+miss, outcomes+outcome
			squares, unchanged = squares+square(miss), unchanged+square(now-outcome)
		}
	}
	if bias, score := misses/outcomes, math.Sqrt(squares/unchanged); !near(bias, 0, 0.02) || !(score <= 1.05) {
		t.Errorf("the bias is %.3f and the score %.3f, want within 0.02 of zero and at most 1.05", bias, score)
	}
}

// Each sector has booms and slumps of its own, which no forecast can foresee.
// Intervals that took its firms as independent would be far too narrow.
func TestIntervalsOfGroupsAllowForCommonShocks(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates years of an economy")
	}
	const years, horizon = 8, 1
	economy, err := sim.New(sim.Config{Seed: 21, Firms: 600, Workers: 15_000})
	if err != nil {
		t.Fatal(err)
	}
	rng, sectors := rand.New(rand.NewPCG(21, 0)), map[string][]string{}
	for _, firm := range economy.Firms() {
		sectors[firm.Sector] = append(sectors[firm.Sector], firm.ID)
	}
	events := economy.Run(1)
	for range years * yearDays / 60 {
		factors := map[string]float64{}
		for _, firm := range economy.Firms() {
			if factors[firm.Sector] == 0 {
				factors[firm.Sector] = math.Exp(0.6 * rng.NormFloat64())
			}
			if err := economy.Plant(
				sim.Shock{Kind: sim.Scale, Firm: firm.ID, Days: 60, Size: factors[firm.Sector]}); err != nil {
				t.Fatal(err)
			}
		}
		events = append(events, economy.Run(60)...)
	}
	l := ledgertest.Count(t, events)
	var cases, covered, naive float64
	for asOf := start + 4*yearDays; asOf+90 <= economy.Today(); asOf += 100 {
		o, outcome := outlook(t, l, asOf, DefaultOptions()), l.Stocks(asOf+90)
		for _, ids := range sectors {
			var members []ledger.Firm
			var truth, variance float64
			for _, id := range ids {
				if firm, known := l.Names().Find(id); known {
					members, truth = append(members, firm), truth+float64(outcome[firm].Employed)
					d := &o.dates[horizon]
					_, modelled := d.moments(int(firm), employed)
					variance += modelled * d.fit.Bands[employed][d.class[firm]].Variance
				}
			}
			e := o.Group(members, horizon).Employed
			if cases++; truth >= e.Lo && truth <= e.Hi {
				covered++
			}
			if near(truth, e.Mean, 1.645*math.Sqrt(variance)) {
				naive++
			}
		}
	}
	t.Logf("of %v sector totals, %.3f are covered, and %.3f if firms are taken as independent",
		cases, covered/cases, naive/cases)
	if !(covered/cases >= 0.85 && covered/cases <= 0.98 && naive/cases < 0.8) {
		t.Error("want 0.85 to 0.98, and under 0.8")
	}
}

// The track record is made in one pass, and past 6,000 workers on a sample of firms. It
// must still describe the forecasts that were made, for all of them.
func TestTheTrackRecordAgreesWithABacktest(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates years of an economy")
	}
	events, economy := simulate(t, sim.Config{Seed: 31, Firms: 2000, Workers: 30_000}, 2)
	l := ledgertest.Count(t, events)
	c := calibrate(t, l, economy.Today(), DefaultOptions(), nil)
	record, byOrigin, err := TrackRecord(t.Context(), l, Plan{DefaultOptions(), nil, economy.Today(), nothingKnown})
	if err != nil || !slices.EqualFunc(record, c.Record, func(f Finding, s Score) bool { return f.Score == s }) {
		t.Fatalf("TrackRecord gives %v, %v\nand the calibration %v", record, err, c.Record)
	}
	var origins []model.Day
	for _, f := range byOrigin {
		origins = append(origins, f.Origin)
	}
	findings := backtest(t, l, c.Through, slices.Compact(origins)...)
	if len(findings) != len(c.Record) {
		t.Fatalf("%d findings, and %d scores in the record", len(findings), len(c.Record))
	}
	for i, score := range c.Record {
		f := findings[i]
		alike := f.Origins == score.Origins && near(f.Score.Score, score.Score, 0.015) &&
			near(f.Coverage, score.Coverage, 0.015)
		if score.Size == AllFirms && (!alike || f.Forecasts <= score.Forecasts) {
			t.Errorf("the record has %+v\nand the backtest %+v", score, f.Score)
		}
	}
}

func TestScoresOfAWorkedCase(t *testing.T) {
	c := scored{card: new(card)}
	c.add(employed, &check{Estimate: Estimate{4, 2, 6}, staff: 3, now: 3, outcome: 5, withoutNetwork: 3, steady: 9}, 1)
	c.add(employed,
		&check{Estimate: Estimate{26, 20, 30}, staff: 24, now: 24, outcome: 31, withoutNetwork: 24, steady: 31}, 1)
	all, noChange := c.findings(nil)[0], 4.0/4+49.0/25
	if !near(all.Score.Score, math.Sqrt((1.0/4+25.0/25)/noChange), 1e-12) || all.WithoutNetwork != 1 ||
		!near(all.Steady, math.Sqrt(16.0/4/noChange), 1e-12) || all.Coverage != 0.5 ||
		!near(all.IntervalScore, (4.0/2+(10+20*1)/5.0)/2, 1e-12) || all.Forecasts != 2 || all.Size != AllFirms {
		t.Errorf("got %+v", all)
	}
}
