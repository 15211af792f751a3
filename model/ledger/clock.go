package ledger

import (
	"slices"

	"github.com/laborflow/laborflow/model"
)

// What makes a day's activity real; see Clock.
const (
	clockMemory   = 60 // active days with which a day is compared
	leastEvidence = 3  // active days needed before anything is called stray
	thinShare     = 20 // a day with under 1/20 of the usual reports is thin
	longGap       = 45 // days
	gapMultiple   = 4
	strayReports  = 2 // reports after a gap that may always be stray
)

// Clock returns the latest day, up to today, on which the register has real
// activity, or zero if it has none.
//
// A day is compared with the 60 active days before it, and passed over if
//
//   - it and all later days together have under a twentieth of their median
//     number of reports, as when a few notices arrive early; or
//   - it lies beyond a gap of over 45 days and over four times their usual long
//     gap, after which there are at most two reports, or fewer than that median,
//     as when a year is mistyped.
//
// Expiries and unreported ends of fixed terms are not activity.
func (l *Ledger) Clock(today model.Day) model.Day {
	var days []model.Day
	var reports []int
	for _, day := range l.market {
		if n := day.Reported(); n > 0 && day.Day <= today {
			days, reports = append(days, day.Day), append(reports, n)
		}
	}
	if len(days) == 0 {
		return 0
	}
	last, since := len(days)-1, 0 // since counts the reports from day i through day last
	for i := last; i >= leastEvidence && i > last-clockMemory; i-- {
		since += reports[i]
		from := max(0, i-clockMemory)
		usual := quantile(slices.Clone(reports[from:i]), 0.5)
		switch {
		case isolated(days[from:i+1]) && since <= max(strayReports, usual-1):
			last, since = i-1, 0
		case i == last && since*thinShare < usual:
			last = i - 1
		}
	}
	return days[last]
}

// isolated reports whether the last of days lies unusually far from the others.
func isolated(days []model.Day) bool {
	gaps := make([]int, len(days)-1)
	for i := range gaps {
		gaps[i] = int(days[i+1] - days[i])
	}
	gap := gaps[len(gaps)-1]
	return gap > longGap && gap > gapMultiple*quantile(gaps[:len(gaps)-1], 0.9)
}

// quantile sorts values and returns the one at the given share, rounding down.
func quantile(values []int, share float64) int {
	slices.Sort(values)
	return values[int(share*float64(len(values)-1))]
}
