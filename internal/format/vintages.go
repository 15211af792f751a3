package format

import (
	"encoding/binary"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// AppendVintages appends entries by the day on which they were learnt.
func AppendVintages(dst []byte, vintages []ledger.Vintage) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(vintages)))
	for _, vintage := range vintages {
		head := 2 * uint64(vintage.Known)
		if vintage.Stated {
			head++
		}
		dst = AppendDays(binary.AppendUvarint(dst, head), vintage.Days)
	}
	return dst
}

// ReadVintages reads what AppendVintages wrote about so many firms.
func ReadVintages(r *codec.Reader, firms int) (vintages []ledger.Vintage) {
	for range r.Count() {
		head := r.Uint32()
		vintage := ledger.Vintage{Known: model.Day(head / 2), Stated: head%2 == 1}
		if !vintage.Known.InRange() {
			r.Fail("the day of a vintage is out of range")
			return nil
		}
		vintage.Days = ReadDays(r, firms)
		vintages = append(vintages, vintage)
	}
	return vintages
}
