package nowcast_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/internal/testkit/eventtest"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/sim"
)

var (
	full       = flag.Bool("full", false, "measure large economies over many days, and hold them to the targets")
	firstSeed  = flag.Uint64("seed", 1, "the first seed of those economies")
	eventsFile = flag.String("events", "", "measure the nowcast on this file, which has a reported column")
)

var regimes = []sim.Delays{sim.WithinDays, sim.WithinWeeks, sim.WithPayroll}

// score sums the absolute errors of the count, of the count with the mean of past
// revisions added, and of the nowcast.
type score struct{ cases, size, counted, pastMean, nowcast, covered float64 }

func (s *score) add(e nowcast.Estimate, final int64, pastMean float64) {
	outcome := float64(final)
	s.cases++
	s.size += outcome
	s.counted += math.Abs(float64(e.Counted) - outcome)
	s.pastMean += math.Abs(float64(e.Counted) + pastMean - outcome)
	s.nowcast += math.Abs(e.Mean - outcome)
	if e.Lo <= outcome && outcome <= e.Hi {
		s.covered++
	}
}

func (s score) String() string {
	return fmt.Sprintf("count %.3f%%, past mean %.3f%%, nowcast %.3f%%, coverage %.0f%%",
		100*s.counted/s.size, 100*s.pastMean/s.size, 100*s.nowcast/s.size, 100*s.covered/s.cases)
}

var figureNames = [...]string{"employed", "unemployed", "hires", "separations"}

type accuracy struct{ market, firms [len(figureNames)]score }

// pastMean returns the mean revision of the stocks, as known on a day, over the year
// that ended a quarter before it.
func (r register) pastMean(day model.Day) (mean [len(figureNames)]float64) {
	const days = 365
	last := day - 91
	for _, vintage := range r.vintages.After(last - days) {
		for _, learnt := range vintage.Market {
			if unknown := min(vintage.Known, last) - max(learnt.Day, last-days); unknown > 0 && vintage.Known <= day {
				mean[0] += float64(unknown) / days * float64(learnt.Net().Employed)
				mean[1] += float64(unknown) / days * float64(learnt.Net().Unemployed)
			}
		}
	}
	return mean
}

// measure nowcasts so many days up to last, each from what was known on it.
func (a *accuracy) measure(r register, last model.Day, days, step int) {
	for day := last - model.Day((days-1)*step); day <= last; day += model.Day(step) {
		then, past, final := r.on(day), r.pastMean(day), r.final(day)
		for f, e := range then.Market.All() {
			a.market[f].add(e, final.Market.All()[f].Counted, past[f])
		}
		for firm := range ledger.Firm(r.ledger.Names().Len()) {
			outcomes := final.Firm(firm).All()
			for f, e := range then.Firm(firm).All() {
				if e.Counted+outcomes[f].Counted > 0 {
					a.firms[f].add(e, outcomes[f].Counted, 0)
				}
			}
		}
	}
}

// check logs the scores. The market's error must be at most a share of the count's.
func (a *accuracy) check(t *testing.T, share, leastCoverage, mostCoverage float64) {
	t.Helper()
	for f, name := range figureNames {
		market, firms := a.market[f], a.firms[f]
		t.Logf("%-11s market: %v; firms: %.3f of the count's error, coverage %.0f%%",
			name, market, firms.nowcast/firms.counted, 100*firms.covered/firms.cases)
		if coverage := market.covered / market.cases; !(market.nowcast <= share*market.counted) ||
			!(coverage >= leastCoverage && coverage <= mostCoverage) {
			t.Errorf("the market's %s are off target", name)
		}
		if *full && !(market.nowcast < market.pastMean) {
			t.Errorf("the mean of past revisions does better for the market's %s", name)
		}
		if !(firms.nowcast <= firms.counted) || !(firms.covered >= 0.85*firms.cases) {
			t.Errorf("the firms' %s are off target", name)
		}
	}
}

func TestAccuracyInACalmEconomy(t *testing.T) {
	if testing.Short() {
		t.Skip("statistical")
	}
	for _, delays := range regimes {
		t.Run(string(delays), func(t *testing.T) {
			var a accuracy
			if !*full { // chance alone is then nearly as large as the revisions
				a.measure(simulate(t, sim.Config{Delays: delays}, 600).learn(t), start+599, 8, 23)
				a.check(t, 1, 0.6, 1)
				return
			}
			for seed := range uint64(3) {
				config := sim.Config{
					Seed: *firstSeed + seed, Firms: 2000, Workers: 100_000, Tenure: 600, Delays: delays,
				}
				a.measure(simulate(t, config, 1461).learn(t), start+1460, 32, 23)
			}
			a.check(t, 0.5, 0.85, 0.95)
		})
	}
}

func TestSeasonsOfBaseballDoNotPassForLateness(t *testing.T) {
	if testing.Short() {
		t.Skip("statistical")
	}
	last := must(model.ParseDay("2018-12-31"))
	var events history
	for _, spell := range eventtest.Real(t, "retrosheet", 0) {
		events = append(events, model.Event{Worker: spell.Worker, Firm: spell.Firm, Type: spell.Type, Date: spell.Date})
		if spell.End != 0 {
			events = append(events,
				model.Event{Worker: spell.Worker, Firm: spell.Firm, Type: model.Separation, Date: spell.End})
		}
	}
	events = slices.DeleteFunc(events, func(e model.Event) bool { return e.Date < last-30*365 })
	for _, delays := range regimes {
		if !*full && delays != sim.WithinWeeks {
			continue
		}
		t.Run(string(delays), func(t *testing.T) {
			if err := delays.Apply(events, *firstSeed); err != nil {
				t.Fatal(err)
			}
			var a accuracy
			if *full {
				a.measure(events.learn(t), last, 120, 23)
			} else {
				a.measure(events.learn(t), last, 12, 31)
			}
			a.check(t, 0.6, 0.8, 1)
		})
	}
}

func TestAccuracyOnAFile(t *testing.T) {
	if *eventsFile == "" {
		t.Skip("no -events")
	}
	r := history(eventtest.Read(t, *eventsFile, 0)).learn(t)
	var a accuracy
	a.measure(r, r.ledger.ClockWith(r.vintages, model.MaxDay), 43, 17)
	a.check(t, 0.5, 0.8, 1)
}
