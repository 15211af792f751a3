package format

import (
	"reflect"
	"testing"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/model/ledger"
)

func TestAnOpeningKeepsItsBytes(t *testing.T) {
	const fixture = "\xd0\x85\x2d\x02\x06\x01\x00\xc8\x01" +
		"\x01\xcf\x85\x2d\x02\x04\x06\x08\x0a\x0c\x0e\x10\x12\x14\x16"
	want := ledger.Opening{
		Day: 738000, Stocks: []ledger.Stock{{Employed: 3, Unemployed: -1}, {Unemployed: 100}},
		Market: []ledger.MarketDay{{Day: 737999}},
	}
	flows := reflect.ValueOf(&want.Market[0].Flows).Elem()
	for i := range flows.NumField() { // so that a new count cannot be left out
		flows.Field(i).SetInt(int64(i + 1))
	}
	if got := string(AppendOpening(nil, want)); got != fixture {
		t.Errorf("wrote %q", got)
	}
	for size := range len(fixture) + 1 {
		r := codec.NewReader([]byte(fixture[:size]))
		got := ReadOpening(&r, 2)
		if whole := size == len(fixture); whole != (r.Finish() == nil) || whole && !reflect.DeepEqual(got, want) {
			t.Errorf("from %d bytes, read %+v, %v", size, got, r.Err())
		}
	}
}
