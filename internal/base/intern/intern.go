// Package intern numbers strings in the order in which they are first seen.
//
// Counting looks up a firm's id for nearly every event, in a table too large for
// the cache. A Go map then waits for memory three times: for the group, the key's
// header and its bytes. This table holds a short id in its slot, and waits once.
package intern

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// Table is the strings seen so far. The zero value is empty.
type Table struct {
	slots []slot // open addressing; the length is a power of two
	store []byte // the texts, side by side
	ends  []int  // of each in store
	seed  maphash.Seed
	salt  [2]uint64
}

// slot holds a text of up to 15 bytes and its length, or a longer one's hash.
type slot struct {
	low, high uint64
	number    uint32 // plus one; zero if the slot is free
}

const (
	inlineBytes = 15
	longText    = 0xff << 56
	batch       = 32
)

// Len returns the number of different strings.
func (t *Table) Len() int { return len(t.ends) }

// Texts returns a copy of the strings from a number on.
func (t *Table) Texts(first int) []string {
	start := t.start(first)
	all, texts := string(t.store[start:]), make([]string, t.Len()-first)
	for i, end := range t.ends[first:] {
		texts[i], all, start = all[:end-start], all[end-start:], end
	}
	return texts
}

func (t *Table) start(number int) int {
	if number == 0 {
		return 0
	}
	return t.ends[number-1]
}

// Reset empties the table, and keeps its memory if the last use filled enough of it.
func (t *Table) Reset() {
	if len(t.slots) > 16*len(t.ends) {
		t.slots = nil
	}
	clear(t.slots)
	t.store, t.ends = t.store[:0], t.ends[:0]
}

// Numbers appends to dst the number of each text, adding a copy of those that
// are new. It fetches a batch of slots before it looks at any, so that their waits
// for memory overlap. Without that, a run on 200,000 firms takes 8% more processor time.
func Numbers[N ~uint32](t *Table, dst []N, texts []string) []N {
	var keys [batch]slot
	var homes [batch]int
	for texts := range slices.Chunk(texts, batch) {
		if 3*(len(t.ends)+batch) >= 2*len(t.slots) {
			t.grow()
		}
		for i, text := range texts {
			keys[i] = t.key(text)
			homes[i] = t.home(keys[i])
		}
		for i, home := range homes[:len(texts)] {
			keys[i].number = t.slots[home].number // only to fetch the slot
		}
		for i, text := range texts {
			dst = append(dst, N(t.find(text, keys[i], homes[i])))
		}
	}
	return dst
}

func (t *Table) key(text string) slot {
	if len(text) > inlineBytes {
		return slot{low: maphash.String(t.seed, text), high: longText}
	}
	head := min(len(text), 8)
	return slot{low: word(text[:head]), high: word(text[head:]) | uint64(len(text))<<56}
}

// word returns up to eight bytes as a number. It reads overlapping halves, because
// reading a word back from a padded copy stalls the processor.
func word(text string) (w uint64) {
	if n := len(text); n >= 4 {
		return half(text) | half(text[n-4:])<<(8*(n-4))
	}
	for i := range len(text) {
		w |= uint64(text[i]) << (8 * i)
	}
	return w
}

func half(text string) uint64 { return uint64(binary.LittleEndian.Uint32([]byte(text[:4]))) }

func (t *Table) find(text string, key slot, at int) uint32 {
	for ; ; at = (at + 1) & (len(t.slots) - 1) {
		s := &t.slots[at]
		if s.number == 0 {
			t.store = append(t.store, text...)
			t.ends = append(t.ends, len(t.store))
			*s = slot{key.low, key.high, uint32(len(t.ends))}
			return s.number - 1
		}
		sameKey := s.low == key.low && s.high == key.high
		if sameKey && (key.high != longText || t.is(int(s.number-1), text)) {
			return s.number - 1
		}
	}
}

func (t *Table) is(number int, text string) bool {
	return string(t.store[t.start(number):t.ends[number]]) == text
}

// home returns where the search for a key starts. The salt is random, so no
// choice of ids can crowd one place.
func (t *Table) home(key slot) int {
	const golden = 0x9e3779b97f4a7c15
	high, low := bits.Mul64(key.low^t.salt[0], key.high^t.salt[1])
	return int((high ^ low) * golden >> bits.LeadingZeros64(uint64(len(t.slots)-1)))
}

func (t *Table) grow() {
	old := t.slots
	t.slots = make([]slot, max(4*batch, 2*len(old)))
	if old == nil {
		t.seed, t.salt = maphash.MakeSeed(), [2]uint64{rand.Uint64(), rand.Uint64()}
	}
	for _, s := range old {
		if s.number == 0 {
			continue
		}
		at := t.home(s)
		for t.slots[at].number != 0 {
			at = (at + 1) & (len(t.slots) - 1)
		}
		t.slots[at] = s
	}
}
