// Package ascii tells plain text from other text quickly. Ids are short, and every one is checked.
package ascii

import "encoding/binary"

// Is reports whether s has no byte above 127.
func Is(s string) bool {
	var bits uint64
	switch n := len(s); {
	case n >= 8: // the last word may overlap the one before it
		bits = binary.LittleEndian.Uint64([]byte(s[n-8:]))
		for ; len(s) > 8; s = s[8:] {
			bits |= binary.LittleEndian.Uint64([]byte(s[:8]))
		}
	case n >= 4:
		bits = uint64(binary.LittleEndian.Uint32([]byte(s[:4])) | binary.LittleEndian.Uint32([]byte(s[n-4:])))
	case n > 0:
		bits = uint64(s[0] | s[n/2] | s[n-1])
	}
	return bits&0x8080808080808080 == 0
}
