package codec

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

func TestUintReadsWhatEncodingBinaryDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		data := make([]byte, random.IntN(12))
		for i := range data {
			data[i] = byte(random.Uint32()) | byte(random.IntN(2))<<7
		}
		want, size := binary.Uvarint(data)
		r := NewReader(data)
		if got := r.Uint(); (r.Err() == nil) != (size > 0) || size > 0 && (got != want || r.Offset() != size) {
			t.Fatalf("% x: got %d in %d bytes, %v; want %d in %d", data, got, r.Offset(), r.Err(), want, size)
		}
	}
}
