package counttest

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
)

type contract struct {
	name        string
	start, end  model.Day // the end is zero if it has none
	reason      model.Reason
	hired, term bool
}

func (c *contract) runs(day model.Day) bool { return c.end == 0 || c.end >= day }

// deathDay returns the first day of a death among one worker's facts, or zero.
func deathDay(facts []model.Event) (first model.Day) {
	for _, e := range facts {
		if day := cmp.Or(e.End, e.Date); e.Reason == model.Death && (first == 0 || day < first) {
			first = day
		}
	}
	return first
}

// jobEvents turns one worker's facts into the plain events of jobs, under rules 2.
func jobEvents(facts []model.Event, rules history.Rules) (events []model.Event) {
	byFirm := map[string][]model.Event{}
	for _, e := range facts {
		byFirm[e.Firm] = append(byFirm[e.Firm], e)
	}
	for firm, facts := range byFirm {
		contracts, unmatched := follow(facts, rules)
		for _, job := range join(contracts, rules.Bridge) {
			opening := model.Event{Firm: firm, Type: model.Roster, Date: job.start}
			if job.hired {
				opening.Type = model.Hire
			}
			events = append(events, opening)
			if job.end != 0 {
				events = append(events,
					model.Event{Firm: firm, Type: model.Separation, Date: job.end, Reason: job.reason})
			}
			unmatched = slices.DeleteFunc(unmatched, func(e model.Event) bool {
				return e.Date >= job.start && job.runs(e.Date)
			})
		}
		events = append(events, unmatched...)
	}
	return events
}

func where[T any](all []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(item T) bool { return !keep(item) })
}

func concerned(e model.Event, contracts []*contract) []*contract {
	if e.Contract == "" {
		return contracts
	}
	if named := where(contracts, func(c *contract) bool { return c.name == e.Contract }); len(named) > 0 {
		return named
	}
	return where(contracts, func(c *contract) bool { return c.name == "" })
}

// follow takes the days of one worker at one firm in order.
func follow(facts []model.Event, rules history.Rules) (contracts []*contract, unmatched []model.Event) {
	byDate := func(a, b model.Event) int { return cmp.Compare(a.Date, b.Date) }
	for day, last := slices.MinFunc(facts, byDate).Date, slices.MaxFunc(facts, byDate).Date; day <= last; day++ {
		today := where(facts, func(e model.Event) bool { return e.Date == day })
		contracts = append(contracts, open(today, contracts)...)
		reasons := map[*contract][]model.Reason{}
		for _, e := range where(today, func(e model.Event) bool { return e.Type == model.Separation }) {
			ended := endedBy(e, concerned(e, contracts), rules)
			for _, c := range ended {
				reasons[c] = append(reasons[c], e.Reason)
			}
			if len(ended) == 0 {
				unmatched = append(unmatched, e)
			}
		}
		for c, all := range reasons {
			if c.end == day {
				all = append(all, c.reason)
			}
			c.end, c.reason, c.term = day, slices.Max(all), false
		}
	}
	return contracts, unmatched
}

func open(today []model.Event, earlier []*contract) (opened []*contract) {
	byName := map[string][]contract{}
	for _, e := range today {
		covered := slices.ContainsFunc(concerned(e, earlier), func(c *contract) bool { return c.runs(e.Date) })
		if e.Type == model.Hire || e.Type == model.Roster && (e.Spell || !covered) {
			byName[e.Contract] = append(byName[e.Contract],
				contract{e.Contract, e.Date, e.End, e.Reason, e.Type == model.Hire, !e.Spell && e.End != 0})
		}
	}
	for _, alike := range byName {
		one := slices.MaxFunc(alike, func(a, b contract) int {
			notTerm := map[bool]int{false: 1}
			return cmp.Or(cmp.Compare(a.end, b.end), cmp.Compare(a.reason, b.reason), notTerm[a.term]-notTerm[b.term])
		})
		one.hired = slices.ContainsFunc(alike, func(c contract) bool { return c.hired })
		opened = append(opened, &one)
	}
	return opened
}

func endedBy(e model.Event, concerned []*contract, rules history.Rules) []*contract {
	running := where(concerned, func(c *contract) bool { return c.runs(e.Date) })
	if older := where(running, func(c *contract) bool { return c.start < e.Date }); len(older) > 0 {
		return older
	}
	if len(running) > 0 {
		return running
	}
	return where(concerned, func(c *contract) bool {
		last := !slices.ContainsFunc(concerned, func(other *contract) bool { return other.end > c.end })
		return last && c.term && int(e.Date-c.end) <= rules.SearchLimit
	})
}

// join takes contracts in the order of their starts.
func join(contracts []*contract, bridge int) (jobs []contract) {
	var groups [][]*contract
	for _, c := range contracts {
		last := len(groups) - 1
		reaches := func(before *contract) bool { return before.runs(c.start - model.Day(bridge)) }
		if last >= 0 && slices.ContainsFunc(groups[last], reaches) {
			groups[last] = append(groups[last], c)
		} else {
			groups = append(groups, []*contract{c})
		}
	}
	for _, group := range groups {
		job := contract{start: group[0].start}
		for _, c := range group {
			job.hired, job.end = job.hired || c.hired && c.start == job.start, max(job.end, c.end)
		}
		for _, c := range where(group, func(c *contract) bool { return c.end == job.end }) {
			job.reason = max(job.reason, c.reason)
		}
		if slices.ContainsFunc(group, func(c *contract) bool { return c.end == 0 }) {
			job.end = 0
		}
		jobs = append(jobs, job)
	}
	return jobs
}
