package alert

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// omission is how much of a type of report usually comes from firms that sent none in a
// span. If the economy turns, all firms send fewer. If reports are left out, some send none.
type omission struct {
	excess    float64 // as a share of all, beyond what chance gives
	deviation float64 // of that, by chance
	silent    []silentFirm
}

type silentFirm struct {
	firm     ledger.Firm
	expected float64
}

// checkOmitted looks for many firms that leave out one type of report, each too small for
// that to be noticed alone. market is the weeks of log.
func (s *survey) checkOmitted(log reportLog, market weekly, kind reportKind) {
	const fallen = 0.94 // the type's share of all reports, against its usual share
	for _, weeks := range []int{8, 5} {
		now := market.over(0, weeks)
		before, _ := market.settled(weeks)
		if now.of(kind)*before.of(allReports) < fallen*before.of(kind)*now.of(allReports) &&
			s.checkOmittedOver(log, kind, weeks) {
			return
		}
	}
}

func (s *survey) checkOmittedOver(log reportLog, kind reportKind, weeks int) bool {
	const leastSpans, leastExcess, fireScore, holdScore = 3, 0.08, 4, 2.5
	spans, settled := len(log.weeks)/weeks, (settledWeek(len(log.weeks), weeks)+weeks-1)/weeks
	if spans-settled < leastSpans {
		return false
	}
	counts := s.countSpans(log, kind, weeks, spans)
	var earlier []float64
	for span := settled; span < spans; span++ {
		earlier = append(earlier, s.measureOmission(counts, spans, settled, span, kind).excess)
	}
	now := s.measureOmission(counts, spans, settled, 0, kind)
	usual, deviation := stat.MeanStdDev(earlier, nil)
	score := (now.excess - usual) / max(deviation, now.deviation)
	var sent, before reports
	for _, silent := range now.silent {
		own := counts[int(silent.firm)*spans:][:spans]
		sent, before = sent.plus(own[0], 1), before.plus(sum(own[settled:]), 1)
	}
	if !(score >= holdScore) || now.excess-slices.Max(earlier) < leastExcess || len(now.silent) < leastPeers/2 ||
		kind == hireReports && !unmatchedRose(sent, before) {
		return false
	}
	if now.excess-s.seasonalOmission(counts, log.end, kind, weeks, spans, settled) < leastExcess {
		return false
	}
	quiet := s.omittedAlert(now.silent, kind, span{log.end - model.Day(7*weeks), log.end})
	if !s.note(finding{quiet.Alert, score >= fireScore}) {
		return false
	}
	s.silences = append(s.silences, quiet)
	return true
}

// seasonalOmission returns the greatest excess of about the same weeks a year before end,
// or minus infinity if the register is too young. It knows the seasons that sectors do not
// tell: those of single firms, and all of them if there is no directory.
func (s *survey) seasonalOmission(counts []reports, end model.Day, kind reportKind, weeks, spans, settled int) float64 {
	most := math.Inf(-1)
	for _, shift := range []model.Day{-7 * seasonWeeks, 0, 7 * seasonWeeks} {
		log := s.datedLog(end-365+shift, weeks)
		if len(log.weeks) < weeks {
			continue
		}
		then, sent := slices.Clone(counts), s.countSpans(log, kind, weeks, 1)
		for firm, stock := range s.Ledger.Stocks(log.end - model.Day(7*weeks)) {
			then[firm*spans] = sent[firm]
			if stock.Employed == 0 { // a firm that had yet to open was not silent
				clear(then[firm*spans:][:spans])
			}
		}
		most = max(most, s.measureOmission(then, spans, settled, 0, kind).excess)
	}
	return most
}

// countSpans returns each firm's reports in so many spans of so many weeks, firm after
// firm. It leaves out the firms that have closed, or that an alert already covers.
func (s *survey) countSpans(log reportLog, kind reportKind, weeks, spans int) []reports {
	counts := make([]reports, len(s.Window.Totals)*spans)
	for week, days := range log.weeks[:spans*weeks] {
		for _, entries := range days {
			for _, e := range entries {
				own := &counts[int(e.Firm)*spans+week/weeks]
				*own = own.plus(reportsOf(e), 1)
			}
		}
	}
	for firm := range s.Window.Totals {
		out := s.Window.Totals[firm].Employed == 0
		if !out && len(s.silences) > 0 {
			entry := s.Index.Directory.Lookup(s.Ledger.Names().ID(ledger.Firm(firm)))
			out = s.silenced(
				&Alert{Scope: FirmScope, Subject: entry.Firm, Sector: entry.Sector, Region: entry.Region}, kind)
		}
		if out {
			clear(counts[firm*spans:][:spans])
		}
	}
	return counts
}

func sum(spans []reports) (all reports) {
	for _, span := range spans {
		all = all.plus(span, 1)
	}
	return all
}

// measureOmission judges one of each firm's spans against its others from settled on.
// Chance is that of the firms' usual shares of their sector's total in the span, because
// in a sector's low season many of its firms have nothing to report.
func (s *survey) measureOmission(counts []reports, spans, settled, span int, kind reportKind) (o omission) {
	const leastExpected = 2 // for a firm to be called silent
	usual := func(own []reports) float64 {
		others := sum(own[settled:]).of(kind)
		if span >= settled {
			others -= own[span].of(kind)
		}
		return max(0, others)
	}
	var all, variance float64
	sectors := make([]struct{ usual, sent float64 }, len(s.Index.Sectors.Names))
	for firm := range len(counts) / spans {
		own, sector := counts[firm*spans:][:spans], &sectors[s.sectorJudged(firm)]
		all, sector.usual, sector.sent = all+usual(own), sector.usual+usual(own), sector.sent+own[span].of(kind)
	}
	for firm := range len(counts) / spans {
		own, sector := counts[firm*spans:][:spans], sectors[s.sectorJudged(firm)]
		share := usual(own) / max(1, all)
		chance := math.Exp(-usual(own) / max(1, sector.usual) * sector.sent)
		o.excess, variance = o.excess-share*chance, variance+share*share*chance*(1-chance)
		if own[span].of(kind) > 0 {
			continue
		}
		o.excess += share
		if expected := usual(own) / float64(spans-settled); expected >= leastExpected {
			o.silent = append(o.silent, silentFirm{ledger.Firm(firm), expected})
		}
	}
	o.deviation = math.Sqrt(variance)
	return o
}

// sectorJudged returns the sector with which a firm is compared. Sectors too many to be
// watched count as one, or nothing would notice a whole sector's silence.
func (s *survey) sectorJudged(firm int) int32 {
	if len(s.Index.Sectors.Names) > MostGroups {
		return 0
	}
	return s.Index.Sectors.Of[firm]
}

func (s *survey) omittedAlert(silent []silentFirm, kind reportKind, over span) silence {
	const named = 3
	quiet := silence{Alert: newAlert(Feed, FeedScope, "omitted_"+kind.noun()+"s"), kind: kind, firms: map[string]bool{}}
	ids := s.Ledger.Names()
	slices.SortFunc(silent, func(a, b silentFirm) int {
		return cmp.Or(cmp.Compare(b.expected, a.expected), cmp.Compare(ids.ID(a.firm), ids.ID(b.firm)))
	})
	var largest []string
	var expected float64
	for i, f := range silent {
		quiet.firms[ids.ID(f.firm)], expected = true, expected+f.expected
		if i < named {
			largest = append(largest, s.Index.Directory.Label(ids.ID(f.firm)))
		}
	}
	quiet.missing = math.Inf(1) // smaller firms omit them too, and it may have begun earlier
	quiet.Severity, quiet.Since = Warning, min(over.after+1, s.Window.AsOf)
	quiet.Evidence = Evidence{From: over.after + 1, To: over.through, Expected: expected}
	quiet.Message = say(
		"%d firms have reported no %s in the %d days to %s, where they usually have about %.0f "+
			"together. That is far more than chance or a turn in the market would give, so %[2]ss are probably being "+
			"left out. The largest are %[6]s.", len(silent), kind.noun(), over.days(), over.through, expected,
		listed(largest))
	return quiet
}
