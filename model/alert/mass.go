package alert

import (
	"cmp"
	"math"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// massHold is the share of its threshold down to which a mass separation goes on.
const massHold = 0.9

// massMemory returns for how many more days a mass separation counts once its rule is no
// longer met: a week, so that a monthly run cannot step over one, and until its reports
// should all be in.
func (s *survey) massMemory() int {
	const longest = 90
	if !s.Nowcast.Learnt() {
		return quietDays
	}
	return min(max(quietDays, int(s.Window.AsOf-s.Nowcast.CompleteThrough)), longest)
}

// law is a statutory threshold for collective dismissals.
type law struct {
	name   string
	months int
	// threshold returns the dismissals that count at a firm of the given size, or
	// zero if the law does not cover it.
	threshold func(staff int32) int32
}

var laws = map[Rule]law{
	WARNRule: {"the WARN Act", 1, func(staff int32) int32 {
		if staff < 100 {
			return 0
		}
		return min(500, max(50, int32((int64(staff)*33+99)/100)))
	}},
	EURule: {"Directive 98/59/EC", 1, func(staff int32) int32 {
		if staff <= 20 {
			return 0
		}
		return min(30, max(10, (staff+9)/10))
	}},
	EU90Rule: {"Directive 98/59/EC", 3, func(int32) int32 { return 20 }},
}

// leastLeavers returns a number of leavers below which no rule is nearly met.
func (s Settings) leastLeavers() int32 {
	if s.MassRule != ShareRule {
		return 9
	}
	return int32(max(1, min(massHold*s.MassShare*float64(s.MassSize), math.MaxInt32)))
}

func (s *survey) massSpan(day model.Day) span {
	months := max(1, s.law.months)
	if s.monthly {
		return s.months(day, months)
	}
	return span{day - model.Day(30*months), day}
}

// dismissals counts the leavers reported as laid off, and those with no reason
// so far as they outnumber the hires by more than chance. Without that, the
// ordinary turnover of any large firm would pass a legal threshold.
func dismissals(t tally) int32 {
	unexplained := t.leavers() - t.layoffs - t.explained - t.hires
	if float64(unexplained) <= 3*math.Sqrt(2*float64(t.hires)) {
		unexplained = 0
	}
	return t.layoffs + unexplained
}

// level returns a span's dismissals as a multiple of the threshold.
func (l law) level(t tally, staff int32) float64 {
	threshold := l.threshold(staff)
	if threshold == 0 {
		return 0
	}
	return float64(dismissals(t)) / float64(threshold)
}

// mayBeMass reports whether a firm's recent flows leave room for an alert.
func (s *survey) mayBeMass(recent tally, employed int32) bool {
	if s.MassRule != ShareRule {
		return s.law.level(recent, employed-recent.growth()) >= massHold
	}
	return int(employed+recent.separations) >= s.MassSize &&
		float64(recent.separations) >= massHold*s.MassShare*float64(employed+recent.separations)
}

// loss is a firm's fall in staff over a span.
type loss struct {
	span
	staff, lost int32
	awaited     int32   // of the lost, those who are all but sure to be reported
	level       float64 // 1 at the rule's threshold
	usual       float64 // the share that is seasonal
}

func (l loss) share() float64 { return float64(l.lost) / float64(max(1, l.staff, l.lost)) }

// worstMass returns, by some measure, the latest loss that meets the rule and
// still counts on a day, or else the one that comes nearest.
func (s *survey) worstMass(history *series, day model.Day, measure func(*series, model.Day) loss) loss {
	worst := measure(history, day)
	for back := 1; back <= s.massMemory() && worst.level < 1; back++ {
		if l := measure(history, day-model.Day(back)); l.level > worst.level {
			worst = l
		}
	}
	return worst
}

// metMassRule reports whether a firm met the rule in a span, looking weekly.
func (s *survey) metMassRule(history *series, over span) bool {
	for day := over.after + 1; day <= over.through; day += quietDays {
		if s.measureMass(history, day).level >= 1 {
			return true
		}
	}
	return false
}

// unseasonalMass is measureMass, but under the share rule half the threshold
// must be left once the season is taken off.
func (s *survey) unseasonalMass(history *series, day model.Day) loss {
	l := s.measureMass(history, day)
	if l.level >= massHold {
		l.usual = s.usualFall(history, s.massSpan(day))
	}
	if l.usual > 0 && s.MassRule == ShareRule {
		l.level = min(l.level, 2*(l.share()-l.usual)/s.MassShare)
	}
	return l
}

func (s *survey) measureMass(history *series, day model.Day) loss {
	over := s.massSpan(day)
	if s.MassRule != ShareRule {
		over = s.clip(over)
		t, staff := history.over(over), history.stock(over.after)
		return loss{span: over, staff: staff, lost: dismissals(t), level: s.law.level(t, staff)}
	}
	l := s.fall(history, over)
	for _, surge := range history.surges {
		if surge.Day > l.after && surge.Day <= l.through {
			l.awaited += int32(surge.AtLeast)
		}
	}
	l.lost = min(l.lost+l.awaited, l.staff)
	if int(l.staff) >= s.MassSize {
		l.level = float64(l.lost)/float64(l.staff)/s.MassShare + 1e-9 // so that exactly 30% counts
	}
	return l
}

// fall measures from the highest stock in a span to its end, and does not count as
// lost those who passed to a successor. Where reports heap, stocks saw up and down
// within the month, so only whole months are compared.
func (c calendar) fall(history *series, over span) loss {
	start, end := history.count(over.after), history.count(over.through)
	kept := func(n int) int32 { return history.stockAfter(n) + history.upTo(n).transferred }
	peak := start
	if !c.monthly || over.after < c.origin {
		for n := start + 1; n <= end; n++ {
			if kept(n) > kept(peak) {
				peak, over.after = n, history.days[n-1]
			}
		}
	}
	return loss{span: over, staff: history.stockAfter(peak), lost: kept(peak) - kept(end)}
}

// massSeparation returns nil unless the firm is at least near the threshold.
func (s *survey) massSeparation(firm ledger.Firm, history *series) *finding {
	const criticalWorkers, criticalShare = 250, 0.75
	l := s.worstMass(history, s.Window.AsOf, s.unseasonalMass)
	if l.level < massHold {
		return nil
	}
	a := s.firmAlert(MassSeparation, firm)
	a.Severity = Warning
	if l.lost >= criticalWorkers || l.share() >= criticalShare {
		a.Severity = Critical
	}
	a.Since = history.onset(l.span, func(t tally) float64 { return -t.net() })
	a.Evidence = history.evidence(l.span)
	a.Evidence.Count, a.Evidence.SteadyEmployed = int64(l.lost), s.Steady[firm]
	a.Destinations = s.destinations(firm, l.lost)
	a.Message = s.massMessage(&a, l)
	return &finding{a, l.level >= 1}
}

// usualFall returns the share of its staff that a firm loses at this time of
// year and takes on again.
func (s *survey) usualFall(history *series, now span) float64 {
	usual, _ := s.usual(now, func(then span) float64 {
		l := s.fall(history, then)
		if lost := float64(l.lost); lost >= 2.5*math.Sqrt(history.over(l.span).events()) {
			return min(lost, undone(history, then, now, -1)) / float64(max(1, l.staff))
		}
		return 0
	})
	return usual
}

func (s *survey) massMessage(a *Alert, l loss) string {
	label := s.Index.Directory.Label(a.Subject)
	period := say("in the %s to %s", counted(l.days(), "day"), l.through)
	text := say("%s lost %d of its %d workers (%.0f%%) %s.", label, l.lost, l.staff, 100*l.share(), period)
	if s.MassRule != ShareRule {
		text = say("%s, with %s, had %s %s. The threshold of %s is %d, but this is no legal finding.",
			label, counted(l.staff, "worker"), counted(l.lost, "apparent dismissal"), period, s.law.name,
			s.law.threshold(l.staff))
	}
	if l.awaited > 0 {
		text += say(" That is a low estimate: reports are still coming in, and %d are counted so far.",
			l.lost-l.awaited)
	}
	if l.usual >= 0.05 {
		text += say(" It usually loses %.0f%% at this time of year, and takes them on again.", 100*l.usual)
	}
	if len(a.Destinations) == 0 {
		return text + " Nobody has moved from it to another firm, so where they will go is unknown."
	}
	var places []string
	for _, d := range a.Destinations[:min(3, len(a.Destinations))] {
		places = append(places, say("%s (%.0f%%)", cmp.Or(d.Name, d.Firm), 100*d.Share))
	}
	return text + " Judging by earlier leavers, they are likeliest to go to " + listed(places) + "."
}

// destinations returns the other firms, still employing, that a firm's leavers
// are likeliest to reach. The shares are those of its moves and expired searches in
// the window, with half a move added to each link. As in a what-if, the laid-off all search,
// so those who retired do not count.
func (s *survey) destinations(firm ledger.Firm, leavers int32) []Destination {
	const most, linkPrior = 5, 0.5
	row, totals := s.Window.Links.Row(firm), s.Window.Totals
	all := float64(totals[firm].SearchEnds - (totals[firm].Moves - totals[firm].DirectMoves))
	if totals[firm].Employed > 0 {
		all += float64(totals[firm].Recalls)
	}
	var places []Destination
	for k, peer := range row.Peers {
		if totals[peer].Employed == 0 {
			continue
		}
		weight := float64(row.Out[k]) + linkPrior
		all += weight
		if len(places) == most && weight < places[most-1].Share {
			continue
		}
		place := Destination{Firm: s.Ledger.Names().ID(peer), Share: weight}
		at, _ := slices.BinarySearchFunc(places, place, func(a, b Destination) int {
			return cmp.Or(cmp.Compare(b.Share, a.Share), cmp.Compare(a.Firm, b.Firm))
		})
		places = slices.Insert(places, at, place)[:min(most, len(places)+1)]
	}
	for i := range places {
		place := &places[i]
		place.Name, place.Share = s.Index.Directory.Lookup(place.Firm).Name, place.Share/all
		place.Workers = place.Share * float64(leavers)
	}
	return places
}
