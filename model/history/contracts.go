package history

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/quality"
)

// contract is what a spell, a hire or a roster entry opens.
type contract struct {
	span
	name uint64
}

// contracts follows one worker's contracts at one firm through the days.
type contracts struct {
	all     []contract // in the order of their starts
	running []int      // positions of those that end today or later
	today   model.Day
	endings []ending // of today
	idle    []*Fact  // the separations that ended nothing
}

// ending is a separation's effect on the contract at a position.
type ending struct {
	at     int
	reason model.Reason
}

// joinContracts finds one firm's jobs under rules 2.
func (f *jobFinder) joinContracts(facts []*Fact) {
	for _, fact := range facts {
		if fact.Reason == model.Death {
			f.death = min(f.death, max(fact.Date, fact.End))
		}
	}
	if job, ok := loneContract(facts); ok {
		f.addJob(job)
		f.note(quality.Contracts)
		return
	}
	c := &f.contracts
	c.all, c.running, c.idle = c.all[:0], c.running[:0], c.idle[:0]
	for len(facts) > 0 {
		var today []*Fact
		today, facts = firstDay(facts)
		c.live(today, model.Day(f.rules.SearchLimit))
	}
	idle := c.idle
	for rest := c.all; len(rest) > 0; {
		job := rest[0].span
		for rest = rest[1:]; len(rest) > 0; rest = rest[1:] {
			next := rest[0].span
			f.noteGap(job.end, next.start)
			if next.start-model.Day(f.rules.Bridge) > job.end {
				break
			}
			job.join(next)
		}
		f.addJob(job)
		idle = f.addIdle(idle, job.start)
		for len(idle) > 0 && idle[0].Date <= job.end { // inside a job, it counts nothing
			idle = idle[1:]
		}
	}
	f.addIdle(idle, never)
	f.noteContracts(c)
}

// loneContract returns the job, if a firm's facts are one opening and at most its plain separation. Most
// are, and passing over the general rules for them saves a twentieth of the time to count.
func loneContract(facts []*Fact) (job span, ok bool) {
	if len(facts) == 0 || len(facts) > 2 || facts[0].Type == model.Separation {
		return job, false
	}
	job = openedBy(facts[0])
	if len(facts) == 1 {
		return job, true
	}
	last := facts[1]
	ok = last.Type == model.Separation && last.Date > job.start && job.end == never &&
		(last.Contract == 0 || last.Contract == facts[0].Contract)
	job.end, job.reason = last.Date, last.Reason
	return job, ok
}

// openedBy returns the contract of a hire or a roster entry, as far as that tells.
func openedBy(fact *Fact) span {
	opened := span{start: fact.Date, end: cmp.Or(fact.End, never), hired: fact.Type == model.Hire}
	if fact.End != 0 && fact.Spell {
		opened.reason = fact.Reason
	} else if fact.End != 0 {
		opened.term = true
	}
	return opened
}

// join makes a contract, which begins no earlier, part of a job.
func (job *span) join(next span) {
	job.hired = job.hired || next.hired && next.start == job.start
	if next.end > job.end {
		job.end, job.cause = next.end, next.cause
	} else if next.end == job.end {
		job.reason, job.term = max(job.reason, next.reason), job.term && next.term
	}
}

// addIdle counts the separations before a day as unmatched, once for each day, and
// returns the rest.
func (f *jobFinder) addIdle(idle []*Fact, before model.Day) []*Fact {
	for len(idle) > 0 && idle[0].Date < before {
		var today []*Fact
		today, idle = firstDay(idle)
		f.addUnmatched(today[0].Date, readEvents(today).reason)
	}
	return idle
}

// live takes one day's facts: first the openings, and then the separations, each of
// which sees the contracts as the openings left them.
func (c *contracts) live(facts []*Fact, longestOverrun model.Day) {
	c.today, c.endings = facts[0].Date, c.endings[:0]
	c.running = slices.DeleteFunc(c.running, func(at int) bool { return c.all[at].end < c.today })
	earlier := len(c.all)
	for _, fact := range facts {
		if fact.Type == model.Hire || fact.Type == model.Roster && (fact.Spell || !c.covers(fact, earlier)) {
			c.open(fact, earlier)
		}
	}
	for _, fact := range facts {
		if fact.Type == model.Separation && !c.separate(fact, longestOverrun) {
			c.idle = append(c.idle, fact)
		}
	}
	for _, e := range c.endings {
		ended := &c.all[e.at]
		if ended.end == c.today {
			e.reason = max(e.reason, ended.reason)
		}
		ended.end, ended.reason, ended.term = c.today, e.reason, false
	}
}

// concern says which contracts a roster entry or a separation is about.
type concern struct {
	every bool
	name  uint64
}

func (k concern) has(c *contract) bool { return k.every || c.name == k.name }

// concernOf falls back on the contracts with no name while none of the fact's name has
// opened, since an opening stock may lack the names.
func concernOf(fact *Fact, opened []contract) concern {
	if fact.Contract == 0 {
		return concern{every: true}
	}
	for i := len(opened) - 1; i >= 0; i-- {
		if opened[i].name == fact.Contract {
			return concern{name: fact.Contract}
		}
	}
	return concern{}
}

// covers reports whether one of the earlier contracts that a roster entry concerns is running.
func (c *contracts) covers(entry *Fact, earlier int) bool {
	concern := concernOf(entry, c.all[:earlier])
	return slices.ContainsFunc(c.running, func(at int) bool { return at < earlier && concern.has(&c.all[at]) })
}

// open adds a contract, or another account of one that opened today under its name.
func (c *contracts) open(fact *Fact, earlier int) {
	opened := openedBy(fact)
	for at := earlier; at < len(c.all); at++ {
		if same := &c.all[at]; same.name == fact.Contract {
			if opened.end == never { // a stated end beats none
				opened.end = 0
			} else if same.end == never {
				same.end = 0
			}
			same.join(opened)
			return
		}
	}
	c.running, c.all = append(c.running, len(c.all)), append(c.all, contract{opened, fact.Contract})
}

// separate notes the contracts that a separation ends, and reports whether there are any.
func (c *contracts) separate(fact *Fact, longestOverrun model.Day) bool {
	concern, before := concernOf(fact, c.all), len(c.endings)
	older := false // whether it ends one that began before today; those come first
	for _, at := range c.running {
		if running := &c.all[at]; concern.has(running) && (!older || running.start != c.today) {
			older, c.endings = running.start < c.today, append(c.endings, ending{at, fact.Reason})
		}
	}
	if len(c.endings) > before {
		return true
	}
	// An overrun: of the last to end, those that did so by a term ran on until today.
	var last model.Day
	for at := range c.all {
		if concern.has(&c.all[at]) {
			last = max(last, c.all[at].end)
		}
	}
	for at := range c.all {
		if ended := &c.all[at]; concern.has(ended) && ended.term && ended.end == last &&
			c.today-last <= longestOverrun {
			c.endings = append(c.endings, ending{at, fact.Reason})
		}
	}
	return len(c.endings) > before
}
