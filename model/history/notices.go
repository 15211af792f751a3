package history

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// notice is a job's start or end that stood announced on the days [from, until).
type notice struct {
	firm        ledger.Firm
	day         model.Day // that it names
	from, until model.Day // until is never if it was kept
	hire, early bool
}

// mostNoticed bounds the versions in a history that has notices, since each is
// compared with all the others.
const mostNoticed = 256

// addNotices adds to the effects, from a position on, what was told beforehand.
//
// A row tells of its dates from its reporting day. Without one, only a hire's term is
// told beforehand, from the hire. A notice is withdrawn on the day on which the register
// learnt better, and at the latest on the day that it names.
func (c *Counter) addNotices(h *History, first int) {
	if !c.Rules.joinsContracts() || len(h.facts)+len(h.older) > mostNoticed {
		return
	}
	counted := len(c.effects)
	c.notices = c.notices[:0]
	for i := range h.facts {
		if fact := &h.facts[i]; fact.End != 0 || fact.Reported != 0 {
			c.hear(h, fact, never)
		}
	}
	for i := range h.older {
		if fact := &h.older[i]; fact.Reported != 0 && fact.Reported < max(fact.Date, fact.End) {
			c.hear(h, fact, h.supersededOn(fact))
		}
	}
	for _, n := range c.notices {
		c.emit(n.from, n.firm, ledger.Notice{Days: int32(n.day - n.from), Hire: n.hire}.Effect(ledger.Announced))
		if n.until != never {
			detail := ledger.Notice{Days: int32(n.day - n.until), Hire: n.hire, Early: n.early}
			c.emit(n.until, n.firm, detail.Effect(ledger.Withdrawn))
		}
	}
	if len(c.effects) > counted {
		slices.SortStableFunc(c.effects[first:], func(a, b Dated) int { return cmp.Compare(a.Day, b.Day) })
	}
}

// told returns the day from which a fact is known: its reporting day, or else its date.
func (f *Fact) told() model.Day { return cmp.Or(f.Reported, f.Date) }

// supersededOn returns the first day on which a version that beats an older one was known.
func (h *History) supersededOn(old *filed) model.Day {
	day := never
	for _, facts := range [...][]filed{h.facts, h.older} {
		for i := range facts {
			if h.compareIdentities(&facts[i], old) == 0 && h.compareVersions(&facts[i], old) < 0 {
				day = min(day, facts[i].told())
			}
		}
	}
	return day
}

// hear notes what a version announced, which held until the given day.
func (c *Counter) hear(h *History, fact *filed, until model.Day) {
	if fact.Cancelled || fact.Date == 0 || fact.listed() {
		return
	}
	end := fact.End
	if fact.Type == model.Separation {
		end = fact.Date
	}
	if fact.Spell && fact.Reported == 0 { // its end is known only once it comes
		if c.jobs.goesOn(fact.firm, end) {
			c.emit(end, fact.firm, ledger.NewEffect(ledger.Renewed, 0))
		}
		return
	}
	if fact.Type == model.Hire && fact.told() < fact.Date {
		if job := c.jobs.jobOn(fact.firm, fact.Date); job.start == 0 || job.start == fact.Date || until != never {
			c.note(notice{firm: fact.firm, day: fact.Date, from: fact.told(), until: until, hire: true})
		}
	}
	if fact.told() < end {
		c.note(c.endNotice(h, fact, notice{firm: fact.firm, day: end, from: fact.told(), until: until}))
	}
}

// endNotice cuts the notice of an end short, on the day on which the job became known to
// go on or to end sooner.
func (c *Counter) endNotice(h *History, teller *filed, n notice) notice {
	job, left := c.jobs.jobOn(n.firm, teller.Date), never
	if job.start == 0 && n.until == never { // a separation that ends nothing
		n.until = n.from
	}
	for i := range h.facts {
		fact := &h.facts[i]
		switch {
		case fact.firm != n.firm || fact.Cancelled || fact.Date < job.start || fact == teller:
		case job.end < n.day && job.end == max(fact.Date, fact.End):
			left = min(left, max(n.from, fact.told()))
		case fact.Type != model.Separation && fact.Date <= n.day+model.Day(c.Rules.Bridge) &&
			cmp.Or(fact.End, never) > n.day && (teller.Type != model.Separation || fact.Date >= n.day):
			n.until = min(n.until, fact.told())
		}
	}
	n.early = left != never && left <= n.until
	if n.early {
		n.until = left
	} else if job.start != 0 && job.end != n.day {
		n.until = min(n.until, n.day)
	}
	return n
}

// note adds a notice, or joins it to another account of the same start or end.
func (c *Counter) note(n notice) {
	if n.until <= n.from {
		return
	}
	if n.until != never {
		n.until = min(n.until, n.day)
	}
	for i := range c.notices {
		if same := &c.notices[i]; same.firm == n.firm && same.day == n.day && same.hire == n.hire {
			same.from = min(same.from, n.from)
			if n.until > same.until {
				same.until, same.early = n.until, n.early
			}
			return
		}
	}
	c.notices = append(c.notices, n)
}

// jobOn returns the job at a firm that includes a day, its first and last too, or zero.
func (f *jobFinder) jobOn(firm ledger.Firm, day model.Day) span {
	for i := range f.marks {
		if m := &f.marks[i]; m.kind == opens && m.firm == firm && m.start <= day && day <= m.end {
			return m.span
		}
	}
	return span{}
}

// goesOn reports whether a job at a firm continues beyond a day.
func (f *jobFinder) goesOn(firm ledger.Firm, day model.Day) bool { return f.jobOn(firm, day).end > day }
