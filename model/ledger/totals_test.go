package ledger

import (
	"math/rand/v2"
	"testing"
)

func TestAddAllIsAddForEachEntry(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		var got, want Flows
		entries := make([]Entry, random.IntN(300))
		for i := range entries {
			// Small details reach every outcome and term, and make some moves recalls.
			effect := NewEffect(Hire+Kind(random.IntN(int(DirectMove))), random.Uint32N(128))
			entries[i] = Entry{Firm(random.IntN(128)), effect, random.Int32N(7) - 3}
			want.Add(entries[i])
		}
		got.addAll(entries)
		if got != want {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	}
}
