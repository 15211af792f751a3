package service

import (
	"os"
	"testing"

	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

// The fixture has a delivery undone at time 2000, and the times 2400 to 2600 undone at 3000.
func TestAFilterDropsWhatWasUndoneButNoLaterLoad(t *testing.T) {
	fixture, err := os.ReadFile("testdata/filter-v1.json")
	var filter Filter
	if err == nil {
		err = decode(stream.Message{Value: fixture}, &filter, &filter.Format, Format)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name, topic, delivery string
		partition             uint32
		offset, time          int64
		dropped               bool
	}{
		{"the delivery", "ours", "march", 0, 49, 1000, true},
		{"its neighbour", "ours", "april", 0, 48, 1000, false},
		{"sent again with old timestamps", "ours", "march", 0, 50, 1000, false},
		{"sent again after a truncation", "ours", "march", 0, 49, 2001, false},
		{"the delivery in a copy", "copy", "march", 3, 900, 1000, true},
		{"sent again to a copy", "copy", "march", 0, 1, 2001, false},
		{"the range", "ours", "april", 1, 10, 2500, true},
		{"after the range", "ours", "april", 1, 20, 2500, false},
		{"the range in a copy", "copy", "april", 1, 900, 2500, true},
		{"its offsets in a copy", "copy", "april", 1, 10, 2600, false},
	} {
		origin := wire.Origin{Source: c.partition, Position: c.offset}
		if got := filter.Drops(stream.Topic{ID: c.topic}, c.delivery, origin, c.time); got != c.dropped {
			t.Errorf("%s: dropped is %v", c.name, got)
		}
	}
}
