package forecast

import (
	"math"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
)

func TestPastsAndCohortsAgreeWithTheLedgerAcrossChunks(t *testing.T) {
	l := churn(t, 9*firmChunk+7, 30_000, 800)
	c := newCohorts(l, newSeries(l, start+800, 1))
	want, agreed := l.Stocks(c.through), make([]bool, l.Names().Len())
	o, running := c.originAt(len(c.ends)-1, []int{90}), make([][][stocks]int32, len(want))
	err := eachPast(t.Context(), l, c.series, nil, func(number int, p past, r *reader) {
		f := r.read(p, o, 0, pair{})
		running[number] = make([][stocks]int32, len(c.ends))
		agreed[number] = want[number] == ledger.Stock{Employed: sum(p[employed]), Unemployed: sum(p[unemployed])}
		for stock, h := range f.stocks {
			for _, e := range h.running {
				running[number][c.month[e.start]][stock] += e.n
				agreed[number] = agreed[number] && e.n > 0
			}
		}
	})
	if at := slices.Index(agreed, false); err != nil || at >= 0 {
		t.Fatalf("firm %d differs or was not visited: %v", at, err)
	}
	for cohort, market := range c.on(c.through) {
		for _, firm := range running {
			market[employed] -= firm[cohort][employed]
			market[unemployed] -= firm[cohort][unemployed]
		}
		if market != [stocks]int32{} {
			t.Errorf("cohort %d of the market has %v more than its firms", cohort, market)
		}
	}
}

// In churn, jobs end at 1/850 a day and searches at 1/60, whatever their age.
func TestTheLifeTableFindsKnownRates(t *testing.T) {
	l := churn(t, 100, 30_000, 1500)
	c := newCohorts(l, newSeries(l, start+1500, 7))
	l90 := c.originAt(len(c.ends)-1, []int{90}).leads[0]
	for stock, days := range (pair{850, 60}) {
		survival := l90.stocks[stock].survival
		for _, age := range []int{0, 1, 3} {
			if got, want := survival[len(survival)-1-age], math.Exp(-90/days); !near(got, want, 0.025) {
				t.Errorf("stock %d at %d months: %.3f outlast 90 days, want %.3f", stock, age, got, want)
			}
		}
	}
}

func TestASearchExpiresOnItsDay(t *testing.T) {
	const asOf = start + 1000
	l := ledgertest.Count(t, slices.Concat(spells("other", 500, start, 0), spells("other", 200, start+1, start+300),
		spells("early", 100, start, asOf-340), spells("late", 100, start, asOf-330)))
	o := outlook(t, l, asOf, DefaultOptions())
	early, late := o.Firm(find(t, l, "early"), 0).Unemployed, o.Firm(find(t, l, "late"), 0).Unemployed
	if early.Mean > 0.5 || late.Mean < 95 {
		t.Errorf("in 30 days, 100 searches of 340 days become %+v, and 100 of 330 days %+v", early, late)
	}
}

func TestMonthsKeepTheirEnds(t *testing.T) {
	for _, c := range []struct {
		from   string
		months int
		want   string
	}{
		{"2024-02-29", 12, "2023-02-28"}, {"2025-02-28", 12, "2024-02-29"}, {"2024-03-30", 1, "2024-02-28"},
		{"2024-01-15", 2, "2023-11-15"}, {"2024-01-31", -1, "2024-02-29"},
	} {
		day, _ := model.ParseDay(c.from)
		if got := monthsBefore(day, c.months).String(); got != c.want {
			t.Errorf("%d months before %s is %s, want %s", c.months, c.from, got, c.want)
		}
	}
}
