package codec

import (
	"encoding/binary"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

func TestUintReadsWhatEncodingBinaryDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		data := make([]byte, random.IntN(12))
		for i := range data {
			data[i] = byte(random.Uint32()) | byte(random.IntN(2))<<7
		}
		want, size := binary.Uvarint(data)
		r := NewReader(data)
		if got := r.Uint(); (r.Err() == nil) != (size > 0) || size > 0 && (got != want || r.Offset() != size) {
			t.Fatalf("% x: got %d in %d bytes, %v; want %d in %d", data, got, r.Offset(), r.Err(), want, size)
		}
	}
}

func TestEntriesOfEverySizeReadBackAndNoneThatIsCutShort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	number := func() uint32 { return random.Uint32N(1 << random.IntN(28)) }
	for range 300 {
		days := []ledger.DayEntries{{Day: model.MinDay, Entries: make([]ledger.Entry, 1+random.IntN(20))}}
		for i := range days[0].Entries {
			counts := [...]int32{1, -1, int32(number()), -int32(number())}
			effect := ledger.NewEffect(ledger.Hire+ledger.Kind(random.IntN(8)), number())
			days[0].Entries[i] = ledger.Entry{Firm: ledger.Firm(number()), Effect: effect, Count: counts[random.IntN(4)]}
		}
		encoded := AppendDays(nil, days)
		for size := range len(encoded) + 1 {
			r := NewReader(encoded[:size:size])
			got := r.Days(ledger.MaxFirms)
			if whole := size == len(encoded); whole != (r.Finish() == nil) || whole && !reflect.DeepEqual(got, days) {
				t.Fatalf("%d of %d bytes gave %v, %v; want %v", size, len(encoded), got, r.Err(), days)
			}
		}
	}
}
