package format

import (
	"encoding/binary"
	"math/bits"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
)

// A fact starts with a varint of its type (2 bits), reason (3) and these flags.
const reasonShift = 2

const (
	hasID = 1 << (5 + iota)
	hasEnd
	hasRevision
	isCancelled
	isSpell // this and the rest are new in version 2
	hasReported
	hasReceived
	hasContract
	isUnversioned
	endsWithMonth
	hasPeriod
	unknownFlags
)

func flag(bit uint64, set bool) uint64 {
	if set {
		return bit
	}
	return 0
}

// AppendFact appends a fact, with its date as a distance from the day since.
func AppendFact(dst []byte, fact *history.Fact, since model.Day) []byte {
	head := uint64(fact.Type) | uint64(fact.Reason)<<reasonShift | flag(hasID, fact.ID != 0) |
		flag(hasEnd, fact.End != 0) | flag(hasRevision, fact.FullRevision() != 0) | flag(isCancelled, fact.Cancelled) |
		flag(isSpell, fact.Spell) | flag(hasReported, fact.Reported != 0) | flag(hasReceived, fact.Received != 0) |
		flag(hasContract, fact.Contract != 0) | flag(isUnversioned, fact.Unversioned) |
		flag(endsWithMonth, fact.EndsWithMonth) | flag(hasPeriod, fact.Period != 0)
	dst = binary.AppendVarint(binary.AppendUvarint(dst, head), int64(fact.Date-since))
	if head&hasID != 0 {
		dst = binary.BigEndian.AppendUint64(dst, fact.ID)
	}
	if head&hasEnd != 0 {
		dst = binary.AppendUvarint(dst, uint64(fact.End-fact.Date))
	}
	if head&hasRevision != 0 {
		dst = binary.AppendUvarint(dst, fact.FullRevision())
	}
	if head&hasReported != 0 {
		dst = binary.AppendVarint(dst, int64(fact.Reported-fact.Date))
	}
	if head&hasReceived != 0 {
		dst = binary.AppendVarint(dst, int64(fact.Received-fact.Date))
	}
	if head&hasContract != 0 {
		dst = binary.BigEndian.AppendUint64(dst, fact.Contract)
	}
	if head&hasPeriod != 0 {
		dst = binary.AppendVarint(dst, int64(fact.Period-fact.Date))
	}
	return dst
}

// ReadFact reads what AppendFact wrote, and fails unless it could be counted.
func ReadFact(r *codec.Reader, fact *history.Fact, since model.Day) {
	head := r.Uint()
	*fact = history.Fact{}
	fact.Type, fact.Reason = model.Type(head&3), model.Reason(head>>reasonShift&7)
	fact.Date, fact.Cancelled, fact.Spell = since+model.Day(r.Int()), head&isCancelled != 0, head&isSpell != 0
	fact.Unversioned, fact.EndsWithMonth = head&isUnversioned != 0, head&endsWithMonth != 0
	if head&hasID != 0 {
		fact.ID = r.Fixed64()
	}
	if head&hasEnd != 0 {
		fact.End = inRange(r, int64(fact.Date)+int64(r.Uint32()))
	}
	if head&hasRevision != 0 {
		revision := r.Uint()
		fact.Revision, fact.RevisionHigh = uint32(revision), uint32(revision>>32)
	}
	if head&hasReported != 0 {
		fact.Reported = inRange(r, int64(fact.Date)+r.Int())
	}
	if head&hasReceived != 0 {
		fact.Received = inRange(r, int64(fact.Date)+r.Int())
	}
	if head&hasContract != 0 {
		fact.Contract = r.Fixed64()
	}
	if head&hasPeriod != 0 {
		fact.Period = inRange(r, int64(fact.Date)+r.Int())
	}
	dated := fact.Date.InRange() || fact.Spell && fact.Date == 0
	if head >= unknownFlags || !fact.Cancelled && (fact.Type == 0 || fact.Reason > model.Death || !dated) {
		r.Fail("fact has an unknown flag, type, reason or date")
	}
}

// SkipFact returns where the fact at data[at] ends, and whether it is a spell with an id. It checks nothing.
func SkipFact(data []byte, at int) (next int, spellWithID bool) {
	head, size := binary.Uvarint(data[min(at, len(data)):])
	at = codec.SkipUint(data, at+max(size, 1))
	if head&hasID != 0 {
		at += 8
	}
	for range bits.OnesCount64(head & (hasEnd | hasRevision | hasReported | hasReceived)) {
		at = codec.SkipUint(data, at)
	}
	if head&hasContract != 0 {
		at += 8
	}
	if head&hasPeriod != 0 {
		at = codec.SkipUint(data, at)
	}
	return at, head&(isSpell|hasID) == isSpell|hasID
}

func inRange(r *codec.Reader, day int64) model.Day {
	if day < int64(model.MinDay) || day > int64(model.MaxDay) {
		r.Fail("day is out of range")
	}
	return model.Day(day)
}

// AppendHistory appends a worker's firms and facts.
func AppendHistory(dst []byte, h *history.History) []byte {
	dst = binary.AppendUvarint(codec.AppendTexts(dst, h.Firms()), uint64(h.Len()))
	since := model.MinDay
	for i := range h.Len() {
		firm, fact := h.At(i)
		dst, since = AppendFact(binary.AppendUvarint(dst, uint64(firm)), fact, since), fact.Date
	}
	for firm, fact := range h.Superseded() {
		dst, since = AppendFact(binary.AppendUvarint(dst, uint64(firm)), fact, since), fact.Date
	}
	return dst
}

// ReadHistory replaces h with what AppendHistory wrote, which must be all that r has left.
func ReadHistory(r *codec.Reader, h *history.History) {
	h.Reset(r.Texts(h.Firms()[:0]))
	fact := history.Fact{Date: model.MinDay}
	for holding := r.Count(); holding > 0 || r.More(); holding-- {
		firm := r.Uint()
		ReadFact(r, &fact, fact.Date)
		switch {
		case firm >= uint64(len(h.Firms())) || r.Err() != nil:
			r.Fail("fact names no known firm")
			return
		case holding > 0:
			h.Restore(ledger.Firm(firm), fact)
		default:
			h.RestoreSuperseded(ledger.Firm(firm), fact)
		}
	}
}
