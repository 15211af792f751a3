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

// Equal returns the high bit of each byte that is c.
func (w Word) Equal(c byte) uint64 {
	w ^= lowBits * Word(c)
	return uint64(^(w&^highBits + ^Word(highBits) | w) & highBits)
}
