package spool

import (
	"encoding/binary"

	"github.com/laborflow/laborflow/internal/input/text"
)

// AppendText appends s to a record, with its length.
func AppendText(b []byte, s string) []byte {
	return append(binary.AppendUvarint(b, uint64(len(s))), s...)
}

// CutText returns the text that AppendText put at the start of b, in b's memory.
func CutText(b []byte) (s string, rest []byte) {
	size, n := binary.Uvarint(b)
	return text.View(b[n : n+int(size)]), b[n+int(size):]
}
