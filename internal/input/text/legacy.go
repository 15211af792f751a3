package text

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
)

// Legacy decodes the text that is not UTF-8 in a file that does not state its encoding.
type Legacy struct {
	decoder *encoding.Decoder
	name    string
	used    bool
}

// NewLegacy returns a Legacy for the named code page, or else for Windows-1252.
func NewLegacy(name string) *Legacy {
	named, err := lookup(name)
	if err != nil || strings.HasPrefix(strings.ToLower(name), "utf") {
		return &Legacy{decoder: charmap.Windows1252.NewDecoder(), name: Guessed}
	}
	return &Legacy{decoder: named.NewDecoder(), name: strings.ToLower(name)}
}

// Decode returns b as UTF-8: b itself if it is that already.
func (l *Legacy) Decode(b []byte) []byte {
	if utf8.Valid(b) {
		return b
	}
	decoded, err := l.decoder.Bytes(b)
	l.used = true
	if err != nil {
		return b // for its row to be rejected
	}
	return decoded
}

// Encoding names the code page if any text needed it, and is otherwise empty.
func (l *Legacy) Encoding() string {
	if !l.used {
		return ""
	}
	return l.name
}
