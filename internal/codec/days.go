package codec

import (
	"encoding/binary"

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

// Days reads what AppendDays wrote about so many firms.
func (r *Reader) Days(firms int) []ledger.DayEntries {
	var days []ledger.DayEntries
	var day int64
	for range r.Count() {
		step := int64(r.Uint32())
		if day += step; step == 0 || day < int64(model.MinDay) || day > int64(latestEntry) {
			r.Fail("day is out of order or range")
			return nil
		}
		entries := make([]ledger.Entry, r.Count())
		if !r.entries(entries, firms) {
			return nil
		}
		days = append(days, ledger.DayEntries{Day: model.Day(day), Entries: entries})
	}
	return days
}

// entries fills one day's entries, and reports whether they are sound.
func (r *Reader) entries(entries []ledger.Entry, firms int) bool {
	var firm int64
	for i := range entries {
		head, step, detail, size := shortEntry(r.data[r.at:])
		if r.at += size; size == 0 {
			head, step, detail = r.longEntry()
		}
		firm += unzigzag(step)
		count := 1 - 2*int64(head/takenBack)
		if head&(hasCount|takenBack) == hasCount {
			count = r.Int()
		}
		entry := ledger.Entry{Firm: ledger.Firm(firm), Effect: ledger.NewEffect(ledger.Kind(head&kindMask), uint32(detail)), Count: int32(count)}
		if uint64(firm)|detail >= ledger.MaxFirms || count != int64(int32(count)) || !entry.Valid(firms) {
			r.Fail("entry is of no known kind or firm")
			return false
		}
		entries[i] = entry
	}
	return true
}

// shortEntry reads an entry up to its count out of one word. The size is zero if it
// does not fit.
func shortEntry(data []byte) (head byte, step, detail uint64, size int) {
	if len(data) < 8 {
		return 0, 0, 0, 0
	}
	word := binary.LittleEndian.Uint64(data)
	step, stepSize := shortUint(uint32(word >> 8))
	detail, detailSize := shortUint(uint32(word >> ((8 + 8*stepSize) & 63)))
	present := word / hasDetail & 1
	if detailSize *= int(present); stepSize >= shortBytes || detailSize > shortBytes {
		return 0, 0, 0, 0
	}
	return byte(word), step, detail * present, 1 + stepSize + detailSize
}

func (r *Reader) longEntry() (head byte, step, detail uint64) {
	if !r.More() {
		r.Fail("entry is cut short")
		return 0, 0, 0
	}
	head = r.Bytes(1)[0]
	if step = r.Uint(); head&hasDetail != 0 {
		detail = r.Uint()
	}
	return head, step, detail
}
