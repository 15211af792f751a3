// Package format encodes the facts, histories and ledger entries that the topics
// and the data directory share. docs/formats.md gives the bytes.
package format

import (
	"encoding/binary"
	"math/bits"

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
		// Nearly every entry fits one word up to its count. Reading it from that without a branch, as
		// sizes cannot be predicted, takes half the time, which is a tenth of a run on one more day.
		word, whole := r.Peek()
		head, detailed := byte(word), word/hasDetail&1
		step, stepSize := shortUint(uint32(word >> 8))
		detail, detailSize := shortUint(uint32(word >> ((8 + 8*stepSize) & 63)))
		detail, detailSize = detail*detailed, detailSize*int(detailed)
		if whole && stepSize < shortBytes && detailSize <= shortBytes {
			r.Skip(1 + stepSize + detailSize)
		} else {
			head, step, detail = readLongEntry(r)
		}
		firm += codec.Unzigzag(step)
		count := 1 - 2*int64(head/takenBack)
		if head&(hasCount|takenBack) == hasCount {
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

func readLongEntry(r *codec.Reader) (head byte, step, detail uint64) {
	head, step = r.Byte(), r.Uint()
	if head&hasDetail != 0 {
		detail = r.Uint()
	}
	return head, step, detail
}

const shortBytes = 4

// shortUint returns the varint at the low end of a word, and its size. That is over
// shortBytes if the word does not hold all of it.
func shortUint(word uint32) (value uint64, size int) {
	ends := ^word & 0x80808080
	word &= ends ^ (ends - 1)
	word = word&0x007f007f | word&0x7f007f00>>1
	return uint64(word&0x3fff | word>>16<<14), bits.TrailingZeros32(ends)>>3 + 1
}
