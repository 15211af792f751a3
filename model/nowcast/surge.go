package nowcast

import (
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Surge is a day on which a firm had far more separations than usual, whose reports
// are still coming in one by one. A surge that was reported in one batch is taken as
// complete, and is not one of these.
type Surge struct {
	Day model.Day
	// Expected is the separations still to be reported, and AtLeast the low end of
	// their 90% interval.
	Expected, AtLeast float64

	excess      float64 // counted, beyond the usual
	searchShare float64
}

// Surges returns them by firm, each firm's in order. The map must not be modified.
func (n *Nowcast) Surges() map[ledger.Firm][]Surge {
	if !n.Learnt() {
		return nil
	}
	return n.firms.surges
}

// surges finds them, given each firm's usual separations a day, and completes each by
// its firm's own delays.
func (m *market) surges(in Input, rates []float64) map[ledger.Firm][]Surge {
	found := m.findSurges(in.Ledger, rates)
	if len(found) == 0 {
		return nil
	}
	now := m.from(m.known)
	for firm, delays := range m.closingDelays(slices.Sorted(maps.Keys(found))) {
		staff, sums := float64(in.Window.Totals[firm].Employed), running(delays)
		for i := range found[firm] {
			surge := &found[firm][i]
			events := max(0, sums[len(delays)]) + priorEvents
			// Below a tenth, the count is too small a sample to be scaled up.
			complete := (sums[m.known-surge.Day+1] + priorEvents*now.complete(closings, surge.Day)) / events
			complete = min(1, max(0.1, complete))
			final := surge.excess / complete
			// The log of final errs by the sampling of the count, and of the firm's delays.
			spread := math.Sqrt((1 - complete) * (1/surge.excess + 1/(complete*events)))
			surge.Expected = min(staff, final-surge.excess)
			surge.AtLeast = min(surge.Expected, max(0, final*math.Exp(-z90*spread)-surge.excess))
			if 3*surge.searchShare < 2 { // many have another job already, as in a reorganisation
				surge.AtLeast = 0
			}
			staff -= surge.Expected
		}
	}
	return found
}

func (m *market) findSurges(l *ledger.Ledger, rates []float64) map[ledger.Firm][]Surge {
	const leastExcess = 5
	found, now := map[ledger.Firm][]Surge{}, m.from(m.known)
	for _, day := range l.Days(max(m.known-model.Day(m.young), m.first-1), min(m.asOf, m.known)) {
		usual := m.usual[closings][day.Day-m.first] * now.complete(closings, day.Day)
		for rest := day.Entries; len(rest) > 0; {
			firm := rest[0].Firm
			var own counts
			for ; len(rest) > 0 && rest[0].Firm == firm; rest = rest[1:] {
				eachStream(rest[0], func(s stream) { own[s] += rest[0].Count })
			}
			mean := rates[firm] * usual
			if excess := float64(own[closings]) - mean; excess >= leastExcess+mean+outlier*math.Sqrt(mean) &&
				m.stillArriving(firm, day.Day) {
				found[firm] = append(found[firm], Surge{
					Day: day.Day, excess: excess,
					searchShare: min(1, float64(own[searchStarts])/float64(own[closings])),
				})
			}
		}
	}
	return found
}

// stillArriving reports whether a firm's separations of one day came on several days,
// with no one day bringing most of them, and have not stopped coming.
func (m *market) stillArriving(firm ledger.Firm, day model.Day) bool {
	const leastDays, leastPause = 3, 4
	var days, all, most int32
	var last model.Day
	for _, vintage := range m.vintages[sort.Search(len(m.vintages), func(i int) bool {
		return m.vintages[i].Known >= day
	}):] {
		at := sort.Search(len(vintage.Days), func(i int) bool { return vintage.Days[i].Day >= day })
		if at == len(vintage.Days) || vintage.Days[at].Day != day {
			continue
		}
		if n := closed(vintage.Days[at], firm); n > 0 {
			days, all, most, last = days+1, all+n, max(most, n), vintage.Known
		}
	}
	return days >= leastDays && 3*most <= 2*all && m.known-last <= max(leastPause, (m.known-day)/4)
}

// closed returns a firm's separations among a day's entries.
func closed(day ledger.DayEntries, firm ledger.Firm) (n int32) {
	for _, entry := range day.Of(int(firm), int(firm)+1) {
		if entry.Effect.Kind() == ledger.Separation {
			n += entry.Count
		}
	}
	return n
}

// closingDelays returns each firm's settled separations by their delay in days. The
// last place has all that took longer than a day stays young.
func (m *market) closingDelays(firms []ledger.Firm) map[ledger.Firm][]float64 {
	delays := make(map[ledger.Firm][]float64, len(firms))
	wanted := make([]bool, firms[len(firms)-1]+1)
	for _, firm := range firms {
		delays[firm], wanted[firm] = make([]float64, m.young+1), true
	}
	m.eachSettled(func(known model.Day, day ledger.DayEntries) {
		lag := min(max(0, int(known-day.Day)), m.young)
		for _, entry := range day.Of(int(firms[0]), len(wanted)) {
			if wanted[entry.Firm] && entry.Effect.Kind() == ledger.Separation {
				delays[entry.Firm][lag] += float64(entry.Count)
			}
		}
	})
	return delays
}
