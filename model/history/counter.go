package history

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// RulesVersion names the counting rules of this package. Any change to what a
// history yields, a bug fix included, needs a new one, so that effects counted
// in two ways are never added together.
const RulesVersion = 1

// Rules are the settings of the count, in days.
type Rules struct {
	SearchLimit int // the longest search; whoever takes longer has left the market
	Overlap     int // how long before a separation a hire can be its direct move
}

// DefaultRules returns a search limit of 365 days and an overlap of 90.
func DefaultRules() Rules { return Rules{SearchLimit: 365, Overlap: 90} }

const longestRule = 36500

// Validate returns an error unless both settings are in range.
func (r Rules) Validate() error {
	if r.SearchLimit < 1 || r.SearchLimit > longestRule {
		return fmt.Errorf("search-limit is %d: give 1 to %d days", r.SearchLimit, longestRule)
	}
	if r.Overlap < 0 || r.Overlap > longestRule {
		return fmt.Errorf("overlap is %d: give 0 to %d days", r.Overlap, longestRule)
	}
	return nil
}

// Dated is an entry and its day. Its firms are positions in [History.Firms].
type Dated struct {
	Day model.Day
	ledger.Entry
}

// Counter applies the counting rules. It holds scratch space, so one goroutine
// uses it at a time.
type Counter struct {
	Rules Rules

	effects []Dated
	today   model.Day
	starts  []model.Day // of the open job at each firm, or zero
	open    int
	recent  []opening // hires that no move has reached, closed ones too; the last is first in line
	search  opening   // zero unless one is running
	terms   []term
	steps   []step
}

type opening struct {
	firm  ledger.Firm
	start model.Day
}

// term is the end that a fact dated since announced for a job.
type term struct {
	firm       ledger.Firm
	since, end model.Day
}

// step is all that is reported for one firm on one day.
type step struct {
	firm                   ledger.Firm
	hire, roster, separate bool
	closing                ledger.Closing
	closed                 model.Day // the start of the job that it closed, if any
}

// Effects appends the effects of h to dst in the order of their days, future
// ones included: the last is the expiry of a search that nothing has ended.
// The time taken grows as n log n in the number of facts.
func (c *Counter) Effects(h *History, dst []Dated) []Dated {
	h.settle()
	c.effects, c.open, c.recent, c.search = dst, 0, c.recent[:0], opening{}
	c.starts = append(c.starts[:0], make([]model.Day, len(h.firms))...)
	facts, terms := h.facts, c.findTerms(h)
	for len(facts) > 0 || len(terms) > 0 {
		if len(terms) == 0 || len(facts) > 0 && facts[0].Date < terms[0].end {
			c.today = facts[0].Date
		} else {
			c.today = terms[0].end
		}
		facts = c.takeFacts(facts)
		if len(terms) > 0 && terms[0].end == c.today {
			terms = c.takeTerms(terms, h.firms)
		}
		c.expireBefore(c.today)
		c.openJobs()
		c.closeJobs()
	}
	c.expireBefore(model.MaxDay + longestRule + 1)
	return c.effects
}

func (c *Counter) findTerms(h *History) []term {
	c.terms = c.terms[:0]
	for i := range h.facts {
		if fact := &h.facts[i]; fact.End != 0 && !fact.Cancelled {
			c.terms = append(c.terms, term{fact.firm, fact.Date, fact.End})
		}
	}
	if len(c.terms) > 1 {
		slices.SortFunc(c.terms, func(a, b term) int { return cmp.Compare(a.end, b.end) })
	}
	return c.terms
}

// takeFacts makes today's steps from the leading facts, and returns the rest.
func (c *Counter) takeFacts(facts []filed) []filed {
	c.steps = c.steps[:0]
	for ; len(facts) > 0 && facts[0].Date == c.today; facts = facts[1:] {
		fact := &facts[0]
		if fact.Cancelled {
			continue
		}
		if len(c.steps) == 0 || c.steps[len(c.steps)-1].firm != fact.firm {
			c.steps = append(c.steps, step{firm: fact.firm})
		}
		switch s := &c.steps[len(c.steps)-1]; fact.Type {
		case model.Hire:
			s.hire = true
		case model.Roster:
			s.roster = true
		case model.Separation:
			s.separate, s.closing.Reason = true, max(s.closing.Reason, fact.Reason)
		}
	}
	return facts
}

// takeTerms adds a separation to today's steps for each leading term whose job
// has not closed before, and returns the rest.
func (c *Counter) takeTerms(terms []term, firms []string) []term {
	for ; len(terms) > 0 && terms[0].end == c.today; terms = terms[1:] {
		t := terms[0]
		if start := c.starts[t.firm]; t.since == c.today || start != 0 && start <= t.since {
			c.steps = append(c.steps,
				step{firm: t.firm, separate: true, closing: ledger.Closing{Reason: model.EndOfContract, Term: true}})
		}
	}
	slices.SortStableFunc(c.steps, func(a, b step) int { return strings.Compare(firms[a.firm], firms[b.firm]) })
	merged := c.steps[:0]
	for _, s := range c.steps {
		last := len(merged) - 1
		if last < 0 || merged[last].firm != s.firm {
			merged = append(merged, s)
		} else if !merged[last].separate { // a reported separation keeps its own reason
			merged[last].separate, merged[last].closing = true, s.closing
		}
	}
	c.steps = merged
	return terms
}

func (c *Counter) emit(day model.Day, firm ledger.Firm, effect ledger.Effect) {
	c.effects = append(c.effects, Dated{day, ledger.Entry{Firm: firm, Effect: effect, Count: 1}})
}

// expireBefore ends the running search if its last day is before the given one.
func (c *Counter) expireBefore(day model.Day) {
	if last := c.search.start + model.Day(c.Rules.SearchLimit); c.search.start != 0 && last < day {
		c.emit(last, c.search.firm, ledger.NewEffect(ledger.Expiry, uint32(c.Rules.SearchLimit)))
		c.search = opening{}
	}
}

func (c *Counter) openJobs() {
	earlier := len(c.recent)
	for i := range c.steps {
		s := &c.steps[i]
		if c.starts[s.firm] != 0 {
			s.separate = s.separate && !s.hire // a renewal cancels out
		} else if s.hire || s.roster {
			c.openJob(s)
		}
	}
	slices.Reverse(c.recent[earlier:])
	c.expireBefore(c.today + 1)
}

func (c *Counter) openJob(s *step) {
	c.open++
	c.starts[s.firm] = c.today
	switch {
	case c.search.start != 0:
		c.emit(c.today, s.firm, ledger.NewEffect(ledger.Hire, 0))
		c.emit(c.today, c.search.firm, ledger.NewEffect(ledger.SearchEnd, uint32(c.today-c.search.start)))
		c.emit(c.today, c.search.firm, ledger.NewEffect(ledger.SearchMove, uint32(s.firm)))
		c.search = opening{}
	case s.hire:
		c.emit(c.today, s.firm, ledger.NewEffect(ledger.Hire, 0))
		c.recent = append(c.recent, opening{s.firm, c.today})
	default:
		c.emit(c.today, s.firm, ledger.NewEffect(ledger.Listed, 0))
	}
}

func (c *Counter) closeJobs() {
	for i := range c.steps {
		if s := &c.steps[i]; s.separate && c.starts[s.firm] != 0 {
			s.closed, c.starts[s.firm] = c.starts[s.firm], 0
			c.open--
		}
	}
	for i := range c.steps {
		if c.steps[i].separate {
			c.leave(&c.steps[i])
		}
	}
}

// leave counts a separation and what followed it.
func (c *Counter) leave(s *step) {
	kind := ledger.Unmatched
	if s.closed != 0 {
		kind, s.closing.Length = ledger.Separation, int32(c.today-s.closed)
	}
	if target, ok := c.takeTarget(s.closed); ok {
		c.emit(c.today, s.firm, ledger.NewEffect(ledger.DirectMove, uint32(target)))
	} else if c.open == 0 && c.search.start == 0 && s.closing.Reason < model.Retirement {
		c.search, s.closing.Outcome = opening{s.firm, c.today}, ledger.Searches
	} else if kind == ledger.Separation {
		s.closing.Outcome = ledger.Exits
	}
	c.emit(c.today, s.firm, s.closing.Effect(kind))
}

// takeTarget finds the job that a direct move reaches from one begun on since.
func (c *Counter) takeTarget(since model.Day) (ledger.Firm, bool) {
	for len(c.recent) > 0 {
		latest := c.recent[len(c.recent)-1]
		if latest.start < max(since, c.today-model.Day(c.Rules.Overlap)) {
			break
		}
		c.recent = c.recent[:len(c.recent)-1]
		if c.starts[latest.firm] == latest.start {
			return latest.firm, true
		}
	}
	return 0, false
}

// Diff appends to dst the entries that turn the effects before into the effects
// after, both of one History as Effects returned them. Equal effects give none.
func Diff(dst, before, after []Dated) []Dated {
	for len(before) > 0 || len(after) > 0 {
		switch {
		case len(before) > 0 && len(after) > 0 && before[0] == after[0]:
			before, after = before[1:], after[1:]
		case len(after) == 0 || len(before) > 0 && before[0].Day <= after[0].Day:
			gone := before[0]
			gone.Count = -gone.Count
			dst, before = append(dst, gone), before[1:]
		default:
			dst, after = append(dst, after[0]), after[1:]
		}
	}
	return dst
}
