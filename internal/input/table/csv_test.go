package table

import (
	"encoding/csv"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/laborflow/laborflow/internal/input/text"
)

// FuzzCSV holds the reader to the standard library's rows, wherever that finds
// the text well formed and no cell could be taken for swallowed rows.
func FuzzCSV(f *testing.F) {
	for _, seed := range []string{
		"a,b\n1,2", "one,two,three,four,,\"5,\"\"6\"\"\"\n", "\"a\nb\",c\n\nd,\"\"\n", "a\"b,\"c\n",
		strings.Repeat("ab,c,", 30) + "\n" + strings.Repeat(",", 128) + "\n" + strings.Repeat("x,", 40) + "\"y,z\"",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, input string) {
		var got [][]string
		broken := false
		for rows := NewCSV(text.NewReader(strings.NewReader(input), "utf-8", false), ','); ; {
			cells, _, err := rows.Next()
			if err != nil && !errors.Is(err, ErrQuote) {
				break
			}
			broken = broken || err != nil
			got = append(got, strings.Split(strings.Clone(strings.Join(cells, "\r"))+"\r", "\r")[:len(cells)])
		}
		standard := csv.NewReader(strings.NewReader(input))
		standard.FieldsPerRecord = -1
		want, err := standard.ReadAll()
		if err != nil || len(input) > maxCellLines || strings.ContainsAny(input, "\r\x00\uFEFF") ||
			!utf8.ValidString(input) || broken && text.HasDigit(input) {
			return
		}
		empty := func(row []string) bool { return len(row) == 1 && row[0] == "" }
		got, want = slices.DeleteFunc(got, empty), slices.DeleteFunc(want, empty)
		if len(got)+len(want) > 0 &&
			!reflect.DeepEqual(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
	})
}
