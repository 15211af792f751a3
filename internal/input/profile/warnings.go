package profile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

const (
	// placeholderEvents are more than one person is likely to have.
	placeholderEvents = 200
	// A pile is a day with this many events, and pileFactor times those of any
	// other within pileReach days: the turn of each year is busy too.
	pileEvents = 20
	pileFactor = 5
	pileReach  = 400
	// strayGap is the number of empty days that set a mistyped year apart.
	strayGap = 5 * 365
)

// Summary is what a file's events come to.
type Summary struct {
	Hires, Separations, RosterEntries, Cancellations int64
	// Listed counts the rows of periodic returns, which are none of the above.
	Listed      int64
	First, Last model.Day
	Warnings    []string
}

func (s *Summary) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// Summarise says what was added. In a panel, events pile up on a few days by design.
func (p *Profile) Summarise(panel bool) *Summary {
	s := &Summary{Listed: p.listed}
	s.Cancellations = p.kinds[0]
	s.Hires = p.kinds[model.Hire]
	s.Separations = p.kinds[model.Separation]
	s.RosterEntries = p.kinds[model.Roster]
	var days []int // that occur, as offsets from MinDay
	for day, line := range &p.dayLines {
		if line != 0 {
			days = append(days, day)
		}
	}
	if len(days) > 0 {
		s.First, s.Last = dayAt(days[0]), dayAt(days[len(days)-1])
		if !panel {
			p.warnOfPiles(s, days)
		}
		p.warnOfStrayYears(s, days)
	}
	p.warnOfBusyWorkers(s)
	if AreContractTypes(len(p.contracts), p.holders) {
		s.warn("the contract has only %s: unless they number each worker's contracts, it is the type of contract, "+
			"and a separation under one type ends no job of another; give --column contract= to read none",
			text.Counted(int64(len(p.contracts)), "value"))
	}
	p.warnOfOneSidedFirms(s)
	for _, sign := range []struct {
		Occurrences
		format string
	}{
		{p.nullWorkers, "the worker id is a placeholder such as NULL or all zeros in %s: " +
			"each spelling counts as one person, so remove the rows or supply the ids"},
		{
			p.nullFirms, "the firm id looks like a missing value, such as NULL or NA, in %s: " +
				"it is kept as the id of one firm",
		},
		{p.floatIDs, "an id ends in .0, as when a tool has read it as a number, in %s: " +
			"it differs from the same id without, so export the column as text"},
		{p.respeltIDs, "an id differs from an earlier one only in its leading zeros, punctuation or letter case " +
			"in at least %s: they count as two, so if they are one, export the column as text, spelt alike throughout"},
		{p.groupedIDs, "an id has thousands separators, as when a spreadsheet has formatted it as a number, " +
			"in at least %s: it differs from the same id without them in other files"},
		{p.damagedIDs, "an id holds the replacement character U+FFFD in %s: an earlier conversion lost a letter, " +
			"and different ids may have become one"},
		{p.reusedIDs, "a worker's event id comes again with the same revision and other content in %s: " +
			"only one version counts; if the column does not identify events, give --column id=, " +
			"and --column contract=NAME if it names contracts"},
	} {
		if sign.Count > 0 {
			s.warn(sign.format, sign.Occurrences)
		}
	}
	return s
}

func dayAt(offset int) model.Day { return model.MinDay + model.Day(offset) }

func (p *Profile) warnOfPiles(s *Summary, days []int) {
	if len(days) < 2 {
		return
	}
	total := s.Hires + s.Separations
	for _, day := range days {
		count := int64(p.days[day])
		usual := slices.Contains([]string{
			"1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01", "1970-01-01",
		}, dayAt(day).String())
		// A daily file is all one day, but for a few late reports.
		daily := day+31 > days[len(days)-1] && count*5 > total*4 && day < days[0]+pileReach
		if count == 0 || daily || !usual && (count < pileEvents || count*1000 < total) {
			continue
		}
		before, after := p.days[max(0, day-pileReach):day], p.days[day+1:min(len(p.days), day+1+pileReach)]
		if count >= pileFactor*int64(slices.Max(slices.Concat(before, after))) {
			s.warn("%s has %s, the first on line %d, far more than any day near it: unless that is a real "+
				"transfer or closure, it is a placeholder date that spoils the rates of every window that holds it; "+
				"give jobs of unknown start as roster entries",
				dayAt(day), text.Counted(count, "event"), p.dayLines[day])
		}
	}
}

// warnOfStrayYears looks for a few dates that lie years from all others, or
// further ahead than a contract is reported.
func (p *Profile) warnOfStrayYears(s *Summary, days []int) {
	horizon := int(model.DayOf(time.Now().AddDate(5, 0, 0)) - model.MinDay)
	total := s.Hires + s.Separations
	for from := 0; from < len(days); {
		to, count := from+1, int64(p.days[days[from]])
		for ; to < len(days) && days[to]-days[to-1] <= strayGap &&
			(days[to] > horizon) == (days[from] > horizon); to++ {
			count += int64(p.days[days[to]])
		}
		// Old starts thin out, so an early date needs a far longer gap after it.
		apart := from > 0 && (to == len(days) || days[to]-days[to-1] > 4*strayGap) ||
			from == 0 && to < len(days) && days[to]-days[to-1] > 4*strayGap
		if count > 0 && (days[from] > horizon || apart && (count*50 <= total || count == 1 && total > 3)) {
			span := dayAt(days[from]).String()
			if to-from > 1 {
				span += " to " + dayAt(days[to-1]).String()
			}
			s.warn("%s dated %s, the first on line %d, years from the rest or from today: "+
				"check for a mistyped year", text.Counted(count, "event"), span, p.dayLines[days[from]])
		}
		from = to
	}
}

func (p *Profile) warnOfBusyWorkers(s *Summary) {
	busy := slices.SortedFunc(maps.Values(p.busy), func(a, b *Occurrences) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.FirstLine, b.FirstLine))
	})
	for _, worker := range busy[:min(len(busy), 3)] {
		if count := worker.Count + watchFrom; count >= placeholderEvents {
			s.warn("the worker id on line %d has about %s: if it is a placeholder shared by many people, "+
				"it invents moves between their firms; remove those rows or supply the ids",
				worker.FirstLine, text.Counted(count, "event"))
		}
	}
}

// warnOfOneSidedFirms names the firms that, at the whole file's ratio of
// separations to hires, should have had ten or more.
func (p *Profile) warnOfOneSidedFirms(s *Summary) {
	const expected = 10
	ends := s.Separations + p.terms
	if ends == 0 && s.Hires >= fewestHires {
		s.warn("the file has %s and no separations: unless those come in another file, "+
			"every job stays open and firms only grow", text.Counted(s.Hires, "hire"))
		return
	}
	var slots []*firmSlot
	others := s.Hires
	for slot := range p.hiring {
		others -= int64(slot.hires)
	}
	for slot := range p.hiring {
		if int64(slot.hires)*ends >= expected*others {
			slots = append(slots, slot)
		}
	}
	if len(slots) == 0 {
		return
	}
	slices.SortFunc(slots, func(a, b *firmSlot) int {
		return cmp.Or(cmp.Compare(b.hires, a.hires), cmp.Compare(p.hiring[a], p.hiring[b]))
	})
	var largest []string
	for _, slot := range slots[:min(len(slots), 3)] {
		largest = append(largest, fmt.Sprintf("%.60q with %s", p.hiring[slot], text.Counted(int64(slot.hires), "hire")))
	}
	s.warn("hires but no separations at %s (%s): unless they are new, their leavers may go unreported, "+
		"which makes their size and steady state too high",
		text.Counted(int64(len(slots)), "firm"), strings.Join(largest, ", "))
}
