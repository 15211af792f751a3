package alert

import (
	"math"
	"slices"
	"sync"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
)

// silence is a reporter, or some firms, from whom reports of a type have stopped.
type silence struct {
	Alert
	kind    reportKind
	missing float64         // reports
	firms   map[string]bool // by id, if the alert's subject does not say
}

// checkQuiet finds the sectors, regions and large firms whose reports, or those of one
// type, have stopped while the others' go on. If the whole market's are short, too many
// firms may be silent for their names to help.
func (s *survey) checkQuiet(marketShort bool) {
	log := s.reportLog()
	if len(log.weeks) < leastWeeks {
		return
	}
	r := s.newReporters()
	all := r.count(log)
	byDate := s.datedLog(log.end, 2*yearWeeks+seasonWeeks+quietWeeks[0])
	dated := sync.OnceValue(func() []weekly { return r.count(byDate) })
	for i := 1; i < len(all) && (i < r.groups || !marketShort); i++ {
		who := watched{all[i], all[0], math.Inf(1), func(int) float64 { return 1 }}
		if i >= r.groups {
			who.staff = float64(s.Window.Totals[r.firms[i-r.groups]].Employed)
		}
		switch l, low := who.deepestLull(); {
		case low && i < r.groups:
			s.noteLull(r, i, l, log.end, dated()[i])
		case low:
			s.noteLull(r, i, l, log.end, countFirm(byDate, r.firms[i-r.groups]))
		}
	}
	if s.Nowcast.Learnt() {
		s.checkGroupsByDate(r, log.end, dated)
	}
	if !marketShort {
		s.checkOmitted(log, all[0], hireReports)
		s.checkOmitted(log, all[0], leaverReports)
	}
}

// checkGroupsByDate finds the sectors and regions whose new events have stopped, although
// late reports of older ones still come. Single firms file too unevenly to be judged so.
func (s *survey) checkGroupsByDate(r *reporters, end model.Day, dated func() []weekly) {
	for g, grouping := range r.groupings {
		year := min(len(dated()[0]), yearWeeks+1)
		for group, habits := range s.Nowcast.GroupReporters(grouping) {
			i := r.firsts[g] + group
			who := watched{dated()[i][:year], dated()[0][:year], math.Inf(1), func(weeks int) float64 {
				own := habits.Complete(end-model.Day(7*weeks), end)
				all := s.Nowcast.Complete(end-model.Day(7*weeks), end)
				return min(1, own.Hires/all.Hires, own.Separations/all.Separations)
			}}
			if l, low := who.deepestLull(); low && year > leastWeeks {
				s.noteLull(r, i, l, end, dated()[i])
			}
		}
	}
}

// noteLull raises a reporter's alert, unless another covers it or the lull is its season.
// dated is its weeks by the dates of their events.
func (s *survey) noteLull(r *reporters, i int, l lull, end model.Day, dated weekly) {
	a, label := s.feedAlert(r, i)
	_, flagged := s.findings[a.ID]
	if flagged || a.Scope != FirmScope && a.Subject == directory.Unknown || s.silenced(&a, l.kind) {
		return
	}
	l.usual = min(l.usual, l.scale*seasonalLow(dated, l))
	if f := s.quietAlert(a, label, l, end); l.below(silentHold) && s.note(f) && !l.mayBeFreeze {
		s.silences = append(s.silences, silence{Alert: f.Alert, kind: l.kind, missing: l.missing})
	}
}

func (s *survey) quietAlert(a Alert, label string, l lull, end model.Day) finding {
	days := 7 * l.weeks
	a.Severity, a.Since = Warning, min(end-model.Day(7*l.dryWeeks)+1, s.Window.AsOf)
	if l.mayBeFreeze {
		a.Severity = Info
	}
	a.Evidence = Evidence{From: end - model.Day(days) + 1, To: end, Count: int64(l.count), Expected: l.usual}
	advice := map[reportKind]string{
		allReports:    "Other reports go on arriving, so ask whether it has stopped sending.",
		hireReports:   "Unless it has really stopped hiring, they are being left out, and its staff are understated.",
		leaverReports: "They are probably being left out, so that its staff are overstated.",
	}
	a.Message = say("%s has reported %s in the %d days to %s, where even a quiet period has about %.0f. %s",
		label, counted(a.Evidence.Count, l.kind.noun()), days, end, l.usual, advice[l.kind])
	return finding{a, l.below(silentFire)}
}

// covers reports whether a feed alert is about all the reports that another alert rests on.
func covers(feed, a *Alert) bool {
	return feed.Scope == FeedScope || feed.Scope == a.Scope && feed.Subject == a.Subject ||
		feed.Scope == SectorScope && feed.Subject == a.Sector || feed.Scope == RegionScope && feed.Subject == a.Region
}

// silenced reports whether reports of a kind are known to be missing for an alert's subject.
func (s *survey) silenced(a *Alert, kind reportKind) bool {
	return slices.ContainsFunc(s.silences, func(quiet silence) bool {
		return (quiet.kind == kind || quiet.kind == allReports) && quiet.covers(a)
	})
}

func (s *silence) covers(a *Alert) bool {
	if s.firms != nil {
		return s.firms[a.Firm()]
	}
	return covers(&s.Alert, a)
}

// explainsImbalance reports whether an imbalance comes of missing reports: those of its
// own subject, or enough of others' to make half the gap of a wider one.
func (s *survey) explainsImbalance(a *Alert) bool {
	kind := hireReports
	if a.Evidence.Hires > a.Evidence.Separations {
		kind = leaverReports
	}
	var missing float64
	for i := range s.silences {
		quiet := &s.silences[i]
		switch {
		case quiet.kind != kind:
		case quiet.covers(a):
			return true
		case a.Scope == FirmScope || a.Scope == quiet.Scope: // another firm, or another region, has no part in it
		case a.Scope == MarketScope || quiet.Scope != FirmScope || covers(a, &quiet.Alert):
			missing += quiet.missing
		}
	}
	return missing > 0 && 2*missing >= float64(a.Evidence.Count)
}
