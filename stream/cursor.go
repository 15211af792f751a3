package stream

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// maxResponseBytes bounds what a broker can make us allocate.
const maxResponseBytes = 256 << 20

var errMalformed = errors.New("malformed data from the broker")

// cursor reads the primitives of Kafka's protocol. After a read past the end
// it yields zeros, and err says so.
type cursor struct {
	rest   []byte
	broken bool
}

// readResponse reads one response, and leaves the cursor after its correlation id.
func readResponse(conn io.Reader) (*cursor, error) {
	var header [8]byte
	if _, err := io.ReadFull(conn, header[:]); err != nil {
		return nil, err
	}
	size := binary.BigEndian.Uint32(header[:])
	if size < 4 || size > maxResponseBytes || binary.BigEndian.Uint32(header[4:]) != correlationID {
		return nil, fmt.Errorf("response of %d bytes: %w", size, errMalformed)
	}
	body := make([]byte, size-4)
	_, err := io.ReadFull(conn, body)
	return &cursor{rest: body}, err
}

func (c *cursor) err() error {
	if c.broken {
		return errMalformed
	}
	return nil
}

func (c *cursor) fail() { c.rest, c.broken = nil, true }

// take returns the next n bytes, and nil for the negative length that means null.
func (c *cursor) take(n int64) []byte {
	if n < 0 {
		return nil
	}
	if n > int64(len(c.rest)) {
		c.fail()
		return nil
	}
	taken := c.rest[:n:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) fixed(width int64) (n uint64) {
	for _, b := range c.take(width) {
		n = n<<8 | uint64(b)
	}
	return n
}

func (c *cursor) int16() int16 { return int16(c.fixed(2)) }
func (c *cursor) int32() int32 { return int32(c.fixed(4)) }
func (c *cursor) int64() int64 { return int64(c.fixed(8)) }

func (c *cursor) uvarint() uint64 {
	n, width := binary.Uvarint(c.rest)
	if width <= 0 {
		c.fail()
		return 0
	}
	c.rest = c.rest[width:]
	return n
}

func (c *cursor) varint() int64 {
	n := c.uvarint()
	return int64(n>>1) ^ -int64(n&1)
}

// count checks an array's length against the bytes left, so that loops end.
func (c *cursor) count(n int64) int {
	if n > int64(len(c.rest)) {
		c.fail()
		return 0
	}
	return int(max(n, 0))
}

func (c *cursor) array() int            { return c.count(int64(c.int32())) }
func (c *cursor) compactArray() int     { return c.count(int64(c.uvarint()) - 1) }
func (c *cursor) compactString() string { return string(c.take(int64(c.uvarint()) - 1)) }

func (c *cursor) skipTags() {
	for range c.count(int64(c.uvarint())) {
		c.uvarint()
		c.take(int64(c.uvarint()))
	}
}
