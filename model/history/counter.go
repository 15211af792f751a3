package history

import (
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/returns"
)

// Dated is an entry and its day. Its firms are positions in [History.Firms].
type Dated struct {
	Day model.Day
	ledger.Entry
}

// Counter applies the counting rules. It holds scratch space, so one goroutine
// uses it at a time.
type Counter struct {
	Rules Rules
	// Filed is the lists that firms have filed, and FiledBefore those from which Update
	// starts. Only histories with rows of periodic returns need them.
	Filed, FiledBefore *returns.Calendar

	jobs    jobFinder
	effects []Dated
	today   model.Day
	open    int
	recent  []*mark // hires that no move has reached, closed ones too; the last is first in line
	search  *mark   // the closing that began the running search, or nil
	begun   int     // the position of that closing's effect
	notices []notice
	update  updater
}

// Effects appends the effects of h to dst in the order of their days, future
// ones included: the last is the expiry of a search that nothing has ended.
func (c *Counter) Effects(h *History, dst []Dated) []Dated { return c.effectsUnder(c.Filed, h, dst) }

func (c *Counter) effectsUnder(filed *returns.Calendar, h *History, dst []Dated) []Dated {
	h.settle()
	c.jobs.find(h, &c.Rules, filed)
	c.effects, c.open, c.recent, c.search = dst, 0, c.recent[:0], nil
	for marks := c.jobs.marks; len(marks) > 0; {
		n := 1
		for n < len(marks) && marks[n].day == marks[0].day {
			n++
		}
		c.live(marks[:n])
		marks = marks[n:]
	}
	c.expireBefore(never)
	c.addNotices(h, len(dst))
	return c.effects
}

// live takes one day: all its jobs open, then all close, and then the leavers go.
func (c *Counter) live(marks []mark) {
	c.today = marks[0].day
	c.expireBefore(c.today)
	earlier := len(c.recent)
	for i := range marks {
		switch marks[i].kind {
		case opens:
			c.open++
			c.enter(&marks[i])
		case closes:
			c.open--
		}
	}
	slices.Reverse(c.recent[earlier:])
	c.expireBefore(c.today + 1)
	for i := range marks {
		if marks[i].kind != opens {
			c.leave(&marks[i])
		}
	}
}

func (c *Counter) emit(day model.Day, firm ledger.Firm, effect ledger.Effect) {
	c.effects = append(c.effects, Dated{day, ledger.Entry{Firm: firm, Effect: effect, Count: 1}})
}

// expireBefore ends the running search if its last day is before the given one.
func (c *Counter) expireBefore(day model.Day) {
	if limit := model.Day(c.Rules.SearchLimit); c.search != nil && c.search.day+limit < day {
		c.emit(c.search.day+limit, c.search.firm, ledger.NewEffect(ledger.Expiry, uint32(limit)))
		c.search = nil
	}
}

// enter counts a job's opening, and the end of the search that led to it.
func (c *Counter) enter(job *mark) {
	switch {
	case c.search != nil:
		c.emit(c.today, job.firm, ledger.NewEffect(ledger.Hire, 0))
		c.endSearch(job.firm)
	case job.hired:
		c.emit(c.today, job.firm, ledger.NewEffect(ledger.Hire, 0))
		c.recent = append(c.recent, job)
	default:
		c.emit(c.today, job.firm, ledger.NewEffect(ledger.Listed, 0))
	}
}

// endSearch counts a move. If the bridge spans the search, there was none.
func (c *Counter) endSearch(at ledger.Firm) {
	from, length := c.search, int(c.today-c.search.day)
	if length <= c.Rules.Bridge {
		c.effects[c.begun].Effect = from.closing(ledger.NoOutcome)
		c.emit(c.today, from.firm, ledger.NewEffect(ledger.DirectMove, uint32(at)))
	} else {
		c.emit(c.today, from.firm, ledger.NewEffect(ledger.SearchEnd, uint32(length)))
		c.emit(c.today, from.firm, ledger.NewEffect(ledger.SearchMove, uint32(at)))
	}
	c.search = nil
}

// leave counts a separation and what followed it.
func (c *Counter) leave(job *mark) {
	outcome := ledger.NoOutcome
	switch target := c.takeTarget(job.start); {
	case target != nil:
		c.emit(c.today, job.firm, ledger.NewEffect(ledger.DirectMove, uint32(target.firm)))
	case c.open == 0 && c.search == nil && job.reason < model.Retirement && c.today < c.jobs.death:
		c.search, c.begun, outcome = job, len(c.effects), ledger.Searches
	case job.kind == closes:
		outcome = ledger.Exits
	}
	c.emit(c.today, job.firm, job.closing(outcome))
}

func (m *mark) closing(outcome ledger.Outcome) ledger.Effect {
	closing := ledger.Closing{Reason: m.reason, Outcome: outcome, Term: m.term}
	if m.kind == unmatched {
		return closing.Effect(ledger.Unmatched)
	}
	if m.term {
		closing.Reason = model.EndOfContract
	}
	closing.Length = int32(m.end - m.start)
	return closing.Effect(ledger.Separation)
}

// takeTarget finds the job, if any, that a direct move reaches from one begun on since.
func (c *Counter) takeTarget(since model.Day) *mark {
	for len(c.recent) > 0 {
		latest := c.recent[len(c.recent)-1]
		if latest.start < max(since, c.today-model.Day(c.Rules.Overlap)) {
			break
		}
		c.recent = c.recent[:len(c.recent)-1]
		if latest.end > c.today {
			return latest
		}
	}
	return nil
}
