package stata

import (
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/laborflow/laborflow/internal/input/typed"
	"github.com/laborflow/laborflow/model"
)

// The limits of what is held in memory. A longer text is cut, and is still too long for an id.
const (
	maxLabelBytes  = 32 << 20
	maxLabels      = 1 << 20
	maxLongStrings = 4 << 20
	maxTextBytes   = 2 * model.MaxIDBytes
)

// labelSets holds each set of value labels by its name.
type labelSets map[string]map[string]string

// readLabels adds one set.
func (r *Reader) readLabels(in *cursor, sets labelSets) {
	size := r.unsigned(in, 4)
	name := r.text(in.take(r.nameSize() + 3))
	count, textSize := r.unsigned(in, 4), r.unsigned(in, 4)
	if in.err != nil || size != 8+8*count+textSize || size > r.file.Size() {
		in.err = errDamaged
		return
	}
	r.labelBytes, r.labelCount = r.labelBytes+size+int64(r.nameSize()), r.labelCount+count
	if r.labelBytes > maxLabelBytes || r.labelCount > maxLabels {
		in.err = fmt.Errorf("the value labels pass the limit of %d, or of %d MiB: drop those that are not needed",
			maxLabels, maxLabelBytes>>20)
		return
	}
	offsets, values, texts := in.take(4*int(count)), in.take(4*int(count)), in.take(int(textSize))
	labels := map[string]string{}
	for i := 0; i < len(values); i += 4 {
		label := texts[min(int64(r.order.Uint32(offsets[i:])), textSize):]
		labels[strconv.Itoa(int(int32(r.order.Uint32(values[i:]))))] = r.text(label[:min(len(label), maxTextBytes)])
	}
	if name != "" {
		sets[name] = labels
	}
}

// span is where a long string lies in the file.
type span struct {
	at     int64
	size   int32
	binary bool
}

// indexStrings finds the long strings, which are read when an observation needs them.
func (r *Reader) indexStrings(in *cursor) {
	const binaryType = 129
	r.strings = map[uint64]span{}
	variableBits := r.sized(32, 118, 16)
	if r.isWide() {
		variableBits = 24
	}
	for in.follows("GSO") {
		variable, observation := uint64(r.unsigned(in, 4)), uint64(r.unsigned(in, r.sized(4, 118, 8)))
		kind, size := r.unsigned(in, 1), r.unsigned(in, 4)
		key := observation<<variableBits | variable
		if r.order == binary.BigEndian {
			key = variable<<(64-variableBits) | observation
		}
		r.strings[key] = span{in.at, int32(min(size, maxTextBytes)), kind == binaryType}
		in.at += size
		if len(r.strings) > maxLongStrings {
			in.err = fmt.Errorf("the file has more than %d long strings (strL): drop them, or make them str with "+
				"Stata's compress or recast", maxLongStrings)
		}
	}
}

func (r *Reader) longString(key uint64) (string, error) {
	s, ok := r.strings[key]
	if !ok && key != 0 {
		return "", errDamaged
	}
	in := cursor{file: r.file, at: s.at}
	b := in.take(int(s.size))
	if s.binary {
		return typed.Bytes(b), in.err
	}
	return r.text(b), in.err
}
