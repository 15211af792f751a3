package format

import (
	"encoding/binary"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// AppendOpening appends what is left of a ledger's forgotten days.
func AppendOpening(dst []byte, opening ledger.Opening) []byte {
	dst = binary.AppendUvarint(binary.AppendUvarint(dst, uint64(opening.Day)), uint64(len(opening.Stocks)))
	for _, stock := range opening.Stocks {
		dst = binary.AppendVarint(binary.AppendVarint(dst, int64(stock.Employed)), int64(stock.Unemployed))
	}
	dst = binary.AppendUvarint(dst, uint64(len(opening.Market)))
	for _, day := range opening.Market {
		dst = binary.AppendUvarint(dst, uint64(day.Day))
		for _, count := range flowCounts(&day.Flows) {
			dst = binary.AppendVarint(dst, int64(*count))
		}
	}
	return dst
}

// ReadOpening reads what AppendOpening wrote about so many firms.
func ReadOpening(r *codec.Reader, firms int) ledger.Opening {
	opening := ledger.Opening{Day: model.Day(r.Uint32()), Stocks: make([]ledger.Stock, r.Count())}
	if len(opening.Stocks) != firms {
		r.Fail("the stocks are not of the ledger's firms")
	}
	for firm := range opening.Stocks {
		opening.Stocks[firm] = ledger.Stock{Employed: int32(r.Int()), Unemployed: int32(r.Int())}
	}
	for range r.Count() {
		day := ledger.MarketDay{Day: model.Day(r.Uint32())}
		for _, count := range flowCounts(&day.Flows) {
			*count = int32(r.Int())
		}
		opening.Market = append(opening.Market, day)
	}
	return opening
}

func flowCounts(f *ledger.Flows) []*int32 {
	return []*int32{
		&f.Hires, &f.Listed, &f.Separations, &f.Unmatched, &f.TermEnds, &f.SearchStarts, &f.SearchEnds, &f.Exits,
		&f.Moves, &f.DirectMoves, &f.Recalls,
	}
}
