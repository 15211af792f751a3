package text

import "encoding/binary"

const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// Word is eight bytes of text, the first lowest, for a scanner to test at once.
type Word uint64

// WordAt returns the first eight bytes of s, which must have them.
func WordAt(s string) Word { return Word(binary.LittleEndian.Uint64([]byte(s[:8]))) }

// LastWord returns the last n bytes of s, from one to seven, followed by line ends.
func LastWord(s string, n int) Word {
	w := Word(lowBits * '\n')
	if len(s) >= 8 {
		return WordAt(s[len(s)-8:])>>(64-8*n) | w<<(8*n)
	}
	for i := range n {
		w = w<<8 | Word(s[len(s)-1-i])
	}
	return w
}

// Equal returns the high bit of each byte that is c.
func (w Word) Equal(c byte) uint64 {
	w ^= lowBits * Word(c)
	return uint64(^(w&^highBits + ^Word(highBits) | w) & highBits)
}

// Gather moves the high bits of eight bytes, as Equal returns them, into the lowest byte.
func Gather(marks uint64) uint64 { return marks * 0x0002040810204081 >> 56 }

// Below returns zero unless some byte is less than c, which is ASCII. Its lowest bit is then in the first such byte.
func (w Word) Below(c byte) uint64 { return uint64((w - lowBits*Word(c)) &^ w & highBits) }
