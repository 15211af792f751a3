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
		texts := make([]string, lookups)
		for i := range texts {
			raw := make([]byte, random.IntN(20)) // mostly zeros, so that texts differ in length alone
			for i := range raw {
				raw[i] = byte(random.IntN(8) / 7 * 0xff)
			}
			texts[i] = string(raw)
			if _, ok := want[texts[i]]; !ok {
				want[texts[i]] = uint32(len(want))
			}
		}
		got := Numbers(&table, Numbers[uint32](&table, nil, texts[:7]), texts[7:])
		all, later := table.Texts(0), table.Texts(3)
		for i, text := range texts {
			if got[i] != want[text] || all[got[i]] != text || got[i] >= 3 && later[got[i]-3] != text ||
				table.Len() != len(want) {
				t.Fatalf("%q has number %d, want %d", text, got[i], want[text])
			}
		}
	}
}
