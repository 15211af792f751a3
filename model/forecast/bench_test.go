package forecast

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// churn returns a ledger in which each of so many workers changes jobs 0.4 times
// a year, by way of a search. Small firms are the commonest.
func churn(b testing.TB, firms, workers, days int) *ledger.Ledger {
	rng, ids := rand.New(rand.NewPCG(1, 1)), make([]string, firms)
	for i := range ids {
		ids[i] = fmt.Sprint(i)
	}
	pick := func() ledger.Firm { return ledger.Firm(rng.Float64() * rng.Float64() * float64(firms)) }
	l, batch, jobs := new(ledger.Ledger), ledger.NewBatch(ledger.Names{}), make([]ledger.Firm, workers)
	byDay := make([]ledger.DayEntries, days+1)
	add := func(day int, firm ledger.Firm, effect ledger.Effect) {
		byDay[day].Day = start + model.Day(day)
		byDay[day].Entries = append(byDay[day].Entries, ledger.Entry{Firm: firm, Effect: effect, Count: 1})
	}
	for worker := range jobs {
		jobs[worker] = pick()
		add(0, jobs[worker], ledger.NewEffect(ledger.Listed, 0))
		for day, hired := 1+int(850*rng.ExpFloat64()), 0; day <= days; day += 1 + int(850*rng.ExpFloat64()) {
			from, to, search := jobs[worker], pick(), 1+min(360, int(60*rng.ExpFloat64()))
			add(day, from,
				ledger.Closing{Length: int32(day - hired), Outcome: ledger.Searches}.Effect(ledger.Separation))
			day += search
			hired = day
			if day <= days {
				add(day, from, ledger.NewEffect(ledger.SearchEnd, uint32(search)))
				add(day, from, ledger.NewEffect(ledger.SearchMove, uint32(to)))
				add(day, to, ledger.NewEffect(ledger.Hire, 0))
			}
			jobs[worker] = to
		}
	}
	if err := batch.Add(ids, byDay); err != nil {
		b.Fatal(err)
	}
	return l.Apply(batch.Take())
}

func BenchmarkForecast(b *testing.B) {
	for _, size := range []struct {
		name                 string
		firms, workers, days int
	}{
		{"city", 5000, 100_000, 8 * yearDays},
		{"country", 200_000, 1_500_000, 8 * yearDays},
		{"million", 1_000_000, 10_000_000, 3 * yearDays},
	} {
		b.Run(size.name, func(b *testing.B) {
			l, asOf := churn(b, size.firms, size.workers, size.days), start+model.Day(size.days)
			var c *Calibration
			b.Run("calibrate", func(b *testing.B) {
				for b.Loop() {
					c = calibrate(b, l, asOf, DefaultOptions(), nil)
				}
			})
			c = calibrate(b, l, asOf, DefaultOptions(), c)
			b.Run("cycle", func(b *testing.B) {
				for b.Loop() {
					if _, err := Make(b.Context(), l, asOf, calibrate(b, l, asOf, DefaultOptions(), c),
						nil); err != nil {
						b.Fatal(err)
					}
				}
			})
		})
	}
}
