// Package flat reads a nested record as a list of named texts. Its errors never
// quote their input.
//
// It has its own JSON scanner because ingest spends most of its time here: the
// scanner allocates nothing, and keeps every digit of a number.
package flat

import (
	"fmt"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/laborflow/laborflow/internal/input/text"
)

// The limits of a record.
const (
	MaxDepth   = 64
	maxMembers = 10000
	// What has a longer path, or comes later in an array, is checked but not listed.
	maxPathBytes = 256
	maxElements  = 8
)

// Kind is the type of a member's value.
type Kind uint8

// The kinds. Null has an empty value. Nested is an object or an array: its value
// is its JSON, and its members follow it.
const (
	Null Kind = iota
	String
	Number
	Boolean
	Nested
)

// Record lists the members of an object at every depth. A nested one is named
// by its path, such as "employer.sites.0.id". The strings share memory with the
// input and with the Record, and last until it is filled again.
type Record struct {
	Names  []string
	Values []string
	Kinds  []Kind

	input string
	arena []byte // for paths, and strings with escapes
}

// Reset empties the record.
func (r *Record) Reset() {
	r.Names, r.Values, r.Kinds, r.arena = r.Names[:0], r.Values[:0], r.Kinds[:0], r.arena[:0]
}

// Add appends a member.
func (r *Record) Add(name, value string, kind Kind) {
	r.Names, r.Values, r.Kinds = append(r.Names, name), append(r.Values, value), append(r.Kinds, kind)
}

// Find returns the value of the first member with this name, and whether there is one.
func (r *Record) Find(name string) (string, bool) {
	if at := slices.Index(r.Names, name); at >= 0 {
		return r.Values[at], true
	}
	return "", false
}

// A scanning method takes a position and returns the next one, or a failure.
const (
	badSyntax = -1 - iota
	tooDeep
	tooWide
)

// AddJSON appends the members of the one JSON object that input holds. Beyond
// the standard it takes NaN for null, as pandas writes it.
func (r *Record) AddJSON(input string) error { return r.AddJSONAt("", input) }

// AddJSONAt is like AddJSON, but names the members as if the object were at path.
func (r *Record) AddJSONAt(path, input string) error {
	r.input = input
	at := r.space(0)
	if r.byteAt(at) != '{' {
		return errNotObject
	}
	at = r.object(at+1, path, 1, true)
	switch {
	case at == tooDeep:
		return errTooDeep
	case at == tooWide:
		return fmt.Errorf("the record has more than %d fields: send one event in each", maxMembers)
	case at < 0:
		return errSyntax
	case r.space(at) < len(input):
		return errTrailing
	}
	return nil
}

func (r *Record) byteAt(at int) byte {
	if uint(at) < uint(len(r.input)) {
		return r.input[at]
	}
	return 0
}

func (r *Record) space(at int) int {
	for s := r.input; uint(at) < uint(len(s)) && s[at] <= ' ' && (s[at] == ' ' || s[at] == '\n' || s[at] == '\t' ||
		s[at] == '\r'); {
		at++
	}
	return at
}

func (r *Record) object(at int, path string, depth int, listed bool) int {
	at = r.space(at)
	if r.byteAt(at) == '}' {
		return at + 1
	}
	for r.byteAt(at) == '"' {
		var name string
		name, at = r.quoted(at + 1)
		if at < 0 {
			return at
		}
		at = r.space(at)
		if r.byteAt(at) != ':' {
			break
		}
		if (depth > 1 || path != "") && listed {
			name = r.join(path, name)
		}
		at = r.value(r.space(at+1), name, depth, listed && len(name) <= maxPathBytes)
		if at < 0 {
			return at
		}
		at = r.space(at)
		switch r.byteAt(at) {
		case '}':
			return at + 1
		case ',':
			at = r.space(at + 1)
		default:
			return badSyntax
		}
	}
	return badSyntax
}

func (r *Record) array(at int, path string, depth int, listed bool) int {
	at = r.space(at)
	if r.byteAt(at) == ']' {
		return at + 1
	}
	for index := 0; ; index++ {
		var name string
		listed = listed && index < maxElements
		if listed {
			name = r.join(path, strconv.Itoa(index))
		}
		at = r.value(at, name, depth, listed)
		if at < 0 {
			return at
		}
		at = r.space(at)
		switch r.byteAt(at) {
		case ']':
			return at + 1
		case ',':
			at = r.space(at + 1)
		default:
			return badSyntax
		}
	}
}

func (r *Record) join(path, name string) string {
	start := len(r.arena)
	r.arena = append(append(append(r.arena, path...), '.'), name...)
	return text.View(r.arena[start:])
}

func (r *Record) value(at int, name string, depth int, listed bool) int {
	if len(r.Names) >= maxMembers {
		return tooWide
	}
	var value string
	kind := String
	switch c := r.byteAt(at); c {
	case '"':
		value, at = r.quoted(at + 1)
	case '{', '[':
		if depth == MaxDepth {
			return tooDeep
		}
		return r.nested(at, name, depth, listed)
	default:
		value, kind, at = r.literal(at)
	}
	if listed {
		r.Add(name, value, kind)
	}
	return at
}

func (r *Record) nested(at int, name string, depth int, listed bool) (end int) {
	member := len(r.Names)
	if listed {
		r.Add(name, "", Nested)
	}
	if r.input[at] == '{' {
		end = r.object(at+1, name, depth+1, listed)
	} else {
		end = r.array(at+1, name, depth+1, listed)
	}
	if listed && end > 0 {
		r.Values[member] = r.input[at:end]
	}
	return end
}

func (r *Record) literal(at int) (string, Kind, int) {
	s := r.input[at:]
	for _, word := range [...]string{"null", "NaN", "true", "false"} {
		switch {
		case !strings.HasPrefix(s, word):
		case word[0] == 'n' || word[0] == 'N':
			return "", Null, at + len(word)
		default:
			return word, Boolean, at + len(word)
		}
	}
	end := len(s) - len(strings.TrimPrefix(s, "-"))
	digits := text.Digits(s[end:])
	valid := digits == 1 || digits > 1 && s[end] != '0'
	end += digits
	whole := end
	if r.byteAt(at+end) == '.' {
		digits = text.Digits(s[end+1:])
		valid, end = valid && digits > 0, end+1+digits
	}
	if r.byteAt(at+end)|0x20 == 'e' {
		end++
		if r.byteAt(at+end) == '+' || r.byteAt(at+end) == '-' {
			end++
		}
		digits = text.Digits(s[end:])
		valid, end = valid && digits > 0, end+digits
	}
	switch {
	case !valid:
		return "", Null, badSyntax
	case s[whole:end] == ".0" && whole <= 15: // a whole number that a float held exactly
		return s[:whole], Number, at + end
	}
	return s[:end], Number, at + end
}

// quoted reads the string whose opening quote is just before at.
func (r *Record) quoted(at int) (string, int) {
	s, i := r.input[at:], 0
	for ; i+8 <= len(s); i += 8 {
		w := text.WordAt(s[i:])
		if marks := w.Equal('"') | w.Equal('\\') | w.Below(' '); marks != 0 {
			i += bits.TrailingZeros64(marks) / 8
			break
		}
	}
	for ; i < len(s); i++ {
		if c := s[i]; c == '"' {
			return s[:i], at + i + 1
		} else if c == '\\' || c < ' ' {
			return r.escaped(at)
		}
	}
	return "", badSyntax
}

func (r *Record) escaped(at int) (string, int) {
	start := len(r.arena)
	for {
		switch c := r.byteAt(at); {
		case c < ' ':
			return "", badSyntax
		case c == '"':
			return text.View(r.arena[start:]), at + 1
		case c != '\\':
			r.arena, at = append(r.arena, c), at+1
		case r.codeUnit(at) >= 0:
			at = r.appendCodePoint(at)
		default:
			i := strings.IndexByte(`"\/bfnrt`, r.byteAt(at+1))
			if i < 0 {
				return "", badSyntax
			}
			r.arena, at = append(r.arena, "\"\\/\b\f\n\r\t"[i]), at+2
		}
	}
}

// codeUnit returns the value of the \uXXXX at at, or -1.
func (r *Record) codeUnit(at int) rune {
	if at+6 > len(r.input) || r.input[at:at+2] != `\u` {
		return -1
	}
	n, err := strconv.ParseUint(r.input[at+2:at+6], 16, 16)
	if err != nil {
		return -1
	}
	return rune(n)
}

// appendCodePoint turns half a surrogate pair into invalid UTF-8, which no id
// may hold: the usual replacement character would make different ids equal.
func (r *Record) appendCodePoint(at int) int {
	c := r.codeUnit(at)
	if utf16.IsSurrogate(c) {
		c = utf16.DecodeRune(c, r.codeUnit(at+6))
		if c == utf8.RuneError {
			r.arena = append(r.arena, 0xff)
			return at + 6
		}
		at += 6
	}
	r.arena = utf8.AppendRune(r.arena, c)
	return at + 6
}
