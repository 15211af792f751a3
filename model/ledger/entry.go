// Package ledger keeps what happened at each firm on each day, with no trace of
// to whom, and sums it over a moving window.
//
// A [Batch] gathers entries and yields a [Change]. A [Ledger] absorbs changes,
// and a [Window] holds the stocks, totals and [Links] for one as-of day. Late
// events and cancellations need no special path: they are entries on earlier
// days, some with negative counts.
//
// Ledger, Window, Links and Names never change once made. Their methods return
// new values that share what stayed the same, so any number of goroutines may
// read an old one while the next is built. Slices that they return are shared
// too, and must not be modified.
package ledger

import "github.com/laborflow/laborflow/model"

// Firm is a firm's position in a list of names.
type Firm uint32

// MaxFirms bounds the number of firms in one ledger.
const MaxFirms = 1 << detailBits

// Entry says that Effect happened Count times at Firm. A negative count takes
// back earlier entries.
type Entry struct {
	Firm   Firm
	Effect Effect
	Count  int32
}

func (e Entry) key() uint64 { return uint64(e.Firm)<<32 | uint64(e.Effect) }

// Renumber returns e with each firm f, the target of a move included, replaced
// by numbers[f].
func (e Entry) Renumber(numbers []Firm) Entry {
	target := e.Effect.targetBits()
	return Entry{numbers[e.Firm], e.Effect&^target | Effect(numbers[e.Effect&target])&target, e.Count}
}

// DayEntries is the entries of one day.
type DayEntries struct {
	Day     model.Day
	Entries []Entry
}

// Kind is what an effect does. The values are stored, and never change.
type Kind uint8

// The kinds of effect, and the detail that each carries.
const (
	Hire       Kind = iota + 1 // a job opened and counted as a hire
	Listed                     // a job opened by a roster entry alone
	Separation                 // a job closed; see Closing
	Unmatched                  // a separation with no open job; see Closing
	SearchEnd                  // a search ended in a job; detail: its length in days
	Expiry                     // a search reached its limit, which is an exit; detail: its length
	SearchMove                 // a move after a search; detail: the new firm
	DirectMove                 // a move from job to job; detail: the new firm
	Announced                  // a job's start or end was told beforehand; see Notice
	Withdrawn                  // what was told no longer stands; see Notice
	Renewed                    // a contract ended unannounced, and its job went on
)

// Outcome is what a leaver did next. The values are stored, and never change.
type Outcome uint8

// The outcomes of a closing.
const (
	NoOutcome Outcome = iota // a direct move, which has its own effect, or nothing
	Searches
	Exits
)

// Effect is a Kind in the top 5 bits and its detail in the other 27.
type Effect uint32

const (
	detailBits   = 27
	outcomeShift = 3
	termBit      = 1 << 5
	lengthShift  = 6
)

// NewEffect joins a kind and its detail, which must fit 27 bits.
func NewEffect(kind Kind, detail uint32) Effect { return Effect(kind)<<detailBits | Effect(detail) }

// Closing is the detail of a Separation or an Unmatched one.
type Closing struct {
	Length  int32 // days for which the job was open; zero if unmatched
	Reason  model.Reason
	Outcome Outcome
	Term    bool // a fixed term ran out and no separation was reported
}

// Effect returns c as an effect of the given kind.
func (c Closing) Effect(kind Kind) Effect {
	detail := uint32(c.Length)<<lengthShift | uint32(c.Outcome)<<outcomeShift | uint32(c.Reason)
	if c.Term {
		detail |= termBit
	}
	return NewEffect(kind, detail)
}

// Kind returns what e does.
func (e Effect) Kind() Kind { return Kind(e >> detailBits) }

// Detail returns what NewEffect was given.
func (e Effect) Detail() uint32 { return uint32(e) & (1<<detailBits - 1) }

// Closing returns the detail of a Separation or an Unmatched one.
func (e Effect) Closing() Closing {
	return Closing{
		Length:  int32(e.Detail() >> lengthShift),
		Reason:  model.Reason(e & (1<<outcomeShift - 1)),
		Outcome: Outcome(e >> outcomeShift & 3),
		Term:    e&termBit != 0,
	}
}

// SearchLength returns the days that a SearchEnd or an Expiry lasted.
func (e Effect) SearchLength() int32 { return int32(e.Detail()) }

// IsMove reports whether e is a SearchMove or a DirectMove.
func (e Effect) IsMove() bool { return e.Kind()-SearchMove <= DirectMove-SearchMove }

// targetBits returns the bits that hold the target of a move, and none for another kind. Kinds come in no order, so
// masking with these is much quicker than asking IsMove.
func (e Effect) targetBits() Effect {
	const moves Effect = 1<<SearchMove | 1<<DirectMove
	return -(moves >> (e >> detailBits) & 1) & (MaxFirms - 1)
}

// Target returns the firm that a move reached.
func (e Effect) Target() Firm { return Firm(e.Detail()) }

// Stock returns what one occurrence of e adds to its firm's stocks.
func (e Effect) Stock() Stock { return stockByKind[e.Kind()][e>>outcomeShift&3] }

// stockByKind is by kind and then by the bits that hold the outcome of a closing.
var stockByKind = func() (table [1 << (32 - detailBits)][4]Stock) {
	for bits := range table[0] {
		table[Hire][bits].Employed, table[Listed][bits].Employed, table[Separation][bits].Employed = 1, 1, -1
		table[SearchEnd][bits].Unemployed, table[Expiry][bits].Unemployed = -1, -1
	}
	table[Separation][Searches].Unemployed, table[Unmatched][Searches].Unemployed = 1, 1
	return table
}()

// Valid reports whether e is of a known kind and, among so many firms, names
// none that does not exist. Decoders check it.
func (e Entry) Valid(firms int) bool {
	return e.Effect.Kind()-Hire <= Renewed-Hire && int(e.Effect&e.Effect.targetBits()) < firms && int(e.Firm) < firms
}
