package alert

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
)

// quietWeeks is the spans over which a reporter is judged. None is just under a month, in
// which one who files monthly is only now and then silent.
var quietWeeks = [...]int{9, 5, 3, 2, 1}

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
	dated := sync.OnceValue(func() []weekly {
		return r.count(s.datedLog(log.end, 2*yearWeeks+seasonWeeks+quietWeeks[0]))
	})
	for i := 1; i < len(all) && (i < r.groups || !marketShort); i++ {
		l, low := deepestLull(all[i], all[0], i >= r.groups)
		if !low {
			continue
		}
		a, label := s.feedAlert(r, i)
		_, flagged := s.findings[a.ID]
		if flagged || a.Scope != FirmScope && a.Subject == directory.Unknown || s.silenced(&a, l.kind) {
			continue
		}
		l.usual = min(l.usual, seasonalLow(dated()[i], l))
		if f := s.quietAlert(a, label, l, log.end); l.below(silentHold) && s.note(f) {
			s.silences = append(s.silences, silence{Alert: f.Alert, kind: l.kind, missing: l.missing})
		}
	}
	if !marketShort {
		s.checkOmitted(log, all[0], hireReports)
		s.checkOmitted(log, all[0], leaverReports)
	}
}

// bar is how low a count must be.
type bar struct {
	share float64 // of the usual
	level float64 // its chance; thousands of firms are judged every day
	score float64 // standard deviations of the reporter's own spans, which may come in heaps
}

var silentFire, silentHold = bar{0.2, 1e-5, 4}, bar{0.4, 1e-3, 3}

// lull is the latest weeks, in which a reporter sent few reports of a kind.
type lull struct {
	weeks        int
	kind         reportKind
	count, usual float64 // usual is that of a quiet span as long
	score        float64
	dryWeeks     int     // since the reports fell away
	missing      float64 // in those
}

func (l lull) below(b bar) bool {
	return l.count < b.share*l.usual && l.score >= b.score &&
		mathext.GammaIncRegComp(max(0, l.count)+1, l.usual) < b.level
}

// deepestLull returns a reporter's longest lull that would fire, or else one that would go on.
func deepestLull(own, market weekly, isFirm bool) (lull, bool) {
	for _, b := range [...]bar{silentFire, silentHold} {
		for _, weeks := range quietWeeks {
			now := own.over(0, weeks)
			before, settled := own.settled(weeks)
			under := func(kind reportKind, share float64) bool {
				return now.of(kind)*float64(settled) < share*before.of(kind)*float64(weeks)
			}
			for _, kind := range [...]reportKind{allReports, leaverReports, hireReports} {
				const half = 0.5
				if !under(kind, b.share) ||
					kind == allReports && !(under(hireReports, half) && under(leaverReports, half)) {
					continue
				}
				// One firm may well stop hiring. If it only stops saying so, some of those whom
				// it hired soon leave a job that was never opened.
				l := measureLull(own, market, kind, weeks)
				if l.below(b) && (kind != hireReports || !isFirm || unmatchedRose(own.over(0, l.dryWeeks), before)) {
					return l, true
				}
			}
		}
	}
	return lull{}, false
}

func unmatchedRose(now, before reports) bool {
	const least, multiple = 2, 3
	usual := now.of(leaverReports) * float64(before.unmatched) / max(1, before.of(leaverReports))
	return float64(now.unmatched) >= least+multiple*usual
}

// measureLull compares the latest weeks with the second quietest span of their length in
// the year before. If the rest of the market is quieter still, less is expected in proportion.
func measureLull(own, market weekly, kind reportKind, weeks int) lull {
	const leastSpans, leastUsual = 6, 7
	l := lull{weeks: weeks, kind: kind, count: own.over(0, weeks).of(kind)}
	before, settled := own.settled(weeks)
	eachWeek := before.of(kind) / float64(settled)
	if settled < weeks+leastSpans || eachWeek*float64(weeks) < leastUsual {
		return l
	}
	var roots, rest []float64
	for first := own.weeks() - settled; first+weeks <= own.weeks(); first++ {
		count := own.over(first, weeks).of(kind)
		roots, rest = append(roots, math.Sqrt(max(0, count))), append(rest, market.over(first, weeks).of(kind)-count)
	}
	mean, deviation := stat.MeanStdDev(roots, nil)
	slices.Sort(roots)
	slices.Sort(rest)
	l.usual = roots[1] * roots[1] * min(1, (market.over(0, weeks).of(kind)-l.count)/max(1, rest[1]))
	// It began where the shortfall against half the mean is greatest.
	for dry := 1; dry <= own.weeks(); dry++ {
		if missing := eachWeek*float64(dry) - 2*own.over(0, dry).of(kind); missing > l.missing {
			l.dryWeeks, l.missing = dry, missing
		}
	}
	l.score = (mean - math.Sqrt(max(0, l.count))) / max(deviation, 1e-9)
	return l
}

// seasonalLow returns the mean, over earlier years, of the fewest reports in a span as long
// at about this time of year. It is infinite if there is no such year.
func seasonalLow(own weekly, l lull) float64 {
	var lows []float64
	for year := yearWeeks; year+l.weeks <= own.weeks(); year += yearWeeks {
		low := math.Inf(1)
		for first := year - seasonWeeks; first <= year+seasonWeeks && first+l.weeks <= own.weeks(); first++ {
			low = min(low, own.over(first, l.weeks).of(l.kind))
		}
		lows = append(lows, low)
	}
	if len(lows) == 0 {
		return math.Inf(1)
	}
	return stat.Mean(lows, nil)
}

func (s *survey) quietAlert(a Alert, label string, l lull, end model.Day) finding {
	days := 7 * l.weeks
	a.Severity, a.Since = Warning, min(end-model.Day(7*l.dryWeeks)+1, s.Window.AsOf)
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
