package format

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

func TestEntriesOfEverySizeReadBackAndNoneThatIsCutShort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	number := func() uint32 { return random.Uint32N(1 << random.IntN(28)) }
	for range 300 {
		days := []ledger.DayEntries{{Day: model.MinDay, Entries: make([]ledger.Entry, 1+random.IntN(20))}}
		for i := range days[0].Entries {
			counts := [...]int32{1, -1, int32(number()), -int32(number())}
			effect := ledger.NewEffect(ledger.Hire+ledger.Kind(random.IntN(8)), number())
			days[0].Entries[i] = ledger.Entry{
				Firm: ledger.Firm(number()), Effect: effect, Count: counts[random.IntN(4)],
			}
		}
		encoded := AppendDays(nil, days)
		for size := range len(encoded) + 1 {
			r := codec.NewReader(encoded[:size:size])
			got := ReadDays(&r, ledger.MaxFirms)
			if whole := size == len(encoded); whole != (r.Finish() == nil) || whole && !reflect.DeepEqual(got, days) {
				t.Fatalf("%d of %d bytes gave %v, %v; want %v", size, len(encoded), got, r.Err(), days)
			}
		}
	}
}
