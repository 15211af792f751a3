package format

import (
	"encoding/binary"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
)

// A fact starts with a varint of its type (2 bits), reason (3) and these flags.
const (
	reasonShift = 2
	hasID       = 1 << 5
	hasEnd      = 1 << 6
	hasRevision = 1 << 7
	isCancelled = 1 << 8
)

// AppendFact appends a fact, with its date as a distance from the day since.
func AppendFact(dst []byte, fact *history.Fact, since model.Day) []byte {
	head := uint64(fact.Type) | uint64(fact.Reason)<<reasonShift
	if fact.ID != 0 {
		head |= hasID
	}
	if fact.End != 0 {
		head |= hasEnd
	}
	if fact.Revision != 0 {
		head |= hasRevision
	}
	if fact.Cancelled {
		head |= isCancelled
	}
	dst = binary.AppendVarint(binary.AppendUvarint(dst, head), int64(fact.Date-since))
	if fact.ID != 0 {
		dst = binary.BigEndian.AppendUint64(dst, fact.ID)
	}
	if fact.End != 0 {
		dst = binary.AppendUvarint(dst, uint64(fact.End-fact.Date))
	}
	if fact.Revision != 0 {
		dst = binary.AppendUvarint(dst, uint64(fact.Revision))
	}
	return dst
}

// ReadFact reads what AppendFact wrote, and fails unless it could be counted.
func ReadFact(r *codec.Reader, fact *history.Fact, since model.Day) {
	head := r.Uint()
	*fact = history.Fact{
		Type: model.Type(head & 3), Reason: model.Reason(head >> reasonShift & 7),
		Cancelled: head&isCancelled != 0, Date: since + model.Day(r.Int()),
	}
	if head&hasID != 0 {
		fact.ID = r.Fixed64()
	}
	if head&hasEnd != 0 {
		if fact.End = fact.Date + model.Day(r.Uint32()); fact.End < fact.Date || !fact.End.InRange() {
			r.Fail("end is out of range")
		}
	}
	if head&hasRevision != 0 {
		fact.Revision = r.Uint32()
	}
	if head >= 2*isCancelled ||
		!fact.Cancelled && (fact.Type == 0 || fact.Reason > model.Death || !fact.Date.InRange()) {
		r.Fail("fact has an unknown flag, type, reason or date")
	}
}

// AppendHistory appends a worker's firms and facts.
func AppendHistory(dst []byte, h *history.History) []byte {
	dst = binary.AppendUvarint(codec.AppendTexts(dst, h.Firms()), uint64(h.Len()))
	since := model.MinDay
	for i := range h.Len() {
		firm, fact := h.At(i)
		dst = AppendFact(binary.AppendUvarint(dst, uint64(firm)), fact, since)
		since = fact.Date
	}
	return dst
}

// ReadHistory replaces h with what AppendHistory wrote.
func ReadHistory(r *codec.Reader, h *history.History) {
	h.Reset(r.Texts(h.Firms()[:0]))
	fact := history.Fact{Date: model.MinDay}
	for range r.Count() {
		firm := r.Uint()
		ReadFact(r, &fact, fact.Date)
		if firm >= uint64(len(h.Firms())) || r.Err() != nil {
			r.Fail("fact names no known firm")
			return
		}
		h.Restore(ledger.Firm(firm), fact)
	}
}
