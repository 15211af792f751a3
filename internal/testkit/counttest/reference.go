// Package counttest gives tests an independent truth about counting: awkward
// random registers, and the rules of docs/model.md followed word for word, one
// calendar day at a time, with no code in common with the product.
package counttest

import (
	"cmp"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
)

// Totals is one firm's counts, named as in firms.csv.
type Totals struct {
	Employed, Unemployed, Hires, Separations, Unmatched, SearchStarts, SearchEnds, Exits int
	JobDays, SearchDays, EndedJobDays, EndedSearchDays                                   int
}

// Answer is the totals of each firm that takes part, and the moves between them.
type Answer struct {
	Firms map[string]Totals
	Moves map[[2]string]int
}

// Count returns the answer for the window of so many days up to asOf.
func Count(events []model.Event, rules history.Rules, asOf model.Day, window int) Answer {
	byWorker := map[string][]model.Event{}
	for _, e := range Holding(events, rules) {
		byWorker[e.Worker] = append(byWorker[e.Worker], e)
	}
	firms, answer := map[string]*Totals{}, Answer{Firms: map[string]Totals{}, Moves: map[[2]string]int{}}
	for _, facts := range byWorker {
		w := worker{rules: rules, facts: facts, jobs: map[string]*job{}, firms: firms, moves: answer.Moves}
		if rules.Version >= 2 {
			w.facts, w.death = jobEvents(facts, rules), deathDay(facts)
		}
		first := slices.MinFunc(facts, func(a, b model.Event) int { return cmp.Compare(a.Date, b.Date) }).Date
		for w.day = first; w.day <= asOf; w.day++ {
			w.counting = w.day > asOf-model.Day(window)
			w.live()
		}
		w.counting = true
		for firm := range w.jobs {
			w.at(firm).Employed++
		}
		if w.search != nil && !w.search.bridged {
			w.at(w.search.firm).Unemployed++
		}
	}
	for firm, totals := range firms {
		answer.Firms[firm] = *totals
	}
	return answer
}

type job struct {
	firm          string
	start         model.Day
	hired, target bool
	bridged       bool // of a search: a job will end it within the bridge, so it counts as none
	ends          []model.Day
}

type worker struct {
	rules      history.Rules
	facts      []model.Event
	day, death model.Day
	jobs       map[string]*job
	search     *job
	counting   bool
	firms      map[string]*Totals
	moves      map[[2]string]int
}

func (w *worker) at(firm string) *Totals {
	if !w.counting {
		return &Totals{}
	}
	if w.firms[firm] == nil {
		w.firms[firm] = &Totals{}
	}
	return w.firms[firm]
}

func (w *worker) move(from string, to *job) {
	to.target = true
	if w.counting {
		w.moves[[2]string{from, to.firm}]++
	}
}

func (w *worker) endSearch() {
	if !w.search.bridged {
		w.at(w.search.firm).SearchEnds++
		w.at(w.search.firm).EndedSearchDays += int(w.day - w.search.start)
	}
	w.search = nil
}

// live takes the worker through one day.
func (w *worker) live() {
	for firm := range w.jobs {
		w.at(firm).JobDays++
	}
	if w.search != nil && !w.search.bridged {
		w.at(w.search.firm).SearchDays++
	}
	openings, ends, separations := w.reports()
	if w.search != nil && w.day == w.search.start+model.Day(w.rules.SearchLimit) && len(openings) == 0 {
		w.at(w.search.firm).Exits++
		w.endSearch()
	}
	for _, firm := range slices.Sorted(maps.Keys(openings)) {
		if hire := openings[firm]; w.jobs[firm] == nil {
			w.open(firm, hire)
		} else if hire {
			delete(separations, firm)
		}
		w.jobs[firm].ends = append(w.jobs[firm].ends, ends[firm]...)
	}
	closed := map[string]*job{}
	for firm := range separations {
		closed[firm] = w.jobs[firm]
		if closed[firm] == nil {
			w.at(firm).Unmatched++
			continue
		}
		w.at(firm).Separations++
		w.at(firm).EndedJobDays += int(w.day - closed[firm].start)
		delete(w.jobs, firm)
	}
	for _, firm := range slices.Sorted(maps.Keys(separations)) {
		w.leave(firm, closed[firm], separations[firm])
	}
}

// reports returns, by firm, whether an opening is a hire, the terms announced,
// and whether a separation is for good.
func (w *worker) reports() (openings map[string]bool, ends map[string][]model.Day, separations map[string]bool) {
	openings, ends, separations = map[string]bool{}, map[string][]model.Day{}, map[string]bool{}
	for firm, open := range w.jobs {
		if slices.Contains(open.ends, w.day) {
			separations[firm] = false
		}
	}
	for _, e := range w.facts {
		if e.Date != w.day {
			continue
		}
		if e.Type != model.Separation {
			openings[e.Firm], ends[e.Firm] = openings[e.Firm] || e.Type == model.Hire, append(ends[e.Firm], e.End)
		}
		if e.Type == model.Separation || e.End == w.day {
			separations[e.Firm] = separations[e.Firm] || e.Reason == model.Retirement || e.Reason == model.Death
		}
	}
	return openings, ends, separations
}

func (w *worker) open(firm string, hire bool) {
	opened := &job{firm: firm, start: w.day, hired: hire || w.search != nil}
	w.jobs[firm] = opened
	if opened.hired {
		w.at(firm).Hires++
	}
	if w.search != nil {
		w.move(w.search.firm, opened)
		w.endSearch()
	}
}

func (w *worker) leave(firm string, closed *job, forGood bool) {
	var latest *job
	for _, other := range slices.Sorted(maps.Keys(w.jobs)) {
		j := w.jobs[other]
		if j.hired && !j.target && (closed == nil || j.start >= closed.start) &&
			int(w.day-j.start) <= w.rules.Overlap &&
			(latest == nil || j.start > latest.start) {
			latest = j
		}
	}
	switch {
	case latest != nil:
		w.move(firm, latest)
	case len(w.jobs) == 0 && w.search == nil && !forGood && (w.death == 0 || w.day < w.death):
		w.search = &job{firm: firm, start: w.day, bridged: slices.ContainsFunc(w.facts, func(e model.Event) bool {
			return e.Type != model.Separation && e.Date > w.day && int(e.Date-w.day) <= w.rules.Bridge
		})}
		if !w.search.bridged {
			w.at(firm).SearchStarts++
		}
	case closed != nil:
		w.at(firm).Exits++
	}
}
