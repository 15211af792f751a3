package reorganisation

import (
	"slices"
	"sort"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/firmdays"
	"github.com/laborflow/laborflow/model/ledger"
)

// history is one firm's days, up to the as-of day.
type history struct {
	ledger *ledger.Ledger
	window *ledger.Window
	firm   ledger.Firm
	days   []firmDay
	taken  map[datedEffect]int32 // by the corrections made so far
}

type firmDay struct {
	day     model.Day
	entries []ledger.Entry
	ledger.Flows
	staff int32 // at the start of the day
}

func (d *firmDay) leavers() int32 { return d.Separations + d.Unmatched }

// newcomers counts those who are found to have a job that day, and were not in its opening staff.
func (d *firmDay) newcomers() int32 { return d.Hires + d.Listed + d.Unmatched }

// eachHistory returns what read makes of each firm's days after the given one. It
// sorts firms, skips repeats, and calls read concurrently.
func eachHistory[T any](
	l *ledger.Ledger, w *ledger.Window, firms []ledger.Firm, after model.Day, read func(*history) T,
) []T {
	slices.Sort(firms)
	firms = slices.Compact(firms)
	results := make([]T, len(firms))
	parallel.Chunks(len(firms), firmdays.Together, func(lo, hi int) {
		days := make([][]firmDay, hi-lo)
		firmdays.Walk(l.Days(after, w.AsOf), firms[lo:hi], func(i int, day model.Day, entries []ledger.Entry) {
			days[i] = append(days[i], firmDay{day: day, entries: entries})
		})
		for i, firm := range firms[lo:hi] {
			h := history{ledger: l, window: w, firm: firm, days: days[i]}
			h.sum()
			results[lo+i] = read(&h)
		}
	})
	return results
}

// sum fills in each day's flows and staff.
func (h *history) sum() {
	staff := h.employed()
	for i := range slices.Backward(h.days) {
		d := &h.days[i]
		for _, entry := range d.entries {
			d.Add(entry)
		}
		staff -= d.Net().Employed
		d.staff = staff
	}
}

// employed returns the staff on the as-of day.
func (h *history) employed() int32 { return h.window.Totals[h.firm].Employed }

// between returns the days from first to last, both included.
func (h *history) between(first, last model.Day) []firmDay {
	days := h.days[sort.Search(len(h.days), func(i int) bool { return h.days[i].day >= first }):]
	return days[:sort.Search(len(days), func(i int) bool { return days[i].day > last })]
}

func (h *history) jobDaysAfter(day model.Day) (jobDays int64) {
	for _, d := range h.between(day+1, h.window.AsOf) {
		jobDays, day = jobDays+int64(d.staff)*int64(d.day-day), d.day
	}
	return jobDays + int64(h.employed())*int64(h.window.AsOf-day)
}

// staffOf returns any firm's staff at the end of a day.
func (h *history) staffOf(firm ledger.Firm, day model.Day) int32 {
	var since ledger.Stock
	for _, entry := range h.ledger.FirmEntries(firm, day, h.window.AsOf) {
		since.Add(entry)
	}
	return h.window.Totals[firm].Employed - since.Employed
}

// moves counts the day's moves to a firm, from job to job and after a search.
func (d *firmDay) moves(to ledger.Firm) (direct, searched int32) {
	for _, entry := range d.entries {
		switch entry.Effect {
		case ledger.NewEffect(ledger.DirectMove, uint32(to)):
			direct = entry.Count
		case ledger.NewEffect(ledger.SearchMove, uint32(to)):
			searched = entry.Count
		}
	}
	return direct, searched
}

// arrivals counts the day's moves to a firm by workers who left on or after
// since. A move does not say how long its search was, so it takes the most that
// the lengths of the day's searches allow.
func (d *firmDay) arrivals(to ledger.Firm, since model.Day) int32 {
	direct, searched := d.moves(to)
	if searched == 0 {
		return direct
	}
	var recent int32
	for _, entry := range d.entries {
		if entry.Effect.Kind() == ledger.SearchEnd && d.day-model.Day(entry.Effect.SearchLength()) >= since {
			recent += entry.Count
		}
	}
	return direct + min(searched, recent)
}

// leastBurst is the count below which an entry is never the sign of a group.
const leastBurst = 3

// withBursts returns the firms that have an entry of leastBurst or more that passes
// a test, some of them more than once. It is the one pass over all firms.
func withBursts(days []ledger.DayEntries, test func(ledger.Entry) bool) []ledger.Firm {
	firms := make([][]ledger.Firm, len(days))
	parallel.Chunks(len(days), 16, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for _, entry := range days[i].Entries {
				if entry.Count >= leastBurst && test(entry) {
					firms[i] = append(firms[i], entry.Firm)
				}
			}
		}
	})
	return slices.Concat(firms...)
}
