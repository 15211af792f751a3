package output

import (
	"encoding/csv"
	"errors"
	"math"
	"strconv"
	"strings"
	"testing"
)

func TestCSVIsReadBackByTheStandardLibrary(t *testing.T) {
	texts := map[string]string{
		"plain": "plain", `a "b", c`: `a "b", c`, "two\nlines": "two\nlines", "x;=1": "x;=1", "O'Neil": "O'Neil",
		"'t Hoekje": "'t Hoekje", "-12": "-12",
		"=1+1": "'=1+1", " @a": "' @a", "+1": "'+1", "-1+1": "'-1+1", "\t=1": "'\t=1", "'=1": "''=1",
	}
	for text, want := range texts {
		for _, number := range []float64{0, 1.0 / 3, -2.5e-9, 1e15, math.SmallestNonzeroFloat64} {
			var out strings.Builder
			table := NewCSV(&out, "text", "number")
			table.Text(text)
			table.Float(number)
			table.EndRow()
			flushed := table.Flush()
			rows, err := csv.NewReader(strings.NewReader(out.String())).ReadAll()
			if err := errors.Join(flushed, err); err != nil {
				t.Fatal(err)
			}
			if got, _ := strconv.ParseFloat(rows[1][1], 64); rows[1][0] != want || got != number {
				t.Errorf("%q, %v came back as %q", text, number, rows[1])
			}
		}
	}
}

func TestTextForPeople(t *testing.T) {
	for got, want := range map[string]string{
		Count(0): "0", Count(-999): "-999", Count(999.5): "1,000", Count(int64(-1234567)): "-1,234,567",
		Plain("Café 1"): "Café 1", Plain("a\x1b[2Jb"): `"a\x1b[2Jb"`,
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
