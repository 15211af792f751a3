package format

import (
	"encoding/binary"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/returns"
)

func appendVersion(dst []byte, period model.Day, version returns.Version) []byte {
	dst = binary.AppendUvarint(binary.AppendUvarint(dst, uint64(period)), version.Revision)
	return binary.AppendUvarint(dst, uint64(version.Reported))
}

func readVersion(r *codec.Reader) (period model.Day, version returns.Version) {
	return inRange(r, int64(r.Uint32())), returns.Version{Revision: r.Uint(), Reported: model.Day(r.Uint32())}
}

func appendSample(dst []byte, sample returns.Sample) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(sample)))
	var last uint32
	for _, hash := range sample {
		dst, last = binary.AppendUvarint(dst, uint64(hash-last)), hash
	}
	return dst
}

func readSample(r *codec.Reader) (sample returns.Sample) {
	var last uint32
	for i := range r.Count() {
		hash := last + r.Uint32()
		if i > 0 && hash <= last || i >= returns.SampleSize {
			r.Fail("the sample of a list is out of order or too long")
			return nil
		}
		sample, last = append(sample, hash), hash
	}
	return sample
}

// FilingBytes bounds what one filing adds to a list of them.
func FilingBytes(firm string, staff returns.Sample) int {
	return 32 + len(firm) + len(staff)*binary.MaxVarintLen32
}

// AppendFilings appends a list of filings.
func AppendFilings(dst []byte, filings []returns.Filing) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(filings)))
	for _, f := range filings {
		dst = appendSample(appendVersion(codec.AppendText(dst, f.Firm), f.Period, f.Version), f.Staff)
	}
	return dst
}

// ReadFilings reads what AppendFilings wrote. The firms' ids share the reader's memory.
func ReadFilings(r *codec.Reader) (filings []returns.Filing) {
	for range r.Count() {
		f := returns.Filing{Firm: r.Text()}
		f.Period, f.Version = readVersion(r)
		f.Staff = readSample(r)
		filings = append(filings, f)
	}
	return filings
}

// AppendLists appends a firm's id and lists.
func AppendLists(dst []byte, firm string, lists []returns.List) []byte {
	dst = binary.AppendUvarint(codec.AppendText(dst, firm), uint64(len(lists)))
	for _, l := range lists {
		dst = binary.BigEndian.AppendUint64(appendVersion(dst, l.Period, l.Version), l.Delivery)
		dst = appendSample(appendSample(dst, l.First), l.Again)
	}
	return dst
}

// ReadLists reads what AppendLists wrote. The id shares the reader's memory.
func ReadLists(r *codec.Reader) (firm string, lists []returns.List) {
	firm = r.Text()
	for range r.Count() {
		var l returns.List
		l.Period, l.Version = readVersion(r)
		l.Delivery, l.First, l.Again = r.Fixed64(), readSample(r), readSample(r)
		lists = append(lists, l)
	}
	return firm, lists
}

// AppendStatus appends the status of the returns, which may be nil.
func AppendStatus(dst []byte, s *returns.Status) []byte {
	if s == nil {
		return append(dst, 0)
	}
	for _, n := range []int{int(s.Settled), int(s.Next), s.Unfiled, s.Tied, len(s.Absent)} {
		dst = binary.AppendUvarint(dst, uint64(n))
	}
	for _, a := range s.Absent {
		dst = binary.AppendUvarint(binary.AppendUvarint(codec.AppendText(dst, a.Firm), uint64(a.Period)),
			uint64(a.Until))
	}
	return dst
}

// ReadStatus reads what AppendStatus wrote. It shares none of the reader's memory.
func ReadStatus(r *codec.Reader) *returns.Status {
	day := func() model.Day { return model.Day(r.Uint32()) }
	s := &returns.Status{Settled: day()}
	if s.Settled == 0 {
		return nil
	}
	s.Next, s.Unfiled, s.Tied = day(), int(r.Uint32()), int(r.Uint32())
	for range r.Count() {
		s.Absent = append(s.Absent, returns.Absence{Firm: string(r.Bytes(r.Count())), Period: day(), Until: day()})
	}
	return s
}
