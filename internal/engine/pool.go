package engine

import (
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/stream/wire"
)

// mostApart is the most deliveries of one commit that are counted one by one. Telling what
// each changed means replaying a history for each that mentions it, so more are pooled.
const mostApart = 3

// pool joins blocks of any days and deliveries into one, which is counted much sooner than
// they would be. That has the day, delivery and quality of only one of them. The same
// of the others is returned as tallies with no entries.
func pool(encoded [][]byte) (joined []byte, others []wire.Tally, err error) {
	var all wire.Block
	size := 0
	for _, data := range encoded {
		size += len(data)
	}
	all.Records = make([]byte, 0, size)
	carrier := 0 // of the repeats that counting will find, so it must have events if any has
	for i, data := range encoded {
		block, err := wire.DecodeBlock(data)
		if err != nil {
			return nil, nil, fmt.Errorf("pool the journal: %w", err)
		}
		all.Records, all.Filings = append(all.Records, block.Records...), append(all.Filings, block.Filings...)
		others = append(others, wire.Tally{Received: block.Received, Delivery: block.Delivery, Quality: block.Quality})
		if block.Quality.Events > 0 {
			carrier = i
		}
	}
	all.Received = others[carrier].Received
	all.Delivery = others[carrier].Delivery
	all.Quality = others[carrier].Quality
	return all.Append(make([]byte, 0, size)), slices.Delete(others, carrier, carrier+1), nil
}
