package stream

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/segmentio/kafka-go/protocol"
)

// Where the fields of a record batch lie, in Kafka's message format 2.
const (
	lengthAt         = 8
	leaderEpochAt    = 12 // the length counts from here
	magicAt          = 16
	checksumAt       = 17
	attributesAt     = 21 // the checksum covers from here
	lastOffsetAt     = 23
	firstTimestampAt = 27
	maxTimestampAt   = 35
	producerAt       = 43
	countAt          = 57
	recordsAt        = 61

	messageFormat = 2
	// The Java client frames snappy blocks: two versions, and then each with its length.
	snappyMagic  = "\x82SNAPPY\x00"
	snappyHeader = snappyMagic + "\x00\x00\x00\x01\x00\x00\x00\x01"
	// maxInflatedBytes bounds one batch once it is decompressed.
	maxInflatedBytes = 256 << 20
)

var errInflated = fmt.Errorf("it decompresses to more than %d MiB", maxInflatedBytes>>20)

// Message is one record. A nil Value is a tombstone.
type Message struct {
	Offset     int64
	Key, Value []byte
	Time       int64 // its timestamp, in Unix milliseconds

	headers []byte
}

// Header returns the value of the last header with the given name, or nil.
func (m *Message) Header(name string) (value []byte) {
	headers := cursor{rest: m.headers}
	for range headers.count(headers.varint()) {
		if key, found := headers.take(headers.varint()), headers.take(headers.varint()); string(key) == name {
			value = found
		}
	}
	return value
}

// Chunk is a stretch of one partition. It may hold no message at all.
type Chunk struct {
	Partition int
	Next      int64 // the offset after the stretch
	End       int64 // the partition's end when it was fetched; see [Client.Ends]
	Mark      Mark  // of Next
	Last      bool  // no more chunks follow without another request to its broker

	from    int64
	batches []recordBatch // whole, checked and committed
}

// recordBatch is at least recordsAt bytes long.
type recordBatch []byte

func (b recordBatch) first() int64    { return int64(binary.BigEndian.Uint64(b)) }
func (b recordBatch) producer() int64 { return int64(binary.BigEndian.Uint64(b[producerAt:])) }
func (b recordBatch) count() int32    { return int32(binary.BigEndian.Uint32(b[countAt:])) }

// next is the offset after the batch, even if compaction has emptied it.
func (b recordBatch) next() int64 {
	return b.first() + int64(binary.BigEndian.Uint32(b[lastOffsetAt:])) + 1
}

func (b recordBatch) mark() Mark {
	epoch := int32(binary.BigEndian.Uint32(b[leaderEpochAt:]))
	return Mark{Next: b.next(), Term: epoch + 1, Sum: binary.BigEndian.Uint32(b[checksumAt:])}
}

// time returns the timestamp of a record, given its distance from the first.
func (b recordBatch) time(distance int64) int64 {
	const stampedByBroker = 1 << 3
	if b.attributes()&stampedByBroker != 0 {
		return int64(binary.BigEndian.Uint64(b[maxTimestampAt:]))
	}
	return int64(binary.BigEndian.Uint64(b[firstTimestampAt:])) + distance
}

func (b recordBatch) attributes() protocol.Attributes {
	return protocol.Attributes(binary.BigEndian.Uint16(b[attributesAt:]))
}

func (b recordBatch) checksum() uint32 {
	return crc32.Checksum(b[attributesAt:], crc32.MakeTable(crc32.Castagnoli))
}

// abortedTransaction runs from an offset to its producer's next abort marker.
type abortedTransaction struct{ producer, first int64 }

// fill takes the committed batches out of a fetched record set, which may end
// with a part of one, and advances Next past all that are whole.
func (c *Chunk) fill(set []byte, aborted []abortedTransaction) error {
	slices.SortFunc(aborted, func(a, b abortedTransaction) int { return cmp.Compare(a.first, b.first) })
	aborting := map[int64]bool{}
	for len(set) > magicAt {
		size := leaderEpochAt + int64(binary.BigEndian.Uint32(set[lengthAt:]))
		if size > int64(len(set)) {
			break
		}
		if set[magicAt] != messageFormat {
			return finalf(
				"offset %d is in message format %d, from before Kafka 0.11: copy the topic with a newer client",
				c.Next, set[magicAt])
		}
		batch := recordBatch(set[:size])
		set = set[size:]
		if size < recordsAt || batch.checksum() != binary.BigEndian.Uint32(batch[checksumAt:]) {
			return finalf("the batch at offset %d fails its checksum: check the leader's disk, "+
				"and move the partition to another replica", c.Next)
		}
		for len(aborted) > 0 && aborted[0].first < batch.next() {
			aborting[aborted[0].producer] = true
			aborted = aborted[1:]
		}
		switch attributes := batch.attributes(); {
		case attributes.Control():
			if batch.aborts() {
				delete(aborting, batch.producer())
			}
		case attributes.Transactional() && aborting[batch.producer()]:
		case batch.next() > c.from && batch.count() > 0:
			c.batches = append(c.batches, batch)
		}
		if batch.next() > c.Next {
			c.Next, c.Mark = batch.next(), batch.mark()
		}
	}
	return nil
}

// aborts reports whether a control batch holds an abort marker.
func (b recordBatch) aborts() bool {
	marker, ok := nextRecord(&cursor{rest: b[recordsAt:]})
	return ok && len(marker.Key) >= 4 && binary.BigEndian.Uint16(marker.Key[2:]) == 0
}

// nextRecord reads a record, whose Offset and Time are relative to its batch.
func nextRecord(records *cursor) (Message, bool) {
	record := cursor{rest: records.take(records.varint())}
	record.take(1) // attributes
	m := Message{Time: record.varint(), Offset: record.varint()}
	m.Key = record.take(record.varint())
	m.Value = record.take(record.varint())
	m.headers = record.rest
	return m, !record.broken
}

// Each calls visit for each message in order, until it fails. A message's bytes
// are valid only during its call. scratch is reused for decompression.
func (c Chunk) Each(scratch *bytes.Buffer, visit func(Message) error) error {
	for _, batch := range c.batches {
		records, err := batch.inflate(scratch)
		if err != nil {
			return c.unreadable(batch, err)
		}
		rest, first := cursor{rest: records}, batch.first()
		for range batch.count() {
			m, ok := nextRecord(&rest)
			if !ok {
				return c.unreadable(batch, errMalformed)
			}
			m.Offset += first
			if m.Offset < c.from {
				continue
			}
			m.Time = batch.time(m.Time)
			if err := visit(m); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c Chunk) unreadable(batch recordBatch, err error) error {
	return fmt.Errorf("read the batch at offset %d of partition %d: %w: send its records again in smaller batches, "+
		"and move the group's offset to %d",
		batch.first(), c.Partition, err, batch.next())
}

// inflate returns the batch's records.
func (b recordBatch) inflate(scratch *bytes.Buffer) ([]byte, error) {
	records, compression := b[recordsAt:], b.attributes().Compression()
	scratch.Reset()
	switch {
	case compression == 0:
		return records, nil
	case protocol.Attributes(compression) == protocol.Snappy:
		err := inflateSnappy(scratch, records)
		return scratch.Bytes(), err
	case compression.Codec() == nil:
		return nil, errors.New("its compression is unknown")
	}
	reader := compression.Codec().NewReader(bytes.NewReader(records))
	n, err := scratch.ReadFrom(io.LimitReader(reader, maxInflatedBytes+1))
	if n > maxInflatedBytes {
		err = errInflated
	}
	return scratch.Bytes(), errors.Join(err, reader.Close())
}

// inflateSnappy reads one bare block, or the Java client's framing of several.
// kafka-go's reader would allocate whatever size the data claims.
func inflateSnappy(out *bytes.Buffer, data []byte) error {
	if !bytes.HasPrefix(data, []byte(snappyMagic)) {
		return inflateSnappyBlock(out, data)
	}
	blocks := cursor{rest: data}
	for blocks.take(int64(len(snappyHeader))); len(blocks.rest) > 0; {
		if err := inflateSnappyBlock(out, blocks.take(int64(blocks.int32()))); err != nil {
			return err
		}
	}
	return blocks.err()
}

func inflateSnappyBlock(out *bytes.Buffer, block []byte) error {
	size, err := s2.DecodedLen(block)
	if err != nil {
		return err
	}
	if size > maxInflatedBytes-out.Len() {
		return errInflated
	}
	out.Grow(size)
	inflated, err := s2.Decode(out.AvailableBuffer(), block)
	out.Write(inflated)
	return err
}
