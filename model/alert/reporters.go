package alert

import (
	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// largeFirm is the staff from which a firm's own reports are watched.
const largeFirm = 50

// reporters numbers those whose reports are watched: the market, which is 0, then the
// sectors and regions, and then the large firms.
type reporters struct {
	groupings []*directory.Grouping
	firsts    []int // the number of each grouping's first group
	groups    int   // with the market
	firms     []ledger.Firm
	// Firms that no reporter tells apart are in one class, so an entry is counted only once.
	classOf []int32 // by ledger.Firm
	classes [][]int // the reporters that each belongs to
}

func (s *survey) newReporters() *reporters {
	r := &reporters{groupings: s.groupings(), groups: 1, classOf: make([]int32, len(s.Window.Totals))}
	for _, g := range r.groupings {
		r.firsts, r.groups = append(r.firsts, r.groups), r.groups+len(g.Names)
	}
	small := map[[2]int32]int32{} // classes by sector and region
	for firm := range s.Window.Totals {
		var key [2]int32
		for i, g := range r.groupings {
			key[i] = g.Of[firm]
		}
		class, known := small[key]
		large := s.Window.Totals[firm].Employed >= largeFirm
		if large || !known {
			members := []int{0}
			for i, first := range r.firsts {
				members = append(members, first+int(key[i]))
			}
			class = int32(len(r.classes))
			if large {
				members, r.firms = append(members, r.groups+len(r.firms)), append(r.firms, ledger.Firm(firm))
			} else {
				small[key] = class
			}
			r.classes = append(r.classes, members)
		}
		r.classOf[firm] = class
	}
	return r
}

// count returns every reporter's weeks.
func (r *reporters) count(log reportLog) []weekly {
	all, length := make([]weekly, r.groups+len(r.firms)), len(log.weeks)+1
	cells := make([]reports, len(all)*length)
	parallel.Chunks(len(log.weeks), 8, func(lo, hi int) {
		byClass := make([]reports, len(r.classes))
		for week := lo; week < hi; week++ {
			clear(byClass)
			for _, entries := range log.weeks[week] {
				for _, e := range entries {
					sum := &byClass[r.classOf[e.Firm]]
					*sum = sum.plus(reportsOf(e), 1)
				}
			}
			for class, sum := range byClass {
				for _, i := range r.classes[class] {
					cells[i*length+week+1] = cells[i*length+week+1].plus(sum, 1)
				}
			}
		}
	})
	for i := range all {
		all[i] = cells[i*length:][:length]
		for week := 1; week < length; week++ {
			all[i][week] = all[i][week].plus(all[i][week-1], 1)
		}
	}
	return all
}

// countFirm returns one firm's weeks, without reading any other's entries.
func countFirm(log reportLog, firm ledger.Firm) weekly {
	own := make(weekly, 1, len(log.weeks)+1)
	for week, days := range log.weeks {
		sum := own[week]
		for _, entries := range days {
			for _, e := range (ledger.DayEntries{Entries: entries}).Of(int(firm), int(firm)+1) {
				sum = sum.plus(reportsOf(e), 1)
			}
		}
		own = append(own, sum)
	}
	return own
}

// feedAlert returns an alert on a reporter's feed, and what to call the reporter.
func (s *survey) feedAlert(r *reporters, i int) (a Alert, label string) {
	if i >= r.groups {
		a = s.firmAlert(Feed, r.firms[i-r.groups])
		return a, s.Index.Directory.Label(a.Subject)
	}
	g := len(r.firsts) - 1
	for i < r.firsts[g] {
		g--
	}
	return newGroupAlert(Feed, r.groupings[g].Dimension, r.groupings[g].Names[i-r.firsts[g]])
}
