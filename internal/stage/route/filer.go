package route

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/format"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/returns"
	"github.com/laborflow/laborflow/stream/wire"
)

// filer sums up rows of periodic returns as filings. A list ends the jobs of those whom it
// leaves out, whatever their shard, so every shard must be sent every filing.
type filer map[list]returns.Sample

type list struct {
	delivery, firm   string
	received, period model.Day
	returns.Version
}

// mostLists is how many lists a filer gathers before they are worth sending.
const mostLists = 1 << 16

// add notes a record, if it is a row of a return. It keeps nothing of the record's memory.
func (f filer) add(record *wire.Record, delivery string, received model.Day) {
	fact := &record.Fact
	if fact.Period == 0 {
		return
	}
	version := returns.Version{Revision: fact.FullRevision(), Reported: fact.Reported}
	key := list{strings.Clone(delivery), strings.Clone(record.Firm), received, fact.Period, version}
	staff := f[key]
	if !fact.Cancelled {
		staff = staff.With(uint32(record.Worker.High))
	}
	f[key] = staff
}

// take empties f into encoded blocks, each of one delivery and day, and of at most so many bytes.
func (f filer) take(blockBytes int) (encoded [][]byte) {
	var blocks []*wire.Block
	var last list
	room := 0
	for _, l := range slices.SortedFunc(maps.Keys(f), compareLists) {
		size := format.FilingBytes(l.firm, f[l])
		if room < size || l.delivery != last.delivery || l.received != last.received {
			blocks = append(blocks, &wire.Block{Delivery: l.delivery, Received: l.received})
			room = blockBytes - frameBytes
		}
		block := blocks[len(blocks)-1]
		block.Filings = append(block.Filings,
			returns.Filing{Firm: l.firm, Period: l.period, Version: l.Version, Staff: f[l]})
		last, room = l, room-size
	}
	clear(f)
	for _, block := range blocks {
		encoded = append(encoded, block.Append(nil))
	}
	return encoded
}

func compareLists(a, b list) int {
	return cmp.Or(cmp.Compare(a.received, b.received), strings.Compare(a.delivery, b.delivery),
		strings.Compare(a.firm, b.firm),
		cmp.Compare(a.period, b.period), cmp.Compare(a.Revision, b.Revision), cmp.Compare(a.Reported, b.Reported))
}
