package stream

import (
	"encoding/binary"
	"slices"
	"sync"
	"time"

	"github.com/klauspost/compress/s2"
	"github.com/segmentio/kafka-go/protocol"
)

// packBytes is how many bytes of records are compressed at a time: so few that
// they are still in the core's cache, here and in the broker that checks them.
const packBytes = 60 << 10

// pending is a record batch in the making. It is compressed if that pays for its
// first records.
type pending struct {
	data       []byte // room for the header, and then the records packed so far
	loose      []byte // the later ones
	size       int    // of the batch, were it not compressed
	count      int
	compressed bool
	attempts   int // to send it; from the first, it takes no more records
}

var spareBatches = sync.Pool{New: func() any { return new(pending) }}

func newPending() *pending {
	p := spareBatches.Get().(*pending)
	*p = pending{data: append(p.data[:0], make([]byte, recordsAt)...), loose: p.loose[:0], size: recordsAt}
	return p
}

// release hands on the memory of an acknowledged batch, unless an attempt that
// was given up may still be reading it.
func (p *pending) release() {
	if p.attempts == 1 {
		spareBatches.Put(p)
	}
}

// takes reports whether a record whose key, value and headers have so many bytes may be added.
func (p *pending) takes(bytes int) bool {
	return p.attempts == 0 && p.size+recordOverhead+bytes <= maxBatchBytes
}

func (p *pending) add(key, value, headers []byte) {
	var room [recordOverhead]byte
	head := binary.AppendVarint(append(room[:0], 0, 0), int64(p.count)) // no attributes, the batch's time
	head = appendLength(head, key)
	both := appendLength(head, value)
	b := binary.AppendVarint(p.loose, int64(len(both)+len(key)+len(value)+len(headers)))
	b = append(append(b, head...), key...)
	b = append(append(b, both[len(head):]...), value...)
	b = append(b, headers...)
	p.loose, p.size, p.count = b, p.size+len(b)-len(p.loose), p.count+1
	if len(p.loose) >= packBytes {
		p.pack()
	}
}

func appendLength(b, field []byte) []byte {
	if field == nil {
		return binary.AppendVarint(b, -1)
	}
	return binary.AppendVarint(b, int64(len(field)))
}

// pack moves the loose records into the data. What compression saves on the first
// is far more than it can add to the later ones, so the batch stays within its size.
func (p *pending) pack() {
	loose := p.loose
	p.loose = loose[:0]
	if len(p.data) == recordsAt {
		p.data = appendSnappyBlock(append(p.data, snappyHeader...), loose)
		p.compressed = len(p.data)-recordsAt < len(loose)*3/4
		if !p.compressed {
			p.data = append(p.data[:recordsAt], loose...)
		}
	} else if p.compressed {
		p.data = appendSnappyBlock(p.data, loose)
	} else {
		p.data = append(p.data, loose...)
	}
}

func appendSnappyBlock(dst, records []byte) []byte {
	const lengthBytes = 4
	room := lengthBytes + s2.MaxEncodedLen(len(records))
	dst = slices.Grow(dst, room)
	size := len(s2.EncodeSnappy(dst[len(dst)+lengthBytes:len(dst)+room], records))
	return binary.BigEndian.AppendUint32(dst, uint32(size))[:len(dst)+lengthBytes+size]
}

// attempt returns the batch, to be sent. The first call finishes it.
func (p *pending) attempt(now time.Time) []byte {
	p.attempts++
	if p.attempts > 1 {
		return p.data
	}
	if len(p.loose) > 0 {
		p.pack()
	}
	b := p.data
	if p.compressed {
		binary.BigEndian.PutUint16(b[attributesAt:], uint16(protocol.Snappy))
	}
	binary.BigEndian.PutUint32(b[lengthAt:], uint32(len(b)-leaderEpochAt))
	b[magicAt] = messageFormat
	binary.BigEndian.PutUint32(b[lastOffsetAt:], uint32(p.count-1))
	binary.BigEndian.PutUint64(b[firstTimestampAt:], uint64(now.UnixMilli()))
	binary.BigEndian.PutUint64(b[maxTimestampAt:], uint64(now.UnixMilli()))
	for i := producerAt; i < countAt; i++ {
		b[i] = 0xff // no producer id, epoch or sequence
	}
	binary.BigEndian.PutUint32(b[countAt:], uint32(p.count))
	binary.BigEndian.PutUint32(b[checksumAt:], recordBatch(b).checksum())
	return b
}
