package history

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
)

// followEvents finds one firm's jobs under rules 1: a hire or roster entry opens one,
// and the next separation or fixed term closes it.
func (f *jobFinder) followEvents(facts []*Fact) {
	terms := f.findTerms(facts)
	var job span // its start is zero unless it is open
	for len(facts) > 0 || len(terms) > 0 {
		var day dayEvents
		if len(terms) == 0 || len(facts) > 0 && facts[0].Date <= terms[0].end {
			var today []*Fact
			today, facts = firstDay(facts)
			day = readEvents(today)
		} else {
			day.date = terms[0].end
		}
		for ; len(terms) > 0 && terms[0].end == day.date; terms = terms[1:] {
			// A term spares a later job, and a reported separation keeps its own reason.
			since := terms[0].start
			if !day.separates && (since == day.date || job.start != 0 && job.start <= since) {
				day.separates, day.term = true, true
			}
		}
		renewed := job.start != 0 && day.hires
		if job.start == 0 && (day.hires || day.lists) {
			job = span{start: day.date, end: never, hired: day.hires}
		}
		switch {
		case !day.separates || renewed:
		case job.start == 0:
			f.addUnmatched(day.date, day.reason)
		default:
			job.end, job.reason, job.term = day.date, day.reason, day.term
			f.addJob(job)
			job = span{}
		}
	}
	if job.start != 0 {
		f.addJob(job)
	}
}

// findTerms returns the fixed terms in the order of their ends.
func (f *jobFinder) findTerms(facts []*Fact) []span {
	f.terms = f.terms[:0]
	for _, fact := range facts {
		if fact.End != 0 {
			f.terms = append(f.terms, span{start: fact.Date, end: fact.End})
		}
	}
	slices.SortFunc(f.terms, func(a, b span) int { return cmp.Compare(a.end, b.end) })
	return f.terms
}

// dayEvents is all that is reported for one firm on one day.
type dayEvents struct {
	date                          model.Day
	hires, lists, separates, term bool
	reason                        model.Reason
}

func readEvents(today []*Fact) dayEvents {
	day := dayEvents{date: today[0].Date}
	for _, fact := range today {
		switch fact.Type {
		case model.Hire:
			day.hires = true
		case model.Roster:
			day.lists = true
		case model.Separation:
			day.separates, day.reason = true, max(day.reason, fact.Reason)
		}
	}
	return day
}
