package history

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/returns"
)

func (f *Fact) listed() bool { return f.Period != 0 }

// listed reports whether h has rows of periodic returns.
func (h *History) listed() bool {
	for i := range h.facts {
		if h.facts[i].listed() {
			return true
		}
	}
	return false
}

// statedStart returns the start that a row of a return gives, or zero.
func (f *Fact) statedStart() model.Day {
	if f.Type == model.Hire {
		return f.Date
	}
	return 0
}

// lister turns a worker's rows in one firm's returns into spells.
type lister struct {
	calendar *returns.Calendar
	firm     string
	rules    *Rules
	rows     []*Fact
	spells   []Fact
}

// replace returns a firm's facts, in their order, with spells in place of the rows of returns.
func (l *lister) replace(firm string, facts []*Fact) []*Fact {
	l.firm, l.rows, l.spells = firm, l.rows[:0], l.spells[:0]
	for _, fact := range facts {
		version := returns.Version{Revision: fact.FullRevision(), Reported: fact.Reported}
		if fact.listed() && (!l.rules.joinsContracts() || l.calendar.Holds(l.firm, fact.Period, version)) {
			l.rows = append(l.rows, fact)
		}
	}
	slices.SortFunc(l.rows, func(a, b *Fact) int {
		return cmp.Or(cmp.Compare(a.Contract, b.Contract), cmp.Compare(a.statedStart(), b.statedStart()),
			cmp.Compare(a.Period, b.Period), cmp.Compare(a.End, b.End))
	})
	for rows := l.rows; len(rows) > 0; {
		n := 1
		for n < len(rows) && l.continues(rows[n-1], rows[n]) {
			n++
		}
		l.addSpell(rows[0], rows[n-1])
		rows = rows[n:]
	}
	facts = slices.DeleteFunc(facts, (*Fact).listed)
	for i := range l.spells {
		facts = append(facts, &l.spells[i])
	}
	slices.SortStableFunc(facts, func(a, b *Fact) int { return cmp.Compare(a.Date, b.Date) })
	return facts
}

// next returns the first later period that can lack the worker, or zero. Rules 1 excuse no
// firm that lists nobody.
func (l *lister) next(period model.Day) model.Day {
	if l.rules.joinsContracts() {
		return l.calendar.Next(l.firm, period)
	}
	return l.calendar.Following(period)
}

// continues reports whether two rows are of one contract. A stated start says so by itself.
// Without one, the lists must follow each other, with no end between them.
func (l *lister) continues(row, later *Fact) bool {
	switch {
	case row.Contract != later.Contract || row.statedStart() != later.statedStart():
		return false
	case row.statedStart() != 0 || row.Period == later.Period:
		return true
	}
	ended := row.End != 0 && row.End < later.Period && row.End != later.End
	return !ended && l.next(row.Period) == later.Period
}

// addSpell makes a contract of its first and last rows.
func (l *lister) addSpell(first, last *Fact) {
	spell := Fact{
		Spell: true, Type: model.Hire, Contract: first.Contract, Date: cmp.Or(first.statedStart(), first.Period),
		End: last.End, Reason: last.Reason,
	}
	if first.statedStart() == 0 && first.Period == l.calendar.First() {
		spell.Type = model.Roster
	}
	// A stated end gives way if it lies beyond the first period that lacks the worker.
	if lacking := l.next(last.Period); lacking != 0 {
		beyond := cmp.Or(l.calendar.Following(lacking), 2*lacking-last.Period)
		if spell.End == 0 || spell.End > beyond {
			spell.End = lacking
		}
	}
	switch {
	case spell.End != 0 && spell.End < spell.Date:
	case l.rules.joinsContracts() || spell.End == 0:
		l.spells = append(l.spells, spell)
	default:
		l.spells = append(l.spells, Fact{Type: spell.Type, Date: spell.Date},
			Fact{Type: model.Separation, Date: spell.End, Reason: spell.Reason})
	}
}
