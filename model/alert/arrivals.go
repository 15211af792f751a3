package alert

import (
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

const silenceSubject = "silence"

// Stopped reports whether a is the firing alert that no report at all is arriving.
func (a *Alert) Stopped() bool {
	return a.Kind == Feed && a.Scope == FeedScope && a.Subject == silenceSubject && a.Status == Firing
}

// checkSilence raises an alert if nothing has come for longer than the register ever waits.
// The as-of day stops with the reports, so this is judged by the calendar.
func (s *survey) checkSilence() {
	const leastDays, leastMargin, usualShare = 5, 3, 0.95
	days := s.arrivalDays()
	if len(days) < leastDays {
		return
	}
	gaps := make([]model.Day, len(days)-1)
	for i := range gaps {
		gaps[i] = days[i+1] - days[i]
	}
	slices.Sort(gaps)
	last, usual := days[len(days)-1], gaps[int(usualShare*float64(len(gaps)))]
	if s.Today-last < usual+max(leastMargin, usual/2) {
		return
	}
	a := newAlert(Feed, FeedScope, silenceSubject)
	a.Severity, a.Since = Critical, min(last+1, s.Window.AsOf)
	a.Evidence = Evidence{From: last + 1, To: s.Today}
	a.Message = say("No report has arrived for %s, since %s, although they seldom pause for more than %s. "+
		"All figures stop at %s. Check that the source is still sending.",
		counted(int(s.Today-last), "day"), last, counted(int(usual), "day"), s.Window.AsOf)
	s.note(finding{a, true})
}

// arrivalDays returns the latest days on which reports were received. If the register was
// up to date then, its reporting days show its habits from before.
func (s *survey) arrivalDays() (days []model.Day) {
	const remembered, upToDate = 120, 7
	for _, day := range s.Quality {
		if day.Events > 0 {
			days = append(days, day.Received)
		}
	}
	if len(days) == 0 || !s.Nowcast.Learnt() || s.Nowcast.Known < days[0]-upToDate {
		return days
	}
	for _, vintage := range s.Vintages.After(days[0] - remembered) {
		if vintage.Known < days[0] {
			days = append(days, vintage.Known)
		}
	}
	slices.Sort(days)
	return slices.Compact(days)
}

// learningDelays reports whether rows say that they come late, but have not done so for long
// enough to show how late. The latest days can then not be judged.
func (s *survey) learningDelays() bool {
	const learningDays = 35
	all := s.Vintages.All()
	return !s.Nowcast.Learnt() && len(all) > 2 && all[1].Stated && all[0].Known > s.Window.AsOf-learningDays &&
		all[1].Known <= s.Window.AsOf
}

// due returns the share of a stream's reports of a span that should have arrived.
func (s *survey) due(st stream, over span) float64 {
	due := s.Nowcast.Due(over.after, over.through, s.Today)
	return min(1, st.hires*due.Hires+(1-st.hires)*due.Separations)
}

// awaitingHires returns the share of a span's separations that may be unmatched only
// because their hires are not due yet, going by the lengths of earlier jobs.
func (s *survey) awaitingHires(over span) float64 {
	if !s.Nowcast.Learnt() {
		return 0
	}
	var all, early float64
	for _, day := range s.Ledger.Days(s.Nowcast.CompleteThrough-28, s.Nowcast.CompleteThrough) {
		for _, e := range day.Entries {
			if e.Effect.Kind() == ledger.Separation {
				length := model.Day(e.Effect.Closing().Length)
				all += float64(e.Count)
				early += float64(e.Count) * (1 - s.Nowcast.Due(over.after-length, over.through-length, s.Today).Hires)
			}
		}
	}
	return max(0, early/max(1, all))
}
