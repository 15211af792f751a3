// Package wire defines what passes between the stages: a [Block] of events on
// its way from route to count, and the [Tally] that count makes of it.
//
// Each is framed by a letter, a version and a checksum; docs/formats.md gives
// the bytes. Encoding is deterministic, so a tally made twice is the same twice.
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/model/quality"
)

// ErrNewerFormat reports a message that a later release wrote.
var ErrNewerFormat = errors.New("written in a newer format: upgrade Laborflow")

const (
	version       = 2 // of blocks and tallies
	partVersion   = 1
	checksumBytes = 4
)

func checksum(data []byte) uint32 { return crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)) }

// seal appends the checksum of the message that starts at dst[start].
func seal(dst []byte, start int) []byte {
	return binary.BigEndian.AppendUint32(dst, checksum(dst[start:]))
}

// unseal checks a message's frame, and returns a reader past its version.
func unseal(data []byte, letter, newest byte) (codec.Reader, error) {
	end := len(data) - checksumBytes
	switch {
	case end < 2 || data[0] != letter || data[1] == 0:
		return codec.Reader{}, errors.New("not written by Laborflow")
	case data[1] > newest:
		return codec.Reader{}, fmt.Errorf("version %d: %w", data[1], ErrNewerFormat)
	case checksum(data[:end]) != binary.BigEndian.Uint32(data[end:]):
		return codec.Reader{}, errors.New("checksum mismatch")
	}
	r := codec.NewReader(data[:end])
	r.Bytes(2)
	return r, nil
}

// qualityFields lists the counts in the order in which they travel.
func qualityFields(q *quality.Counts) []*int64 {
	late := &q.Lateness
	return []*int64{
		&q.Events, &q.Corrections, &q.Cancellations, &q.Repeats, &q.WithheldWorkers, &q.Rejected,
		&late.Early, &late.Day, &late.Week, &late.Month, &late.Quarter, &late.Year, &late.Longer,
	}
}

func appendQuality(dst []byte, q *quality.Counts) []byte {
	for _, field := range qualityFields(q) {
		dst = binary.AppendVarint(dst, *field)
	}
	dst = binary.AppendUvarint(dst, uint64(len(q.RejectedBy)))
	for _, cause := range slices.Sorted(maps.Keys(q.RejectedBy)) {
		dst = binary.AppendVarint(codec.AppendText(dst, cause), q.RejectedBy[cause])
	}
	return dst
}

func readQuality(r *codec.Reader) (q quality.Counts) {
	for _, field := range qualityFields(&q) {
		*field = r.Int()
	}
	for range r.Count() {
		if q.RejectedBy == nil {
			q.RejectedBy = map[string]int64{}
		}
		cause := string(r.Bytes(r.Count()))
		q.RejectedBy[cause] = r.Int()
	}
	return q
}
