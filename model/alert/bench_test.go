package alert_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

var firmsFlag = flag.Int("firms", 200_000, "firms in the benchmarks")

// largeMarket has heavy-tailed firms, which each year make four job-to-job moves
// on average. One firm in a thousand has just laid off half its staff.
func largeMarket(firms int) alert.Input {
	rng := rand.New(rand.NewPCG(1, 1))
	ids, entries := make([]string, firms), make([]directory.Entry, firms)
	var jobs []ledger.Firm
	var roster, layoffs []ledger.Entry
	for i := range ids {
		ids[i] = fmt.Sprint("f", i)
		entries[i] = directory.Entry{Firm: ids[i], Sector: fmt.Sprint(i % 21), Region: fmt.Sprint(i % 50)}
		size := int32(min(20_000, 3/math.Pow(1-rng.Float64(), 1/1.3)))
		if i%1000 == 0 {
			size = 200
			layoffs = append(layoffs,
				ledger.Entry{Firm: ledger.Firm(i), Effect: ledger.Closing{}.Effect(ledger.Separation), Count: size / 2})
		}
		roster = append(roster,
			ledger.Entry{Firm: ledger.Firm(i), Effect: ledger.NewEffect(ledger.Listed, 0), Count: size})
		for range size {
			jobs = append(jobs, ledger.Firm(i))
		}
	}
	days := []ledger.DayEntries{{Day: shock - alert.History, Entries: roster}, {Day: shock, Entries: layoffs}}
	for back := range model.Day(alert.History) {
		day := ledger.DayEntries{Day: shock - back}
		for range 4 * firms / 365 {
			from, to := jobs[rng.IntN(len(jobs))], jobs[rng.IntN(len(jobs))]
			day.Entries = append(day.Entries,
				ledger.Entry{Firm: from, Effect: ledger.Closing{}.Effect(ledger.Separation), Count: 1},
				ledger.Entry{Firm: from, Effect: ledger.NewEffect(ledger.DirectMove, uint32(to)), Count: 1},
				ledger.Entry{Firm: to, Effect: ledger.NewEffect(ledger.Hire, 0), Count: 1})
		}
		days = append(days, day)
	}
	batch := ledger.NewBatch(ledger.Names{})
	if err := batch.Add(ids, days); err != nil {
		panic(err)
	}
	l := new(ledger.Ledger).Apply(batch.Take())
	return alert.Input{
		Ledger: l, Window: must(l.Window(shock, 730)), Steady: make([]float64, firms),
		Index: directory.New(entries).Index(l.Names(), nil),
	}
}

func BenchmarkUpdate(b *testing.B) {
	in := largeMarket(*firmsFlag)
	b.Run("first", func(b *testing.B) {
		for b.Loop() {
			must(alert.NewMonitor(alert.DefaultSettings())).Update(in, nil)
		}
	})
	b.Run("later", func(b *testing.B) {
		monitor := must(alert.NewMonitor(alert.DefaultSettings()))
		alerts := monitor.Update(in, nil)
		for b.Loop() {
			alerts = monitor.Update(in, alerts)
		}
		b.ReportMetric(float64(len(alerts)), "alerts")
	})
}
