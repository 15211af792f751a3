package model

import (
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/laborflow/laborflow/internal/base/ascii"
)

// MaxIDBytes bounds the length of a worker, firm, event or contract id.
const MaxIDBytes = 512

// Type says what an event reports. The values are stored, and never change.
type Type uint8

// The event types. A Roster entry says that the worker was already employed at
// the firm on that date: it gives the opening stock.
const (
	Hire Type = iota + 1
	Separation
	Roster
)

var typeNames = [...]string{Hire: "hire", Separation: "separation", Roster: "roster"}

// String returns the name that events use for t.
func (t Type) String() string { return name(typeNames[:], uint8(t)) }

// ParseType is the inverse of [Type.String].
func ParseType(text string) (Type, bool) {
	n := number(typeNames[:], text)
	return Type(n), n != 0
}

// Reason says why a job ended. When reports of one separation disagree, the
// greater value holds. The values are stored, and never change.
type Reason uint8

// The reasons for a separation.
const (
	NoReason Reason = iota
	OtherReason
	EndOfContract
	Quit
	Layoff
	Retirement
	Death
)

var reasonNames = [...]string{
	OtherReason: "other", EndOfContract: "end_of_contract", Quit: "quit",
	Layoff: "layoff", Retirement: "retirement", Death: "death",
}

// String returns the name that events use for r, or nothing for NoReason.
func (r Reason) String() string { return name(reasonNames[:], uint8(r)) }

// ParseReason is the inverse of [Reason.String].
func ParseReason(text string) (Reason, bool) {
	n := number(reasonNames[:], text)
	return Reason(n), n != 0 || text == ""
}

func name(names []string, n uint8) string {
	if int(n) >= len(names) {
		return fmt.Sprintf("unknown(%d)", n)
	}
	return names[n]
}

func number(names []string, text string) uint8 {
	for n, candidate := range names {
		if candidate == text {
			return uint8(n)
		}
	}
	return 0
}

// Event is one row of a register: a hire, a separation or a roster entry, or with
// Spell a whole contract.
//
// Its identity is (Worker, ID), or without an ID (Worker, Firm, Contract, Type,
// Date). Of the versions of one identity the highest revision holds, then the one
// last Reported, and then a cancellation. A cancelled version holds nothing.
// docs/model.md has the rules in full.
type Event struct {
	Worker    string
	Firm      string
	ID        string // optional
	Date      Day
	End       Day // optional: the fixed term of a hire or roster entry, or the end of a spell
	Revision  uint32
	Type      Type
	Reason    Reason // optional, on a separation or on a spell with an end
	Cancelled bool

	Contract     string // optional: tells a worker's contracts at one firm apart
	Reported     Day    // optional: the day on which the register learnt of the row
	LongRevision uint64 // optional: a revision that may not fit Revision; the greater of the two holds

	// Spell marks a row of a table of spells. Its Type is Hire if it states its start.
	// If not, it is a Roster entry on the day of the opening stock, or a Separation if
	// it has only an end. A Roster spell with no Date holds nothing, but can replace
	// another version.
	Spell bool
	// Unversioned marks a spell from a table that cannot hold versions, as it has no
	// revision, cancelled or reported column. Its ID then only numbers the row.
	Unversioned bool
	// EndsWithMonth marks a spell whose end names only the month in which it started.
	// It lasts to the end of that month, whatever End says.
	EndsWithMonth bool

	// Period marks a spell as a row of a periodic return, and is that period's first day.
	// The row is a Hire if it states its start, and otherwise a Roster entry whose Date is
	// Period, or End if that is earlier.
	Period Day
}

// FullRevision returns the greater of Revision and LongRevision.
func (e *Event) FullRevision() uint64 { return max(uint64(e.Revision), e.LongRevision) }

// Validate returns an error, naming the field and the remedy, unless e can be
// counted. A cancellation with an ID needs no firm, type or date. The error
// never quotes an id.
func (e *Event) Validate() error {
	if e.Worker == "" {
		return errors.New("worker is empty: every event needs a worker id")
	}
	switch {
	case !validID(e.Worker):
		return idError("worker", e.Worker)
	case !validID(e.Firm):
		return idError("firm", e.Firm)
	case e.ID != "" && !validID(e.ID):
		return idError("id", e.ID)
	case e.Contract != "" && !validID(e.Contract):
		return idError("contract", e.Contract)
	case e.Reported != 0 && !e.Reported.InRange():
		return outOfRange("reported", e.Reported)
	case e.Period != 0 && !e.Period.InRange():
		return outOfRange("period", e.Period)
	case e.Period != 0 && (!e.Spell || e.Type == Separation || e.Date == 0 || e.ID != ""):
		return errors.New(
			"period is set on a row that is no spell with a date, or that has an id: leave one of them out")
	case e.Cancelled && e.ID != "" && !e.Unversioned:
		return nil
	case e.Firm == "":
		return errors.New("firm is empty: every event needs the employer's id")
	case e.Type < Hire || e.Type > Roster:
		return errors.New("type is missing: give hire, separation or roster")
	case e.Date == 0 && e.End == 0 && e.Spell && e.Type == Roster:
		return nil
	case e.Date == 0:
		return errors.New("date is empty: give the day on which the event took effect")
	case !e.Date.InRange():
		return outOfRange("date", e.Date)
	case e.Reason > Death:
		return errors.New("reason is unknown: give quit, layoff, end_of_contract, retirement, death or other")
	case e.End == 0:
		return nil
	case e.Type == Separation:
		return errors.New("end is set on a separation: give its day as date, and end only on a hire or roster entry")
	case !e.End.InRange():
		return outOfRange("end", e.End)
	case e.End < e.Date:
		return fmt.Errorf("end %s is before the start, %s: correct one of them", e.End, e.Date)
	}
	return nil
}

func outOfRange(field string, day Day) error {
	return fmt.Errorf("%s %s is outside %s to %s: check the year", field, day, MinDay, MaxDay)
}

func validID(id string) bool { return len(id) <= MaxIDBytes && (ascii.Is(id) || utf8.ValidString(id)) }

func idError(field, id string) error {
	if len(id) > MaxIDBytes {
		return fmt.Errorf("%s is %d bytes long and the limit is %d: check that the field holds an id",
			field, len(id), MaxIDBytes)
	}
	return fmt.Errorf("%s is not valid UTF-8: check the text encoding", field)
}
