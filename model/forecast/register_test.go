package forecast

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/sim"
)

// quarters returns the middles of so many quarters from a day.
func quarters(from model.Day, n int) (origins []model.Day) {
	for i := range n {
		origins = append(origins, monthEnd(from, 3*i)+15)
	}
	return origins
}

// atMost fails unless the scores of all firms and of the market meet the bounds.
func atMost(t *testing.T, findings []Finding, firms, market float64) {
	t.Helper()
	for _, f := range findings {
		if f.Size == AllFirms && !(f.Score.Score <= firms) || f.Size == MarketTotal && !(f.Score.Score <= market) {
			t.Errorf("%s %s at %d days scores %.3f", f.Size, f.Stock, f.Days, f.Score.Score)
		}
	}
}

// posts returns the events of so many posts, each refilled at once whenever its holder leaves.
func posts(rng *rand.Rand, firm string, n int, from, through model.Day) (events []model.Event) {
	for post := range n {
		for day := from; day <= through; {
			worker, end := fmt.Sprint(firm, "/", post, "/", day), day+1+model.Day(900*rng.ExpFloat64())
			events = append(events, model.Event{Worker: worker, Firm: firm, Type: model.Hire, Date: day})
			if end <= through {
				events = append(events, model.Event{Worker: worker, Firm: firm, Type: model.Separation, Date: end})
			}
			day = end
		}
	}
	return events
}

// Every firm keeps its size, and all growth comes from new ones, in fits and starts.
func TestPresentFirmsMakeNoRoomForEntrants(t *testing.T) {
	const through = start + 6*yearDays
	rng := rand.New(rand.NewPCG(1, 2))
	var events []model.Event
	for i := range 150 {
		opens := start + model.Day(max(0, i/5-6)*90)
		events = append(events, posts(rng, fmt.Sprint(i), 5+rng.IntN(40), opens, through)...)
	}
	l := ledgertest.Count(t, events)
	for _, asOf := range quarters(start+2*yearDays, 8) {
		o := outlook(t, l, asOf, DefaultOptions())
		var staff float64
		for _, stock := range l.Stocks(asOf) {
			staff += float64(stock.Employed)
		}
		present := o.Group(l.Names().Sorted(), 2).Employed.Mean
		if !near(present/staff, 1, 0.04) {
			t.Errorf("from %s, firms with %v staff are forecast at %.0f, in a market of %+v", asOf, staff, present,
				o.Horizons[2])
		}
	}
}

// Half of all jobs end on one day, and are back within four months.
func TestAOneOffShockIsNoSeasonAndWidensTheIntervals(t *testing.T) {
	const shock = start + 3*yearDays + 170
	events, _ := simulate(t, sim.Config{Seed: 7, Firms: 100, Workers: 2000}, 6)
	for i := range 2000 {
		firm := fmt.Sprint("seat", i%100)
		events = append(events, spells(firm, 1, start+model.Day(i/100), shock)...)
		events = append(events, spells(firm, 1, shock+1+model.Day(i*120/2000), 0)...)
	}
	l := ledgertest.Count(t, events)
	total := func(day model.Day) float64 { return newSeries(l, day, 1).at(day).stock[employed] }
	for _, years := range []model.Day{1, 2} {
		asOf := shock + years*yearDays - 15
		o := outlook(t, l, asOf, DefaultOptions())
		seat := o.Firm(find(t, l, "seat7"), 0).Employed
		if market := o.Horizons[0].Market.Employed; !near(market.Mean, total(asOf), 40) || !near(seat.Mean, 20, 1) {
			t.Errorf("%d years on, %v jobs are forecast at %+v, and a firm's 20 at %+v",
				years, total(asOf), market, seat)
		}
	}
	for _, asOf := range []model.Day{shock + 10, shock + 60} {
		got := outlook(t, l, asOf, DefaultOptions()).Horizons[1].Market.Employed
		if outcome := total(asOf + 90); outcome < got.Lo || outcome > got.Hi {
			t.Errorf("%d days after the shock the forecast is %+v, and the outcome %v", asOf-shock, got, outcome)
		}
	}
}

func TestARegisterDatedOnOneDayAYear(t *testing.T) {
	if testing.Short() {
		t.Skip("statistical")
	}
	events, economy := simulate(t, sim.Config{Seed: 8, Firms: 100, Workers: 3000, Retirement: 0.1}, 10)
	for i := range events {
		events[i].Date = model.DayOf(events[i].Date.Time().AddDate(0, 0, 1-events[i].Date.Time().YearDay()))
	}
	l := ledgertest.Count(t, events)
	atMost(t, backtest(t, l, economy.Today(), quarters(start+3*yearDays+30, 22)...), 1.01, 1.05)
	asOf := start + 7*yearDays + 100
	today := newSeries(l, asOf, 1).at(asOf).stock[employed]
	for _, point := range outlook(t, l, asOf, DefaultOptions()).MarketPath()[:8] {
		if !near(point.Employed.Mean, today, 1) {
			t.Errorf("%v jobs are forecast at %+v on %s, before the next batch", today, point.Employed, point.Date)
		}
	}
}

// Above largeMarket, calibration uses fewer origins and the network fewer moves.
func TestALargeMarketIsForecastAsWell(t *testing.T) {
	if testing.Short() {
		t.Skip("builds years of a large market")
	}
	const days = 5 * yearDays
	l := churn(t, 8000, largeMarket*11/10, days)
	if jobs := newSeries(l, start+days, 1).at(start + days).stock[employed]; jobs <= largeMarket {
		t.Fatalf("%v jobs are no large market", jobs)
	}
	for _, f := range backtest(t, l, start+days, start+days-yearDays) {
		most := map[string]float64{"employed": 0.95, "unemployed": 0.78}[f.Stock]
		if f.Size == AllFirms && (f.Uncalibrated > 0 || !(f.Score.Score < 1) ||
			f.Days == yearDays && f.Score.Score > most) ||
			f.Size == TwentyOrMore && !near(f.Coverage, 0.9, 0.05) {
			t.Errorf("%+v", f)
		}
	}
}

func TestThePathShowsTheSeasonBetweenTheHorizons(t *testing.T) {
	events, _ := simulate(t, sim.Config{Seed: 9, Firms: 100, Workers: 6000, Season: 0.8}, 6)
	for year := range model.Day(6) {
		events = append(events, spells("summer", 80, start+year*yearDays+160, start+year*yearDays+260)...)
	}
	l, asOf := ledgertest.Count(t, slices.Concat(events, spells("summer", 20, start, 0))), start+5*yearDays-10
	o, summer := outlook(t, l, asOf, DefaultOptions()), find(t, l, "summer")
	path, own := o.MarketPath(), o.Paths([]ledger.Firm{summer})[0]
	if len(path) != 12 || path[2].Stocks != o.Horizons[1].Market || own[11].Stocks != o.Firm(summer, 2) {
		t.Fatalf("the paths miss the horizons:\n%+v\n%+v", path, own)
	}
	var squares, straight, covered float64
	for _, point := range path[3:11] {
		outcome := newSeries(l, point.Date, 1).at(point.Date).stock[unemployed]
		part := float64(point.Days-90) / (365 - 90)
		line := (1-part)*path[2].Unemployed.Mean + part*path[11].Unemployed.Mean
		squares, straight = squares+square(point.Unemployed.Mean-outcome), straight+square(line-outcome)
		if outcome >= point.Unemployed.Lo && outcome <= point.Unemployed.Hi {
			covered++
		}
	}
	if !(math.Sqrt(squares/straight) < 0.5) || covered < 7 {
		t.Errorf("the path has %.2f of a straight line's error, and covers %v of 8",
			math.Sqrt(squares/straight), covered)
	}
	if july, november := own[6].Employed, own[10].Employed; july.Mean < 60 || july.Hi < 90 || november.Mean > 25 {
		t.Errorf("a firm with 100 in summer and 20 otherwise has %+v in July, and %+v in November", july, november)
	}
}
