package column

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/text"
)

// Layout says what a row stands for.
type Layout uint8

// The layouts.
const (
	Events Layout = iota
	Spells
	Panel
)

func (l Layout) String() string { return [...]string{"events", "spells", "panel"}[l] }

// Binding says which of a list of named columns holds each field.
type Binding struct {
	Names  []string
	Column [Count]int // -1 for none
	Rank   [Count]Rank
	rival  [Count]int // the column that came second, or -1
	tied   [Count]bool
	depth  [Count]int
	Fields []Field // those that have a column
	Layout Layout
	Err    error // why rows with these columns give no events
}

// Matcher holds what the settings say about columns.
type Matcher struct {
	// Columns lists the names that --column gives to each field. An empty name means no column.
	Columns [Count][]string
	// HasType and HasRosterDate say that the settings supply the type of events, and the start of spells.
	HasType, HasRosterDate bool
	// PlainPanels says that a row with a period can have no dates or versions, as under counting rules 1.
	PlainPanels bool
	// Within is the path of a list's element that stands for the row, such as "staff.0.jobs.0.", if there is one. Its
	// members, and those of the elements around it, go by their own names, and the innermost wins.
	Within string
}

// Bind matches names to fields. nested, which may be nil, reports the columns
// that hold an object.
func (m *Matcher) Bind(names []string, nested func(column int) bool) *Binding {
	b := &Binding{Names: make([]string, len(names))}
	for f := range Count {
		b.Column[f], b.rival[f] = -1, -1
	}
	for i, name := range names {
		name = text.Trim(name)
		b.Names[i] = strings.Clone(names[i])
		if len(name) > MaxNameBytes {
			continue
		}
		own, depth := m.ownName(name)
		isNamed := func(w string) bool {
			return w != "" && (SameName(w, name) ||
				depth > 0 && (SameName(w, own) || SameName(w, strings.ReplaceAll(name, ".0.", "."))))
		}
		claimed := false
		for f, wanted := range m.Columns {
			if slices.ContainsFunc(wanted, isNamed) {
				b.offer(i, guess{Field(f), Mapped}, depth)
				claimed = true
			}
		}
		// A mapped field falls back on its own name only, so that one config
		// serves the register's messages and those that send writes.
		g, ok := guessField(own)
		if wanted := m.Columns[g.holds]; !ok || claimed ||
			wanted != nil && (g.rank != Canonical || slices.Contains(wanted, "")) {
			continue
		}
		if nested != nil && nested(i) {
			if g.rank > general || g.holds.IsAid() || g.rank > Canonical && (g.holds == Type || g.holds == Date) {
				continue
			}
			g.rank = lastResort
		}
		if g.holds != ID || depth == strings.Count(m.Within, ".0.") { // an outer id is not the row's
			b.offer(i, g, depth)
		}
	}
	m.Settle(b)
	return b
}

// MaxNameBytes bounds the name of a column that can hold a field.
const MaxNameBytes = 256

// ownName returns a member's name within the element that holds it, and how many lists lie around that.
func (m *Matcher) ownName(name string) (own string, depth int) {
	for within := m.Within; within != ""; depth++ {
		end := strings.Index(within, ".0.") + len(".0.")
		rest, ok := strings.CutPrefix(name, within[:end])
		if !ok {
			break
		}
		name, within = rest, within[end:]
	}
	return name, depth
}

// SameName reports whether the mapping a names the column b. It may give a path from outside the envelopes of
// CloudEvents, Kafka Connect and Debezium, or from inside.
func SameName(a, b string) bool {
	if folded := text.Fold(b); a == b || folded != "" && folded == text.Fold(a) {
		return true
	}
	wrapper, inner, _ := strings.Cut(a, ".")
	return slices.Contains([]string{"data", "payload", "after", "before"}, wrapper) && SameName(inner, b)
}

func (b *Binding) offer(column int, g guess, depth int) {
	f := g.holds
	wins := g.rank < b.Rank[f]
	if depth != b.depth[f] && (g.rank == Mapped) == (b.Rank[f] == Mapped) && b.Has(f) {
		wins = depth > b.depth[f]
		if !wins {
			return
		}
	}
	switch {
	case !b.Has(f) || wins:
		b.Column[f], b.Rank[f], b.rival[f], b.tied[f], b.depth[f] = column, g.rank, b.Column[f], false, depth
	case !b.tied[f]:
		b.rival[f], b.tied[f] = column, g.rank == b.Rank[f]
	}
}

// Has reports whether some column holds f.
func (b *Binding) Has(f Field) bool { return b.Column[f] >= 0 }

// Name returns the name of the column that holds f.
func (b *Binding) Name(f Field) string { return text.Trim(b.Names[b.Column[f]]) }

// Drop leaves the fields without a column. Call [Matcher.Settle] afterwards.
func (b *Binding) Drop(fields ...Field) {
	for _, f := range fields {
		b.Column[f] = -1
	}
}

// Settle picks the layout, and drops the fields that it does not use.
func (m *Matcher) Settle(b *Binding) {
	spell := b.Has(Start) || b.Has(End)
	period := b.Has(Period) || b.Has(Quarter) ||
		b.Has(Month)
	if b.Rank[Type] == lastResort && b.Has(Start) {
		b.Drop(Type)
	}
	if b.Rank[Date] >= Loose && (b.Has(Start) || period) {
		b.Drop(Date)
	}
	b.Err = nil
	switch {
	case b.Has(Type), b.Has(Date) && m.HasType && !b.Has(Start):
		b.Layout = Events
		if b.Has(Date) || spell {
			b.Drop(Period, Quarter, Month)
		}
		if b.Has(Date) {
			b.Drop(Start)
		}
		if b.Has(Date) && b.Rank[End] > Specific { // valid_to is then the record's, not the job's
			b.Drop(End)
		}
	case b.Has(Date) && !b.Has(Start):
		b.Layout = Events
		b.Drop(Period, Quarter, Month)
	case period && !spell && m.PlainPanels:
		b.Layout = Panel
		b.Drop(ID, Revision, Reason, Contract, Reported)
	case period && !m.PlainPanels && (!spell || b.namesPeriod()):
		b.Layout = Panel
		b.Drop(ID, Date)
	default:
		b.Layout = Spells
		b.Drop(Date)
		// A year or a month beside a start stays, for only the whole file shows whether it is a period.
		if m.PlainPanels || b.tied[Period] || b.tied[Quarter] || b.tied[Month] {
			b.Drop(Period, Quarter, Month)
		}
	}
	b.Fields = nil
	for f := range Count {
		if f.IsAid() && b.tied[f] && b.Rank[f] != Mapped {
			b.Drop(f)
		}
		if !b.Has(f) {
			continue
		}
		b.Fields = append(b.Fields, f)
		if b.tied[f] {
			b.Err = fmt.Errorf("both %q and %q could hold the %s: name one with --column %s=NAME",
				b.Name(f), text.Trim(b.Names[b.rival[f]]), f, f)
		}
	}
}

// namesPeriod reports whether a column is called the period, or was named as a part of it.
func (b *Binding) namesPeriod() bool {
	return b.Has(Period) && b.Rank[Period] <= Canonical || b.Has(Quarter) && b.Rank[Quarter] == Mapped ||
		b.Has(Month) && b.Rank[Month] == Mapped
}

// Complete returns an error unless a table with these columns can give events.
// A message is not held to this, for it may leave empty fields out.
func (m *Matcher) Complete(b *Binding) error {
	for _, f := range []Field{Worker, Firm} {
		if !b.Has(f) {
			return fmt.Errorf("no column holds the %s: name it with --column %s=NAME", f, f)
		}
	}
	dated := slices.ContainsFunc(b.Fields, Field.DatesRow)
	switch {
	case b.Err != nil:
		return b.Err
	case !dated && (b.Layout == Events || !m.HasRosterDate ||
		len(b.Unused()) > 0 && m.Columns[Start] == nil):
		return errors.New("no column holds a date: name it with --column date=NAME, start=NAME or period=NAME; " +
			"for a list of current staff give --roster-date and --column start=")
	case b.Layout == Events && !b.Has(Type) && !m.HasType:
		return errors.New("no column holds the event type: name it with --column type=NAME, " +
			"or give --event-type if all rows have the same, or --column period=NAME for a panel")
	}
	return nil
}

// Unused lists the named columns that hold no field.
func (b *Binding) Unused() []int {
	var columns []int
	for i, name := range b.Names {
		if text.Trim(name) != "" && !slices.Contains(b.Column[:], i) {
			columns = append(columns, i)
		}
	}
	return columns
}

// Quoted lists the names of columns for a message.
func (b *Binding) Quoted(columns []int) string {
	const most = 20
	var names []string
	for _, i := range columns[:min(len(columns), most)] {
		names = append(names, fmt.Sprintf("%.60q", text.Trim(b.Names[i])))
	}
	if len(columns) > most {
		names = append(names, "…")
	}
	return strings.Join(names, ", ")
}

// Contender returns the column that came second for f if its name is also a usual one, or else -1.
func (b *Binding) Contender(f Field) int {
	rival := b.rival[f]
	if rival < 0 || b.Rank[f] == Mapped {
		return -1
	}
	if g, _ := guessField(text.Trim(b.Names[rival])); g.rank >= Loose {
		return -1
	}
	return rival
}

// Claims reports whether --column gives the column of this name to some field.
func (m *Matcher) Claims(name string) bool {
	return slices.ContainsFunc(slices.Concat(m.Columns[:]...), func(w string) bool {
		return w != "" && SameName(w, name)
	})
}
