// Package format encodes the facts, histories and ledger entries that the topics
// and the data directory share. docs/formats.md gives the bytes.
package format

import (
	"encoding/binary"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// An entry's first byte is its kind and these flags.
const (
	kindMask    = 0x1f
	hasDetail   = 0x20
	hasCount    = 0x40 // the count is neither 1 nor -1
	takenBack   = 0x80 // the count is -1
	latestEntry = 2 * model.MaxDay
)

// AppendDays appends entries by day. The days must ascend.
func AppendDays(dst []byte, days []ledger.DayEntries) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(days)))
	var lastDay model.Day
	for _, day := range days {
		dst = binary.AppendUvarint(dst, uint64(day.Day-lastDay))
		dst = binary.AppendUvarint(dst, uint64(len(day.Entries)))
		lastDay = day.Day
		var lastFirm ledger.Firm
		for _, entry := range day.Entries {
			dst = appendEntry(dst, entry, lastFirm)
			lastFirm = entry.Firm
		}
	}
	return dst
}

func appendEntry(dst []byte, entry ledger.Entry, lastFirm ledger.Firm) []byte {
	at, head := len(dst), byte(entry.Effect.Kind())
	dst = binary.AppendVarint(append(dst, 0), int64(entry.Firm)-int64(lastFirm))
	if detail := entry.Effect.Detail(); detail != 0 {
		head, dst = head|hasDetail, binary.AppendUvarint(dst, uint64(detail))
	}
	if entry.Count == -1 {
		head |= takenBack
	} else if entry.Count != 1 {
		head, dst = head|hasCount, binary.AppendVarint(dst, int64(entry.Count))
	}
	dst[at] = head
	return dst
}

// ReadDays reads what AppendDays wrote about so many firms.
func ReadDays(r *codec.Reader, firms int) []ledger.DayEntries {
	var days []ledger.DayEntries
	var day int64
	for range r.Count() {
		step := int64(r.Uint32())
		day += step
		if step == 0 || day < int64(model.MinDay) || day > int64(latestEntry) {
			r.Fail("day is out of order or range")
			return nil
		}
		entries := make([]ledger.Entry, r.Count())
		if !readEntries(r, entries, firms) {
			return nil
		}
		days = append(days, ledger.DayEntries{Day: model.Day(day), Entries: entries})
	}
	return days
}

// readEntries fills one day's entries, and reports whether they are sound.
func readEntries(r *codec.Reader, entries []ledger.Entry, firms int) bool {
	var firm int64
	for i := range entries {
		head := r.Byte()
		firm += r.Int()
		detail, count := uint64(0), int64(1)
		if head&hasDetail != 0 {
			detail = r.Uint()
		}
		if head&takenBack != 0 {
			count = -1
		} else if head&hasCount != 0 {
			count = r.Int()
		}
		effect := ledger.NewEffect(ledger.Kind(head&kindMask), uint32(detail))
		entries[i] = ledger.Entry{Firm: ledger.Firm(firm), Effect: effect, Count: int32(count)}
		if uint64(firm)|detail >= ledger.MaxFirms || count != int64(int32(count)) || !entries[i].Valid(firms) {
			r.Fail("entry is of no known kind or firm")
			return false
		}
	}
	return true
}
