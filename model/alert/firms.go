package alert

import (
	"maps"
	"math"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// firmReport is what a close look at one firm gives.
type firmReport struct {
	ps        [2]float64 // of the short and the long span
	nets      [2]float64
	imbalance *finding
	mass      *finding
	unfounded []string
}

// alerting is a firm with an imbalance or a mass separation.
type alerting struct {
	sector, region string
	nets           [2]float64 // over the short and the long span
}

// checkFirms finds imbalances and mass separations. It reads the histories of
// just those firms that the screen passes or that have an alert to review.
func (s *survey) checkFirms() {
	tested, firms := s.screen()
	groupings := s.groupings()
	crowds := [2]*crowd{newCrowd(tested, 0, groupings), newCrowd(tested, 1, groupings)}
	tests := crowds[0].tests + crowds[1].tests
	firms = append(firms, s.leaning(tested, crowds, tests)...)
	firms = slices.AppendSeq(firms, maps.Keys(s.Nowcast.Surges()))
	reviews := map[ledger.Firm][]*Alert{}
	for _, a := range s.reviews {
		if firm, ok := s.Ledger.Names().Find(a.Firm()); ok && a.Kind != Successor {
			firms, reviews[firm] = append(firms, firm), append(reviews[firm], a)
		}
	}
	slices.Sort(firms)
	firms = slices.Compact(firms)
	reports := make([]firmReport, len(firms))
	s.eachSeries(firms, func(i int, history *series) {
		reports[i] = s.examine(firms[i], history, crowds)
		for _, a := range reviews[firms[i]] {
			if !s.founded(a, history) {
				reports[i].unfounded = append(reports[i].unfounded, a.ID)
			}
		}
	})
	var ps []float64
	for i := range reports {
		ps = append(ps, reports[i].ps[:]...)
	}
	level := s.firingLevel(ps, tests)
	for _, report := range reports {
		if f := report.imbalance; f != nil {
			f.fires = f.Evidence.PValue <= level
		}
		for _, f := range [...]*finding{report.imbalance, report.mass} {
			if f != nil && s.note(*f) {
				s.alerting[f.Subject] = alerting{f.Sector, f.Region, report.nets}
			}
		}
		for _, id := range report.unfounded {
			s.unfounded[id] = true
		}
	}
}

// leaning returns the firms that would fire if their own histories excused
// nothing. Those that do fire are among them.
func (s *survey) leaning(tested []busy, crowds [2]*crowd, tests int) []ledger.Firm {
	// The normal approximation, with a margin, spares most firms the exact test.
	leastScore := math.Sqrt2 * math.Erfcinv(s.loosestLevel()) * 0.9
	var firms []ledger.Firm
	var ps []float64
	for _, b := range tested {
		for span, flow := range b.flows {
			t := flow.tally()
			least := leastScore * leastScore * t.events()
			late := b.late[span] * t.events()
			if t.events() < leastEvents || (t.net()-late)*(t.net()-late) < least {
				continue
			}
			firms = append(firms, b.firm)
			allowed := crowds[span].peersOf(b.firm).allowance(t) + math.Copysign(1, t.net())*late
			ps = append(ps, chance(t.events(), math.Abs(t.net()), allowed, 1))
		}
	}
	level := s.firingLevel(slices.Clone(ps), tests)
	var passed []ledger.Firm
	for i, firm := range firms {
		if ps[i] <= level {
			passed = append(passed, firm)
		}
	}
	return passed
}

// loosestLevel is the p-value above which nothing fires, however few the
// tests: they are repeated every day.
func (s *survey) loosestLevel() float64 { return s.FalseDiscovery / 50 }

// holdingLevel is the p-value up to which a firing imbalance goes on.
func (s *survey) holdingLevel() float64 { return s.FalseDiscovery / 2 }

// firingLevel returns the Benjamini-Hochberg threshold for so many tests, of
// which ps, which it sorts, are the smallest.
func (s *survey) firingLevel(ps []float64, tests int) float64 {
	slices.Sort(ps)
	step := s.FalseDiscovery / float64(max(1, tests))
	rank := len(ps)
	for rank > 1 && ps[rank-1] > min(step*float64(rank), s.loosestLevel()) {
		rank--
	}
	return min(step*float64(max(1, rank)), s.loosestLevel())
}

func (s *survey) examine(firm ledger.Firm, history *series, crowds [2]*crowd) firmReport {
	const (
		leastLean   = 0.1 // of events; a large firm is never exactly in balance
		seriousLoss = 0.1 // of staff
	)
	report := firmReport{ps: [2]float64{1, 1}}
	if s.transfers.dissolved(firm) {
		return report
	}
	// Taking over workers explains growth, but must not hide a layoff.
	_, tookOver := s.transfers.to[firm]
	report.mass = s.massSeparation(firm, history)
	best := balance{p: 1}
	for i, over := range s.spans {
		report.nets[i] = history.over(over).net()
		b := s.weigh(history, over, crowds[i].peersOf(firm))
		if -b.net() >= leastLean*b.events() || !tookOver && b.net() >= leastLean*b.events() {
			report.ps[i], best = b.p, clearer(best, b)
		}
	}
	if best.p <= s.holdingLevel() {
		a := s.firmAlert(Imbalance, firm)
		a = best.imbalance(a, history, s.Index.Directory.Label(a.Subject), s.Steady[firm])
		// A mass separation has already asked for attention.
		a.Severity = Info
		if best.loss(history) >= seriousLoss && report.mass == nil &&
			!s.metMassRule(history, span{a.Since - 1, best.through}) {
			a.Severity = Warning
		}
		report.imbalance = &finding{Alert: a}
	}
	return report
}

// founded reports whether today's ledger still shows the cause of an imbalance
// or a mass separation, on the day it was raised or last seen.
func (s *survey) founded(a *Alert, history *series) bool {
	then := a.Evidence
	now := history.evidence(span{then.From - 1, then.To})
	if now.Hires == then.Hires && now.Separations == then.Separations && now.EmployedBefore == then.EmployedBefore {
		return true
	}
	return slices.ContainsFunc([]model.Day{a.Raised, a.Raised - model.Day(s.ReportingDelay), a.Seen, a.Evidence.To},
		func(day model.Day) bool {
			day = min(day, s.Window.AsOf)
			if a.Kind == MassSeparation {
				return s.worstMass(history, day, s.measureMass).level >= massHold
			}
			return s.leaned(history, day, s.holdingLevel())
		})
}

func (s *survey) firmAlert(kind Kind, firm ledger.Firm) Alert {
	entry := s.Index.Directory.Lookup(s.Ledger.Names().ID(firm))
	a := newAlert(kind, FirmScope, entry.Firm)
	a.Name, a.Sector, a.Region = entry.Name, entry.Sector, entry.Region
	return a
}
