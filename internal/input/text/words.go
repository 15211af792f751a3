package text

import (
	"slices"
	"strings"
	"unicode"

	"github.com/laborflow/laborflow/internal/base/ascii"

	"github.com/dustin/go-humanize"
	"golang.org/x/text/unicode/norm"
)

// Trim drops the spaces and invisible marks that exports pad values with.
func Trim(s string) string {
	if s == "" || s[0]-'!' <= '~'-'!' && s[len(s)-1]-'!' <= '~'-'!' {
		return s
	}
	return strings.TrimFunc(s, isPadding)
}

func isPadding(c rune) bool {
	return unicode.IsSpace(c) || c == 0 || c == '\x1a' || c == '\uFEFF' || c == '\u200b' || c == '\u200e' ||
		c == '\u200f'
}

// Compose gives one spelling to texts that read the same: accents are composed,
// and no-break spaces and a number in full-width digits become plain.
func Compose(s string) string {
	if ascii.Is(s) {
		return s
	}
	if strings.Trim(s, "0123456789０１２３４５６７８９") == "" {
		return norm.NFKC.String(s)
	}
	return norm.NFC.String(strings.ReplaceAll(strings.ReplaceAll(s, "\u00a0", " "), "\u202f", " "))
}

// Fold reduces a name or keyword to its lower-case letters and digits, without
// accents or linking words: "Fecha de Admisión" gives "fechaadmision".
func Fold(s string) string {
	s = strings.Map(func(c rune) rune {
		if unicode.Is(unicode.Mn, c) {
			return -1
		}
		return unicode.ToLower(c)
	}, norm.NFKD.String(s))
	words := strings.FieldsFunc(s, func(c rune) bool { return !IsAlphanumeric(c) })
	if len(words) > 1 {
		words = slices.DeleteFunc(words, func(word string) bool {
			return slices.Contains([]string{"of", "de", "del", "do", "da", "du", "d"}, word)
		})
	}
	return strings.Join(words, "")
}

// IsAlphanumeric reports whether c is a letter or a digit of any script.
func IsAlphanumeric(c rune) bool { return unicode.IsLetter(c) || unicode.IsDigit(c) }

// Digits returns the number of ASCII digits with which s begins.
func Digits(s string) int {
	n := 0
	for n < len(s) && s[n]-'0' <= 9 {
		n++
	}
	return n
}

// IsNumber reports whether s is one or more ASCII digits.
func IsNumber(s string) bool { return s != "" && Digits(s) == len(s) }

// HasDigit reports whether s holds an ASCII digit.
func HasDigit(s string) bool {
	for i := range len(s) {
		if s[i]-'0' <= 9 {
			return true
		}
	}
	return false
}

// IsNull reports whether s is empty or a usual way to write a missing value.
func IsNull(s string) bool {
	switch s {
	case "", "-", "--", "–", "—", ".", "?", `\N`, "NULL", "Null", "null", "(null)", "<null>", "[NULL]", "nil",
		"None", "none", "NONE",
		"NA", "na", "<NA>", "N/A", "n/a", "N/a", "N.A.", "n.a.", "#N/A", "N/D", "n/d", "NaN", "nan", "NaT":
		return true
	}
	return false
}

// Counted writes a number of things, as in "1 row" and "1,024 rows".
func Counted(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return humanize.Comma(n) + " " + noun + "s"
}
