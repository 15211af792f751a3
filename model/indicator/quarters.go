package indicator

import (
	"fmt"
	"time"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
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
	totals := make([]ledger.Totals, len(w.Totals))
	begin(totals, w.Totals)
	for _, period := range quarters(l, w) {
		parallel.Chunks(len(totals), firmChunk, func(lo, hi int) { stepBack(totals[lo:hi], lo, l, period) })
		visit(period, totals)
	}
}

// QuartersBy returns the pieces that [Quarters] visits, and what [By] makes of each: counts by
// grouping, period and group. It is quicker, as it never holds all firms' totals.
func QuartersBy(l *ledger.Ledger, w *ledger.Window, groupings []*directory.Grouping) ([]Period, [][][]Counts) {
	periods, counts := quarters(l, w), make([][][]Counts, len(groupings))
	for i, g := range groupings {
		for range periods {
			counts[i] = append(counts[i], make([]Counts, len(g.Names)))
		}
	}
	room := make([]ledger.Totals, firmChunk)
	for lo := 0; lo < len(w.Totals); lo += firmChunk {
		totals := room[:begin(room, w.Totals[lo:])]
		for p, period := range periods {
			stepBack(totals, lo, l, period)
			for i, g := range groupings {
				addBy(counts[i][p], g.Of[lo:], totals)
			}
		}
	}
	return periods, counts
}

// firmChunk is so few firms that their totals stay in a core's cache.
const firmChunk = 1 << 13

func quarters(l *ledger.Ledger, w *ledger.Window) (periods []Period) {
	for to := w.AsOf; to > w.Start() && len(l.Market()) > 0 && to >= l.Market()[0].Day; {
		year, month, _ := to.Time().Date()
		first, _ := model.Date(year, month-(month-time.January)%3, 1)
		from := max(first, w.Start()+1)
		periods, to = append(periods, Period{from, to}), from-1
	}
	return periods
}

// begin fills totals with the closing stocks of as many firms as fit, and returns their number.
func begin(totals, window []ledger.Totals) int {
	n := min(len(totals), len(window))
	for firm := range n {
		totals[firm] = ledger.Totals{Stock: window[firm].Stock}
	}
	return n
}

// stepBack turns the totals of some firms, from lo on, over one period into those
// over the period that ends just before it.
func stepBack(totals []ledger.Totals, lo int, l *ledger.Ledger, p Period) {
	length := int64(p.To - p.From + 1)
	for firm := range totals {
		t := &totals[firm]
		net := t.Net()
		stock := ledger.Stock{Employed: t.Employed - net.Employed, Unemployed: t.Unemployed - net.Unemployed}
		*t = ledger.Totals{}
		t.Stock, t.JobDays, t.SearchDays = stock, int64(stock.Employed)*length, int64(stock.Unemployed)*length
	}
	for _, day := range l.Days(p.From-1, p.To) {
		before := int64(day.Day - p.From + 1) // days whose exposure lacks this day's change
		for _, entry := range day.Of(lo, lo+len(totals)) {
			t, change := &totals[int(entry.Firm)-lo], entry.Effect.Stock()
			t.Flows.Add(entry)
			t.JobDays -= int64(change.Employed*entry.Count) * before
			t.SearchDays -= int64(change.Unemployed*entry.Count) * before
		}
	}
}
