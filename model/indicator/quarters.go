package indicator

import (
	"fmt"
	"slices"
	"time"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Period is the days From to To, both included.
type Period struct {
	From model.Day `json:"from"`
	To   model.Day `json:"to"`
}

// Quarter names the calendar quarter in which p ends, as in 2024-Q3.
func (p Period) Quarter() string {
	year, month, _ := p.To.Time().Date()
	return fmt.Sprintf("%d-Q%d", year, (month+2)/3)
}

// Quarters cuts a window at the ends of calendar quarters, and calls visit with
// each piece, the latest first, and every firm's totals over it. The first and
// last may be part quarters; those before the register began are left out. The
// totals lack the lengths of ended spells, and are valid only during the call.
func Quarters(l *ledger.Ledger, w *ledger.Window, visit func(Period, []ledger.Totals)) {
	if len(l.Market()) == 0 {
		return
	}
	totals := slices.Clone(w.Totals)
	for firm := range totals {
		totals[firm].Flows = ledger.Flows{}
	}
	for to := w.AsOf; to > w.Start() && to >= l.Market()[0].Day; {
		year, month, _ := to.Time().Date()
		first, _ := model.Date(year, month-(month-time.January)%3, 1)
		period := Period{max(first, w.Start()+1), to}
		parallel.Chunks(len(totals), 1<<13, func(lo, hi int) { stepBack(totals, l, period, lo, hi) })
		visit(period, totals)
		to = period.From - 1
	}
}

// stepBack turns the totals of firms [lo, hi) over one period into those over
// the period that ends just before it.
func stepBack(totals []ledger.Totals, l *ledger.Ledger, p Period, lo, hi int) {
	length := int64(p.To - p.From + 1)
	for firm := lo; firm < hi; firm++ {
		t := &totals[firm]
		net := t.Net()
		stock := ledger.Stock{Employed: t.Employed - net.Employed, Unemployed: t.Unemployed - net.Unemployed}
		*t = ledger.Totals{
			Stock: stock, JobDays: int64(stock.Employed) * length, SearchDays: int64(stock.Unemployed) * length,
		}
	}
	for _, day := range l.Days(p.From-1, p.To) {
		before := int64(day.Day - p.From + 1) // days whose exposure lacks this day's change
		for _, entry := range day.Of(lo, hi) {
			t, change := &totals[entry.Firm], entry.Effect.Stock()
			t.Flows.Add(entry)
			t.JobDays -= int64(change.Employed*entry.Count) * before
			t.SearchDays -= int64(change.Unemployed*entry.Count) * before
		}
	}
}
