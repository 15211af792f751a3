// Package codec holds the building blocks that stored and transmitted
// formats share. docs/formats.md describes them.
package codec

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"unsafe"
)

// AppendText appends text, preceded by its length.
func AppendText[T ~string | ~[]byte](dst []byte, text T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(text))), text...)
}

// SkipUint returns where the varint at data[at] ends, which is beyond the data if it is cut short.
func SkipUint(data []byte, at int) int {
	for at < len(data) && data[at] >= 0x80 {
		at++
	}
	return at + 1
}

// Reader takes values from the front of a buffer. After its first failure every
// method returns zero, so a decoder need only check Err once, at its end.
type Reader struct {
	data []byte
	at   int
	err  error
}

// NewReader reads data, which must not change while what was read is in use.
func NewReader(data []byte) Reader { return Reader{data: data} }

// Offset returns the number of bytes read.
func (r *Reader) Offset() int { return r.at }

// More reports whether anything is left.
func (r *Reader) More() bool { return r.at < len(r.data) }

// Err returns the first failure, which names its byte.
func (r *Reader) Err() error { return r.err }

// Finish is Err for a reader that should have reached its end.
func (r *Reader) Finish() error {
	if r.More() {
		r.Fail("bytes follow the end")
	}
	return r.err
}

// Fail records what is wrong at the current byte, and skips to the end.
func (r *Reader) Fail(cause string) {
	if r.err == nil {
		r.err = fmt.Errorf("byte %d: %s", r.at, cause)
	}
	r.at = len(r.data)
}

// Uint reads an unsigned varint.
func (r *Reader) Uint() uint64 {
	value, n := binary.Uvarint(r.data[r.at:])
	if n <= 0 {
		r.Fail("number is cut short")
		return 0
	}
	r.at += n
	return value
}

// Uint32 reads an unsigned varint that must fit 32 bits.
func (r *Reader) Uint32() uint32 {
	value := r.Uint()
	if value > math.MaxUint32 {
		r.Fail("number is too large")
		return 0
	}
	return uint32(value)
}

// Int reads a zigzag varint.
func (r *Reader) Int() int64 { return Unzigzag(r.Uint()) }

// Unzigzag returns the signed number that an unsigned varint stands for.
func Unzigzag(value uint64) int64 { return int64(value>>1) ^ -int64(value&1) }

// Count reads a number of items, each of which takes at least a byte. So a
// damaged count cannot cause an allocation out of proportion to the buffer.
func (r *Reader) Count() int {
	n := r.Uint()
	if n > uint64(len(r.data)-r.at) {
		r.Fail("count exceeds what is left")
		return 0
	}
	return int(n)
}

// Bytes returns the next n bytes without copying them, or nil on failure.
func (r *Reader) Bytes(n int) []byte {
	if n > len(r.data)-r.at {
		r.Fail("data is cut short")
		return nil
	}
	r.at += n
	return r.data[r.at-n : r.at : r.at]
}

// Byte reads one byte.
func (r *Reader) Byte() byte {
	if !r.More() {
		r.Fail("data is cut short")
		return 0
	}
	r.at++
	return r.data[r.at-1]
}

// Peek returns the next eight bytes, the first lowest, and leaves them unread. It reports whether there are so many.
func (r *Reader) Peek() (word uint64, ok bool) {
	if rest := r.data[r.at:]; len(rest) >= 8 {
		return binary.LittleEndian.Uint64(rest), true
	}
	return 0, false
}

// Skip passes over n of the bytes that Peek returned.
func (r *Reader) Skip(n int) { r.at += n }

// Fixed64 reads eight bytes, the most significant first.
func (r *Reader) Fixed64() uint64 {
	if rest := r.data[r.at:]; len(rest) >= 8 {
		r.at += 8
		return binary.BigEndian.Uint64(rest)
	}
	r.Fail("data is cut short")
	return 0
}

// Text reads what AppendText wrote. The string shares the buffer's memory.
func (r *Reader) Text() string {
	b := r.Bytes(r.Count())
	return unsafe.String(unsafe.SliceData(b), len(b))
}

// AppendTexts appends a count and that many texts.
func AppendTexts(dst []byte, texts []string) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(texts)))
	for _, text := range texts {
		dst = AppendText(dst, text)
	}
	return dst
}

// Texts appends to dst what AppendTexts wrote, sharing the buffer's memory.
func (r *Reader) Texts(dst []string) []string {
	n := r.Count()
	dst = slices.Grow(dst, n)
	for range n {
		dst = append(dst, r.Text())
	}
	return dst
}
