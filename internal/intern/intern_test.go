package intern

import (
	"math/rand/v2"
	"testing"
)

func TestTableAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var table Table
	for _, lookups := range []int{50000, 10, 3000} {
		want := map[string]uint32{}
		table.Reset()
		for range lookups {
			raw := make([]byte, random.IntN(20)) // mostly zeros, so that texts differ in length alone
			for i := range raw {
				raw[i] = byte(random.IntN(8) / 7 * 0xff)
			}
			text := string(raw)
			if _, ok := want[text]; !ok {
				want[text] = uint32(len(want))
			}
			if got := table.Number(text); got != want[text] || table.Texts()[got] != text || table.Len() != len(want) {
				t.Fatalf("%q has number %d, want %d", text, got, want[text])
			}
		}
	}
}
