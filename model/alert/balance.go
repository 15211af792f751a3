package alert

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/laborflow/laborflow/model"
)

const (
	leastEvents = 10   // in a span; no split of fewer is remarkable
	leastChange = 0.01 // of employment, below which an imbalance is not worth a look
)

// chance returns twice the probability that heads lead tails by at least gap in
// so many tosses, if they are expected to lead by allowed. It is the exact
// binomial test, extended by the incomplete beta function to counts that are
// divided by a dispersion, the factor by which the variance exceeds a fair coin's.
func chance(events, gap, allowed, dispersion float64) float64 {
	if gap <= allowed {
		return 1
	}
	tails := (1 - allowed/events) / 2
	scale := 1 + (dispersion-1)/(4*tails*(1-tails))
	events, fewer := events/scale, max(0, events-gap)/2/scale
	return min(1, 2*mathext.RegIncBeta(events-fewer, fewer+1, 1-tails))
}

// peers is what comparable firms did over the same span.
type peers struct {
	// rise and fall are the shares of events by which they typically lean either
	// way. Neither is negative.
	rise, fall float64
	dispersion float64 // about that lean; at least 1
}

// allowance returns how much of t's net flow the peers share.
func (p peers) allowance(t tally) float64 {
	if t.net() > 0 {
		return p.rise * t.events()
	}
	return p.fall * t.events()
}

// balance is the test of one series over one span.
type balance struct {
	span
	tally
	p       float64
	allowed float64 // of the net flow, put down to the season, to peers or to late reports
	years   int     // earlier ones that could be compared
}

// weigh tests whether hires and leavers differ by more than chance, the season,
// the peers, the reports that are not due yet and the series' own clustering explain.
func (c calendar) weigh(s *series, over span, others peers) balance {
	b := balance{span: over, tally: s.over(over), p: 1}
	if b.events() < leastEvents {
		return b
	}
	var seasonal float64
	direction := math.Copysign(1, b.net())
	seasonal, b.years = c.season(s, over, direction)
	b.allowed = max(seasonal, others.allowance(b.tally)) + direction*lateLean(s.habits, over)*b.events()
	dispersion := c.dispersion(s, over.after, others.dispersion)
	if seasonal > 0 { // the season is itself a noisy count
		dispersion = max(dispersion, 1+1/float64(b.years))
	}
	if gap := math.Abs(b.net()); gap-b.allowed >= leastChange*float64(s.stock(over.after)) {
		b.p = chance(b.events(), gap, b.allowed, dispersion)
	}
	return b
}

// season returns the net flow in the given direction that is usual at this time
// of year. A past swing counts only if it was beyond chance, and only so far as
// it was later undone: a firm that shrinks all year round has no season. It is
// scaled with the series' size, but never to a greater share of the events.
func (c calendar) season(s *series, now span, direction float64) (float64, int) {
	return c.usual(now, func(then span) float64 {
		t := s.over(then)
		swing := direction * t.net()
		if swing < 2*math.Sqrt(t.events()) {
			return 0
		}
		scale := min(growthSince(s, then, now), s.over(now).events()/max(1, t.events()))
		return min(swing, undone(s, then, now, direction)) * scale
	})
}

// undone returns the most that chance lets one suppose was reversed, of a swing
// in the given direction, in the rest of the year that began with then.
func undone(s *series, then, now span, direction float64) float64 {
	rest := s.over(span{then.through, max(then.through, min(then.after+365, now.after))})
	return max(0, 2*math.Sqrt(rest.events())-direction*rest.net())
}

// growthSince returns the factor, from 1 to 2, by which a past season is scaled
// up for a series that has grown.
func growthSince(s *series, then, now span) float64 {
	return min(2, max(1, float64(s.stock(now.after))/float64(max(1, s.stock(then.after)))))
}

// dispersion returns the factor by which the variance of the series' monthly net
// flow exceeded the binomial in the two years up to a day, shrunk toward a prior.
// If comparing each month with the year before gives less, the excess was the
// season, and the lesser holds.
func (c calendar) dispersion(s *series, through model.Day, prior float64) float64 {
	const priorMonths, leastPairs = 4, 4
	var plain, yearly spread
	block := span{after: through}
	for range 12 * seasonYears {
		block = c.months(block.after, 1)
		if block.after < c.origin {
			break
		}
		t := s.over(block)
		plain.add(t.net(), t.events())
		if before := c.earlier(block, 1); before.after >= c.origin {
			u := s.over(before)
			yearly.add(t.net()-u.net(), (t.events()+u.events())/2)
		}
	}
	own := plain.ratio()
	if yearly.months >= leastPairs {
		own = min(own, yearly.ratio())
	}
	return max(1, (plain.months*own+priorMonths*prior)/(plain.months+priorMonths))
}

// spread compares squared net flows with the events behind them.
type spread struct {
	months, squares, events float64
	worst, worstEvents      float64
}

func (s *spread) add(net, events float64) {
	if events == 0 {
		return
	}
	s.months, s.squares, s.events = s.months+1, s.squares+net*net, s.events+events
	if net*net > s.worst {
		s.worst, s.worstEvents = net*net, events
	}
}

// ratio leaves out the worst month, so that one past layoff does not deafen the
// test for two years.
func (s *spread) ratio() float64 {
	if s.months < 2 {
		return 1
	}
	return (s.squares - s.worst) / (s.events - s.worstEvents)
}

// leaned reports whether, with no allowances, the series was out of balance on
// a day at the given level.
func (c calendar) leaned(s *series, day model.Day, level float64) bool {
	for _, over := range c.spans(day) {
		if t := s.over(over); chance(t.events(), math.Abs(t.net()), 0, 1) <= level {
			return true
		}
	}
	return false
}

// spans returns the short and the long span that end on a day.
func (c calendar) spans(day model.Day) [2]span {
	return [2]span{c.whole(day, shortMonths), c.whole(day, longMonths)}
}

// clearer returns the test with the stronger evidence.
func clearer(a, b balance) balance {
	if b.p < a.p {
		return b
	}
	return a
}

// imbalance words a test as an alert about something with the given label.
func (b balance) imbalance(a Alert, s *series, label string, steady float64) Alert {
	a.Evidence = s.evidence(b.span)
	a.Evidence.Count, a.Evidence.PValue, a.Evidence.SteadyEmployed = int64(math.Abs(b.net())), b.p, steady
	a.Since = s.onset(b.span, func(t tally) float64 { return t.net() * b.net() })
	trend := "shrinking"
	if b.net() > 0 {
		trend = "growing"
	}
	a.Message = say("%s is %s: it had %s and %s in the %s to %s, a wider gap than chance would give. "+
		"It now employs %d.",
		label, trend, counted(b.hires, "hire"), counted(b.leavers(), "separation"), counted(b.days(), "day"),
		b.through, s.employed)
	if b.allowed >= max(1, math.Abs(b.net())/10) {
		a.Message += say(" The season, the wider market or late reports explain about %.0f of that gap of %d.",
			b.allowed, a.Evidence.Count)
	}
	return a
}

// loss returns the unexplained fall as a share of the opening stock.
func (b balance) loss(s *series) float64 {
	return (-b.net() - b.allowed) / float64(max(1, s.stock(b.after)))
}
