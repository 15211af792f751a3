package sim

import (
	"math/rand/v2"
	"strconv"

	"github.com/laborflow/laborflow/model"
)

// Contracts makes the register record contracts, not jobs. The economy stays the same,
// and so do its counts under counting rules 2. The zero value records each job once.
type Contracts struct {
	// FixedTerm is the share of jobs held on fixed terms of TermDays. Each term is
	// followed by a new contract, reported as a hire, for as long as the job lasts.
	FixedTerm float64
	TermDays  int
	// Second is the share of jobs in which, after up to TermDays, the worker takes a
	// second contract with the same firm for up to TermDays.
	Second float64
}

// Used reports whether events have a Contract and an End.
func (c Contracts) Used() bool { return c.FixedTerm > 0 || c.Second > 0 }

// contractor turns the hires and separations of jobs into those of contracts.
type contractor struct {
	Contracts
	rng    *rand.Rand
	send   func(model.Event)
	jobs   map[string]*job // by worker, if more contracts are to come
	agenda map[model.Day][]paperwork
}

type job struct {
	contracts int // so far
	ended     bool
}

// paperwork is an event that will be reported if its job lasts until then.
type paperwork struct {
	job   *job
	event model.Event
	renew bool
}

func newContractor(c Contracts, rng *rand.Rand, send func(model.Event)) *contractor {
	return &contractor{c, rng, send, map[string]*job{}, map[model.Day][]paperwork{}}
}

// report takes the start or the end of a job. An end names no contract, and so ends all.
func (c *contractor) report(event model.Event) {
	switch {
	case !c.Used():
	case event.Type != model.Separation:
		event = c.begin(event)
	case c.jobs[event.Worker] != nil:
		c.jobs[event.Worker].ended = true
		delete(c.jobs, event.Worker)
	}
	c.send(event)
}

func (c *contractor) begin(event model.Event) model.Event {
	j := new(job)
	event.Contract = j.nextName()
	if c.rng.Float64() < c.Second {
		second := model.Event{Worker: event.Worker, Firm: event.Firm, Contract: j.nextName(), Date: event.Date}
		for _, second.Type = range []model.Type{model.Hire, model.Separation} {
			second.Date += model.Day(1 + c.rng.IntN(c.TermDays))
			c.plan(paperwork{job: j, event: second})
		}
	}
	if c.rng.Float64() >= c.FixedTerm {
		return event
	}
	if event.Type == model.Roster { // it is somewhere in its term
		return c.fixTerm(j, event, 1+c.rng.IntN(c.TermDays))
	}
	return c.fixTerm(j, event, c.TermDays)
}

func (j *job) nextName() string {
	j.contracts++
	return "c" + strconv.Itoa(j.contracts)
}

func (c *contractor) fixTerm(j *job, event model.Event, days int) model.Event {
	event.End = min(event.Date+model.Day(days), model.MaxDay)
	c.plan(paperwork{j, model.Event{Worker: event.Worker, Firm: event.Firm, Type: model.Hire, Date: event.End}, true})
	return event
}

func (c *contractor) plan(p paperwork) {
	c.jobs[p.event.Worker], c.agenda[p.event.Date] = p.job, append(c.agenda[p.event.Date], p)
}

// finish reports a day's paperwork. It comes after the day's separations.
func (c *contractor) finish(today model.Day) {
	for _, p := range c.agenda[today] {
		if p.job.ended {
			continue
		}
		if p.renew {
			p.event.Contract = p.job.nextName()
			p.event = c.fixTerm(p.job, p.event, c.TermDays)
		}
		c.send(p.event)
	}
	delete(c.agenda, today)
}
