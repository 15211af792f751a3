package history

import (
	"cmp"
	"strings"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Fact is one version of a [model.Event], without its worker and firm.
type Fact struct {
	ID        uint64 // a hash of the event's id; zero if it has none
	Date      model.Day
	End       model.Day
	Revision  uint32
	Type      model.Type
	Reason    model.Reason
	Cancelled bool

	Spell, Unversioned, EndsWithMonth bool // as in the event

	Contract     uint64 // a hash of the contract's name; zero if it has none
	RevisionHigh uint32 // the bits of the revision above those in Revision
	Reported     model.Day
	Period       model.Day
	// Received is the day on which a fact with no Reported day arrived. It says when
	// the fact was learnt, and never which version holds. It is zero for old history.
	Received model.Day
}

// FullRevision returns all 64 bits of the revision.
func (f *Fact) FullRevision() uint64 { return uint64(f.RevisionHigh)<<32 | uint64(f.Revision) }

// Events returns how many hires, separations or roster entries f reports: two for a
// spell with both its dates, and otherwise one.
func (f *Fact) Events() int {
	if f.Spell && f.End != 0 && !f.listed() {
		return 2
	}
	return 1
}

// filed is a fact and its firm, as a position in History.firms.
type filed struct {
	Fact
	firm ledger.Firm
}

// movable reports whether another version of f can have another date.
func (f *Fact) movable() bool { return f.ID != 0 || f.Spell && f.Type == model.Roster && !f.listed() }

// compareIdentities is zero for versions of one identity.
func (h *History) compareIdentities(a, b *filed) int {
	switch {
	case a.ID != 0 || b.ID != 0:
		return cmp.Or(cmp.Compare(a.ID, b.ID), compareBools(a.Spell, b.Spell))
	case a.movable() && b.movable(): // spells with no start
		return cmp.Or(cmp.Compare(a.firm, b.firm), cmp.Compare(a.Contract, b.Contract))
	}
	return cmp.Or(compareBools(a.movable(), b.movable()), h.compareSlots(a, b))
}

// compareSlots orders facts by day, firm, type, contract, id and period.
func (h *History) compareSlots(a, b *filed) int {
	switch {
	case a.Date != b.Date:
		return cmp.Compare(a.Date, b.Date)
	case a.firm != b.firm:
		return strings.Compare(h.firms[a.firm], h.firms[b.firm])
	}
	return cmp.Or(cmp.Compare(a.Type, b.Type), cmp.Compare(a.Contract, b.Contract), cmp.Compare(a.ID, b.ID),
		compareBools(a.Spell, b.Spell), cmp.Compare(a.Period, b.Period))
}

// compareVersions puts first the version that holds. It is zero for copies.
func (h *History) compareVersions(a, b *filed) int {
	return cmp.Or(cmp.Compare(b.FullRevision(), a.FullRevision()), cmp.Compare(b.Reported, a.Reported),
		compareBools(b.Cancelled, a.Cancelled), cmp.Compare(b.Reason, a.Reason), cmp.Compare(b.End, a.End),
		h.compareSlots(b, a))
}

func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}
