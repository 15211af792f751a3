package ledger

import (
	"slices"

	"github.com/laborflow/laborflow/model"
)

// What makes activity real; see lastReal.
const (
	clockMemory   = 60   // active days with which a day is compared
	clockReach    = 1500 // active days that are looked at
	leastEvidence = 3    // active days needed before anything is called stray
	thinShare     = 20   // under 1/20 of the usual reports is thin
	strayReports  = 2    // that may be stray however small the register
	resumedDays   = 20   // active days in which a register shows that it has resumed
	resumedLeast  = 100  // reports that it needs for that
)

// activity is the reports of one day, which are more than none.
type activity struct {
	day     model.Day
	reports int
}

// Clock is [Ledger.ClockWith] for a register that has no reporting days.
func (l *Ledger) Clock(today model.Day) model.Day { return l.ClockWith(Vintages{}, today) }

// ClockWith returns the latest day, up to today, on which the register has real
// activity, or zero if it has none. These do not move it:
//
//   - expiries, and unreported ends of fixed terms;
//   - announcements, which are dated after the day on which they were learnt;
//   - a few reports with later dates than all others, as when a year is mistyped;
//   - planned ends: separations that trail on after hiring has stopped.
func (l *Ledger) ClockWith(v Vintages, today model.Day) model.Day {
	all, hires := l.happened(v, today)
	clock, hiring := lastReal(all), lastReal(hires)
	if clock < 0 {
		return 0
	}
	if hiring >= leastEvidence && l.onlyPlannedEnds(all[:clock+1], hires[:hiring+1]) {
		return hires[hiring].day
	}
	return all[clock].day
}

// Start returns the first day of real activity, or zero. It passes over a few
// reports dated before all others, as Clock does over those dated after.
func (l *Ledger) Start() model.Day {
	var mirrored []activity
	for i := 0; i < len(l.market) && len(mirrored) < clockReach; i++ {
		mirrored = appendActive(mirrored, -l.market[i].Day, l.market[i].Reported())
	}
	slices.Reverse(mirrored)
	if first := lastReal(mirrored); first >= 0 {
		return -mirrored[first].day
	}
	return 0
}

// Latest returns the last day on which the register really learnt anything, or zero.
// A few reports that claim a later day than all others are passed over.
func (v Vintages) Latest() model.Day {
	var arrivals []activity
	for _, vintage := range v.all[max(0, len(v.all)-clockReach):] {
		arrivals = appendActive(arrivals, vintage.Known, vintage.Reports())
	}
	if last := lastReal(arrivals); last >= 0 {
		return arrivals[last].day
	}
	return 0
}

// appendActive adds reports on a day, which is not before the last.
func appendActive(days []activity, day model.Day, reports int) []activity {
	switch {
	case reports <= 0:
	case len(days) > 0 && days[len(days)-1].day == day:
		days[len(days)-1].reports += reports
	default:
		days = append(days, activity{day, reports})
	}
	return days
}

// happened returns the reports, and the openings among them, that are dated up to
// today and are no announcements. A register that hears of nearly everything
// beforehand would have none, so it counts all up to its last reporting day.
func (l *Ledger) happened(v Vintages, today model.Day) (all, hires []activity) {
	const nearlyAll, leastDays = 0.9, 20
	type count struct{ reports, openings int }
	ahead, announced, learnt, days := map[model.Day]count{}, 0, 0, 0
	for _, vintage := range v.all {
		before := announced
		for i := len(vintage.Market) - 1; i >= 0 && vintage.Market[i].Day > vintage.Known; i-- {
			if day := &vintage.Market[i]; day.Reported() != 0 {
				sum := ahead[day.Day]
				ahead[day.Day] = count{sum.reports + day.Reported(), sum.openings + int(day.Hires+day.Listed)}
				announced += day.Reported()
			}
		}
		learnt += vintage.Reports() - vintage.listed
		if announced > before {
			days++
		}
	}
	if days >= leastDays && float64(announced) > nearlyAll*float64(learnt) {
		ahead, today = nil, min(today, v.Latest())
	}
	for i := range l.market {
		if day := &l.market[i]; day.Day <= today {
			early := ahead[day.Day]
			all = appendActive(all, day.Day, day.Reported()-early.reports)
			hires = appendActive(hires, day.Day, int(day.Hires+day.Listed)-early.openings)
		}
	}
	return all, hires
}

// lastReal returns the position of the last day of real activity, or −1. It takes the
// days in order. One is real if the reports since the last real day are a twentieth of
// the usual number for so long a time, or if the register has resumed after a gap. What
// is passed over at the end is never more than two reports, or a twentieth of all.
func lastReal(days []activity) int {
	first := max(0, len(days)-clockReach)
	if len(days) <= leastEvidence {
		return len(days) - 1
	}
	last, since := first+leastEvidence-1, 0
	later := sumAfter(days, days[last].day) // the reports of the days not yet looked at
	mostStray := max(strayReports, sumAfter(days, days[first].day-1)/thinShare)
	var usual pace // zero until it is needed
	for i := last + 1; i < len(days); i++ {
		since += days[i].reports
		mayBeStray := later <= mostStray
		later -= days[i].reports
		if mayBeStray {
			if usual == (pace{}) {
				usual = paceOf(days[first : last+1])
			}
			resumed := since >= resumedLeast && usual.reachedTwice(days[max(last+1, i+1-resumedDays):i+1])
			if !resumed && usual.tooFew(since, days[i].day-days[last].day) {
				continue
			}
		}
		last, since, usual = i, 0, pace{}
	}
	return last
}

// pace is the median reports of an active day, and a long wait from one to the next.
type pace struct{ reports, gap int }

// paceOf returns the pace at the end of two or more days.
func paceOf(days []activity) pace {
	days = days[max(0, len(days)-clockMemory):]
	var reports, gaps [clockMemory]int
	for i, day := range days {
		reports[i] = day.reports
		if i > 0 {
			gaps[i] = int(day.day - days[i-1].day)
		}
	}
	slices.Sort(reports[:len(days)])
	slices.Sort(gaps[:len(days)])
	return pace{reports[(len(days)-1)/2], gaps[1+(len(days)-2)*9/10]}
}

// over returns the usual reports in so many days, and at least an active day's.
func (p pace) over(days model.Day) float64 {
	return float64(p.reports) * max(1, float64(days)/float64(p.gap))
}

// tooFew reports whether so many reports are stray, if they are all that so many days have.
func (p pace) tooFew(reports int, days model.Day) bool {
	const longGap, gapMultiple = 45, 4
	return float64(thinShare*reports) < p.over(days) ||
		reports <= strayReports && int(days) > max(longGap, gapMultiple*p.gap)
}

// reachedTwice reports whether days hold two usual days' reports, and not in one heap.
func (p pace) reachedTwice(days []activity) bool {
	sum := 0
	for _, day := range days {
		sum += min(day.reports, p.reports)
	}
	return sum >= 2*p.reports
}

// onlyPlannedEnds reports whether the activity after the last real day of hiring is
// that of contracts whose ends were known beforehand. Those trail off, or go on for
// months, or all end a known job. Otherwise it is the hires that are missing.
func (l *Ledger) onlyPlannedEnds(all, hires []activity) bool {
	const (
		leastDays, mostDays = 7, 100
		leastMissing        = 20 // hires
		usualShare          = 0.6
	)
	stopped, hiring := hires[len(hires)-1].day, paceOf(hires)
	length := all[len(all)-1].day - stopped
	if int(length) <= max(leastDays, 2*longestGap(hires, stopped-366)) || hiring.over(length) < leastMissing {
		return false
	}
	before := sumAfter(all, stopped-length) - sumAfter(all, stopped) - sumAfter(hires, stopped-length)
	return length > mostDays || float64(sumAfter(all, stopped)) < usualShare*float64(before) ||
		l.noNewcomersLeft(stopped, stopped+length)
}

// noNewcomersLeft reports whether the days (after, through] have far fewer unmatched
// separations than they would if workers had been hired on them without a report.
func (l *Ledger) noNewcomersLeft(after, through model.Day) bool {
	const leastExpected, share = 4, 0.2
	var employed, leavers, unmatched float64
	for i := 0; i < len(l.market) && l.market[i].Day <= through; i++ {
		if day := &l.market[i]; day.Day <= after {
			employed += float64(day.Net().Employed)
		} else {
			leavers, unmatched = leavers+float64(day.Separations), unmatched+float64(day.Unmatched)
		}
	}
	// Newcomers replace the leavers, so on average they are leavers/2 of the employed.
	expected := leavers * min(1, leavers/2/max(1, employed))
	return expected >= leastExpected && unmatched < share*expected
}

// longestGap returns the most days from one active day to the next, among those after a day.
func longestGap(days []activity, after model.Day) (longest int) {
	for i := len(days) - 1; i > 0 && days[i-1].day > after; i-- {
		longest = max(longest, int(days[i].day-days[i-1].day))
	}
	return longest
}

func sumAfter(days []activity, after model.Day) (reports int) {
	for i := len(days) - 1; i >= 0 && days[i].day > after; i-- {
		reports += days[i].reports
	}
	return reports
}
