package wire

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
)

// Part is a piece of an encoded tally, which may be too large for one message.
// Its header travels as the message's key.
type Part struct {
	Offset       int64  // the tally's
	Checksum     uint32 // the tally's, so that pieces of different encodings never mix
	Index, Count int
	Data         []byte
}

const (
	partLetter = 'P'
	// PartBytes is the size of every part but a tally's last.
	PartBytes = 960 << 10
)

// Split cuts the encoded tally for a journal offset into parts, which share its memory.
func Split(offset int64, tally []byte) []Part {
	sum := binary.BigEndian.Uint32(tally[len(tally)-checksumBytes:])
	var parts []Part
	for data := range slices.Chunk(tally, PartBytes) {
		parts = append(parts, Part{
			Offset: offset, Checksum: sum, Index: len(parts),
			Count: (len(tally) + PartBytes - 1) / PartBytes, Data: data,
		})
	}
	return parts
}

// Header returns all of p but its data, encoded.
func (p Part) Header() []byte {
	dst := binary.AppendVarint([]byte{partLetter, partVersion}, p.Offset)
	for _, n := range []uint64{uint64(p.Checksum), uint64(p.Index), uint64(p.Count)} {
		dst = binary.AppendUvarint(dst, n)
	}
	return seal(dst, 0)
}

// DecodePart is the inverse of Header. The part shares the memory of data.
func DecodePart(header, data []byte) (Part, error) {
	r, err := unseal(header, partLetter, partVersion)
	if err != nil {
		return Part{}, fmt.Errorf("decode part of a tally: %w", err)
	}
	p := Part{Offset: r.Int(), Checksum: r.Uint32(), Index: int(r.Uint32()), Count: int(r.Uint32()), Data: data}
	if err := r.Finish(); err != nil {
		return Part{}, fmt.Errorf("decode part of a tally: %w", err)
	}
	if p.Index >= p.Count {
		return Part{}, fmt.Errorf("decode part of a tally: it is number %d of %d", p.Index+1, p.Count)
	}
	return p, nil
}

// Assembler joins the parts of one shard's tallies, which may arrive repeated
// and mingled. The zero value is ready.
type Assembler struct{ open map[tallyName]*assembly }

type tallyName struct {
	offset   int64
	checksum uint32
	count    int
}

type assembly struct {
	began int64
	parts map[int][]byte
}

// Add takes a part that was read at a position, and returns the encoded tally if
// it is now whole. That can share the part's memory; nothing that Add keeps does.
func (a *Assembler) Add(p Part, position int64) (tally []byte, whole bool) {
	if p.Count == 1 {
		return p.Data, true
	}
	name := tallyName{p.Offset, p.Checksum, p.Count}
	if a.open == nil {
		a.open = map[tallyName]*assembly{}
	}
	if a.open[name] == nil {
		a.open[name] = &assembly{began: position, parts: map[int][]byte{}}
	}
	parts := a.open[name].parts
	parts[p.Index] = bytes.Clone(p.Data)
	if len(parts) < p.Count {
		return nil, false
	}
	delete(a.open, name)
	tally = make([]byte, 0, p.Count*len(parts[0]))
	for index := range p.Count {
		tally = append(tally, parts[index]...)
	}
	return tally, true
}

// Resume forgets the parts of tallies up to the journal offset applied. It
// returns next, or else the earliest position that must be read again to recover
// the parts that are left.
func (a *Assembler) Resume(applied, next int64) int64 {
	for name, open := range a.open {
		if name.offset <= applied {
			delete(a.open, name)
		} else {
			next = min(next, open.began)
		}
	}
	return next
}
