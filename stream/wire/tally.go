package wire

import (
	"encoding/binary"
	"fmt"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/internal/format"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/model/returns"
)

// NoOffset is the position of a shard before its first block.
const NoOffset int64 = -1

// Tally is the difference that one block made to the dated counts and moves.
// It is a pure function of its shard's journal up to that block, and names no
// worker.
type Tally struct {
	Shard    int
	Offset   int64 // of the block in its shard's journal
	Previous int64 // the offset of the block before, or NoOffset
	Received model.Day
	Quality  quality.Counts
	Firms    []string
	Days     []ledger.DayEntries // ascending; firms are positions in Firms

	Delivery string           // the block's
	Shape    quality.Shape    // a difference, as Days is
	Vintages []ledger.Vintage // when the facts behind Days were learnt, in order; firms are as in Days
	Returns  *returns.Status  // only from shard 0, and only if the block has filings
}

const tallyLetter = 'T'

// Append appends the encoded tally to dst.
func (t *Tally) Append(dst []byte) []byte {
	start := len(dst)
	dst = binary.AppendUvarint(append(dst, tallyLetter, version), uint64(t.Shard))
	dst = binary.AppendVarint(binary.AppendVarint(dst, t.Offset), t.Previous)
	dst = appendQuality(binary.AppendUvarint(dst, uint64(t.Received)), &t.Quality)
	dst = format.AppendDays(codec.AppendTexts(dst, t.Firms), t.Days)
	dst = codec.AppendText(dst, t.Delivery)
	for _, n := range &t.Shape {
		dst = binary.AppendVarint(dst, n)
	}
	return seal(format.AppendStatus(format.AppendVintages(dst, t.Vintages), t.Returns), start)
}

// DecodeTally is the inverse of Append. The tally shares the memory of data.
func DecodeTally(data []byte) (*Tally, error) {
	r, err := unseal(data, tallyLetter, version)
	if err != nil {
		return nil, fmt.Errorf("decode tally: %w", err)
	}
	tally := &Tally{
		Shard: int(r.Uint32()), Offset: r.Int(), Previous: r.Int(),
		Received: model.Day(r.Uint32()), Quality: readQuality(&r), Firms: r.Texts(nil),
	}
	tally.Days = format.ReadDays(&r, len(tally.Firms))
	if data[1] >= 2 {
		tally.Delivery = r.Text()
		for sign := range tally.Shape {
			tally.Shape[sign] = r.Int()
		}
		tally.Vintages = format.ReadVintages(&r, len(tally.Firms))
		tally.Returns = format.ReadStatus(&r)
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("decode tally: %w", err)
	}
	return tally, nil
}
