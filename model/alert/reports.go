package alert

import (
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

const (
	yearWeeks   = 52
	seasonWeeks = 4  // by which a season may shift, or its reports lag
	leastWeeks  = 12 // of reports, from which anybody's habits are known
)

// reports counts what a reporter sent.
type reports struct{ hires, leavers, unmatched int32 }

func (r reports) plus(more reports, times int32) reports {
	return reports{r.hires + times*more.hires, r.leavers + times*more.leavers, r.unmatched + times*more.unmatched}
}

var reportsByKind = [32]reports{
	ledger.Hire: {hires: 1}, ledger.Separation: {leavers: 1}, ledger.Unmatched: {leavers: 1, unmatched: 1},
}

// reportsOf returns what an entry reports. A fixed term that ran out is no report.
func reportsOf(e ledger.Entry) reports {
	if e.Effect.Closing().Term {
		return reports{}
	}
	return reports{}.plus(reportsByKind[e.Effect.Kind()%32], e.Count)
}

type reportKind int

const (
	allReports reportKind = iota
	hireReports
	leaverReports
)

func (k reportKind) noun() string { return [...]string{"event", "hire", "separation"}[k] }

func (r reports) of(kind reportKind) float64 {
	return float64([...]int32{r.hires + r.leavers, r.hires, r.leavers}[kind])
}

// weekly is one reporter's running sums over weeks, from the latest back. The first is zero.
type weekly []reports

func (w weekly) weeks() int { return len(w) - 1 }

// over sums so many weeks, from the given one back.
func (w weekly) over(first, weeks int) reports { return w[first+weeks].plus(w[first], -1) }

// settled sums the weeks that show what is usual, and returns their number.
func (w weekly) settled(judged int) (reports, int) {
	weeks := w.weeks() - settledWeek(w.weeks(), judged)
	return w.over(w.weeks()-weeks, weeks), weeks
}

// settledWeek returns the first week that shows what is usual, when so many are judged.
// The latest months are left out, so that a silence does not soon become the usual.
func settledWeek(all, judged int) int { return max(judged, all*3/10) }

// reportLog is the register's entries by week, from the latest back.
type reportLog struct {
	end   model.Day // the last day of week 0
	weeks [][][]ledger.Entry
}

func newReportLog(end model.Day, weeks int) reportLog {
	return reportLog{end, make([][][]ledger.Entry, max(0, weeks))}
}

func (l reportLog) add(day model.Day, entries []ledger.Entry) {
	if week := int(l.end-day) / 7; day <= l.end && week < len(l.weeks) {
		l.weeks[week] = append(l.weeks[week], entries)
	}
}

// reportLog returns the last year's reports by the day on which they came, if that is
// known, and otherwise by their dates. Delays then make no recent week look quiet.
func (s *survey) reportLog() reportLog {
	asOf := s.Window.AsOf
	if !s.Nowcast.Learnt() || s.Nowcast.CompleteThrough == asOf && s.Nowcast.Known > asOf+7 {
		return s.datedLog(asOf-model.Day(s.ReportingDelay), yearWeeks)
	}
	// The first weeks after the first vintage have only the quickest reports.
	end := min(asOf, s.Nowcast.Known)
	after := max(end-7*yearWeeks, s.Vintages.Floor(), s.Vintages.All()[0].Known+asOf-s.Nowcast.CompleteThrough)
	log := newReportLog(end, int(end-after)/7)
	for _, vintage := range s.Vintages.After(after) {
		for _, day := range vintage.Days {
			log.add(vintage.Known, day.Entries)
		}
	}
	return log
}

// datedLog returns up to so many weeks of reports by their dates.
func (s *survey) datedLog(end model.Day, weeks int) reportLog {
	log := newReportLog(end, min(weeks, int(end-s.origin)/7))
	for _, day := range s.Ledger.Days(end-model.Day(7*weeks), end) {
		log.add(day.Day, day.Entries)
	}
	return log
}
