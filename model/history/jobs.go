package history

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/model/returns"
)

// never is the end of what has none.
const never model.Day = math.MaxInt32

// span is a contract or a job. The compiler keeps a struct in registers only if it has at most four fields.
type span struct {
	start, end model.Day
	hired      bool // a hire opened it, not only a roster entry
	cause
}

// cause says why a span ends.
type cause struct {
	reason model.Reason
	term   bool // its end is a term that no separation has confirmed
}

// mark is a day on which a job opens or closes, or a separation finds none.
type mark struct {
	span
	day  model.Day
	firm ledger.Firm
	kind markKind
}

type markKind uint8

const (
	opens markKind = iota
	closes
	unmatched
)

// jobFinder turns the facts that hold into jobs, one firm at a time.
type jobFinder struct {
	rules *Rules
	marks []mark
	death model.Day      // the first day on which no search can start
	signs []quality.Sign // what the history adds to the register's shape

	firm        ledger.Firm
	first, next []int32 // chains of each firm's facts, as positions plus one
	facts       []*Fact // of the firm

	lister    lister
	contracts contracts // rules 2
	holding   []*filed
	terms     []span // rules 1
}

// find leaves in f.marks those of all firms, by day and then by the firms' ids.
func (f *jobFinder) find(h *History, rules *Rules, calendar *returns.Calendar) {
	f.rules, f.lister.rules, f.lister.calendar = rules, rules, calendar
	f.marks, f.death, f.signs = f.marks[:0], never, f.signs[:0]
	f.first = append(f.first[:0], make([]int32, len(h.firms))...)
	f.next = slices.Grow(f.next[:0], len(h.facts))[:len(h.facts)]
	for i := len(h.facts) - 1; i >= 0; i-- {
		if fact := &h.facts[i]; !fact.Cancelled && fact.Date != 0 {
			f.next[i], f.first[fact.firm] = f.first[fact.firm], int32(i+1)
		}
	}
	for firm, at := range f.first {
		if at == 0 {
			continue
		}
		f.firm, f.facts = ledger.Firm(firm), f.facts[:0]
		for ; at != 0; at = f.next[at-1] {
			f.facts = append(f.facts, &h.facts[at-1].Fact)
		}
		if slices.ContainsFunc(f.facts, (*Fact).listed) {
			f.facts = f.lister.replace(h.firms[firm], f.facts)
		}
		if rules.joinsContracts() {
			f.joinContracts(f.facts)
		} else {
			f.followEvents(f.facts)
		}
	}
	for i := 1; i < len(f.marks); i++ {
		if f.marks[i-1].day >= f.marks[i].day { // seldom, as firms are numbered in the order of their first rows
			h.sortMarks(f.marks)
			break
		}
	}
}

func (h *History) sortMarks(marks []mark) {
	slices.SortFunc(marks, func(a, b mark) int {
		if a.day != b.day {
			return cmp.Compare(a.day, b.day)
		}
		return cmp.Or(strings.Compare(h.firms[a.firm], h.firms[b.firm]), cmp.Compare(a.kind, b.kind))
	})
}

func (f *jobFinder) addJob(job span) {
	f.marks = append(f.marks, mark{job, job.start, f.firm, opens})
	if job.end != never {
		f.marks = append(f.marks, mark{job, job.end, f.firm, closes})
	}
}

func (f *jobFinder) addUnmatched(day model.Day, reason model.Reason) {
	f.marks = append(f.marks, mark{span{end: day, cause: cause{reason: reason}}, day, f.firm, unmatched})
}

// firstDay splits facts after those of their first day.
func firstDay(facts []*Fact) (today, later []*Fact) {
	n := 1
	for n < len(facts) && facts[n].Date == facts[0].Date {
		n++
	}
	return facts[:n], facts[n:]
}
