// Package output writes CSV in which text stays text, and numbers for people to
// read. Its sub-packages write the results of one command each.
package output

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
)

// Count returns a number rounded to a whole one, with commas between thousands.
func Count[N ~int | ~int32 | ~int64 | ~float64](n N) string {
	rounded := int64(math.Round(float64(n)))
	text := strconv.FormatInt(rounded, 10)
	for at := len(text) - 3; at > 0 && text[at-1] != '-'; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

// Counted is Count followed by a noun, whose plural ends in s.
func Counted[N ~int | ~int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}

// Plain returns users' text in a form that cannot steer a terminal.
func Plain(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}

// Table writes rows and an empty line, with the first column to the left
// and the others to the right.
func Table(w io.Writer, rows [][]string) {
	width := 0
	for _, row := range rows {
		width = max(width, len([]rune(row[0])))
	}
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, row := range rows {
		fmt.Fprintf(columns, "%-*s\t%s\t\n", width, row[0], strings.Join(row[1:], "\t"))
	}
	_ = columns.Flush() // like the other writes to the terminal
	fmt.Fprintln(w)
}
