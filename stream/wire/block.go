package wire

import (
	"encoding/binary"
	"fmt"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/internal/format"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/model/returns"
)

// Worker is a worker's pseudonym: a 128-bit keyed hash of the id.
type Worker struct{ High, Low uint64 }

const workerBytes = 16

func readWorker(data []byte) Worker {
	return Worker{binary.BigEndian.Uint64(data), binary.BigEndian.Uint64(data[8:])}
}

// Origin says where an event was read: a partition and an offset, or the number
// of a file and a line.
type Origin struct {
	Source   uint32
	Position int64
}

// Record is one event in a block.
type Record struct {
	Worker Worker
	Firm   string
	Fact   history.Fact
	Origin Origin
	EndID  uint64 // see [history.Report]
}

func (r *Record) hasEndID() bool { return r.Fact.Spell && r.Fact.ID != 0 }

// MaxRecordBytes bounds what one record adds to a block.
const MaxRecordBytes = model.MaxIDBytes + 96

// Block is events of one shard, in the order in which they were read.
type Block struct {
	Received model.Day // the day on which route read them
	Quality  quality.Counts
	Records  []byte // built by Add, read by ReadRecord
	Delivery string // the name of the load that all the records are of, if it has one
	// Filings go to every shard, whichever has the rows of their lists.
	Filings []returns.Filing
}

const blockLetter = 'B'

// Add appends a record.
func (b *Block) Add(record *Record) {
	dst := binary.BigEndian.AppendUint64(b.Records, record.Worker.High)
	dst = binary.BigEndian.AppendUint64(dst, record.Worker.Low)
	dst = format.AppendFact(codec.AppendText(dst, record.Firm), &record.Fact, model.MinDay)
	if record.hasEndID() {
		dst = binary.BigEndian.AppendUint64(dst, record.EndID)
	}
	dst = binary.AppendUvarint(dst, uint64(record.Origin.Source))
	b.Records = binary.AppendUvarint(dst, uint64(record.Origin.Position))
}

// ReadRecord decodes the record that starts at b.Records[at], and returns where
// the next one starts. The record's firm shares the block's memory.
func (b *Block) ReadRecord(record *Record, at int) (next int, err error) {
	r := codec.NewReader(b.Records[at:])
	if worker := r.Bytes(workerBytes); worker != nil {
		record.Worker = readWorker(worker)
	}
	record.Firm = r.Text()
	format.ReadFact(&r, &record.Fact, model.MinDay)
	record.EndID = 0
	if record.hasEndID() {
		record.EndID = r.Fixed64()
	}
	record.Origin = Origin{r.Uint32(), int64(r.Uint())}
	if r.Err() != nil {
		return 0, fmt.Errorf("decode record at byte %d: %w", at, r.Err())
	}
	return at + r.Offset(), nil
}

// SkimRecord is ReadRecord for the worker alone, in half the time. It checks nothing,
// and next is beyond the records if this one is cut short.
func (b *Block) SkimRecord(at int) (worker Worker, next int) {
	if len(b.Records)-at <= workerBytes {
		return worker, len(b.Records) + 1
	}
	worker = readWorker(b.Records[at:])
	firmBytes, size := binary.Uvarint(b.Records[at+workerBytes:])
	at += workerBytes + max(size, 1) + int(min(firmBytes, uint64(len(b.Records))))
	next, hasEndID := format.SkipFact(b.Records, at)
	if hasEndID {
		next += 8
	}
	return worker, codec.SkipUint(b.Records, codec.SkipUint(b.Records, next))
}

// Append appends the encoded block to dst.
func (b *Block) Append(dst []byte) []byte {
	start := len(dst)
	dst = binary.AppendUvarint(append(dst, blockLetter, version), uint64(b.Received))
	dst = codec.AppendText(appendQuality(dst, &b.Quality), b.Records)
	return seal(format.AppendFilings(codec.AppendText(dst, b.Delivery), b.Filings), start)
}

// DecodeBlock is the inverse of Append. The block shares the memory of data.
func DecodeBlock(data []byte) (*Block, error) {
	r, err := unseal(data, blockLetter, version)
	if err != nil {
		return nil, fmt.Errorf("decode block: %w", err)
	}
	block := &Block{Received: model.Day(r.Uint32()), Quality: readQuality(&r), Records: r.Bytes(r.Count())}
	if data[1] >= 2 {
		block.Delivery, block.Filings = r.Text(), format.ReadFilings(&r)
	}
	if err := r.Finish(); err != nil {
		return nil, fmt.Errorf("decode block: %w", err)
	}
	return block, nil
}
