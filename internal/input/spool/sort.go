package spool

import (
	"bytes"
	"slices"
)

// Sorter puts records in byte order, by merging sorted runs from disk.
type Sorter struct {
	// RunBytes is how much is sorted in memory at a time.
	RunBytes int

	pending []byte
	spans   [][2]int32 // of the records in pending
	runs    Log
	ends    []int64 // of the runs in the log
}

// Add takes a copy of record.
func (s *Sorter) Add(record []byte) error {
	start := len(s.pending)
	s.pending = append(s.pending, record...)
	s.spans = append(s.spans, [2]int32{int32(start), int32(len(s.pending))})
	if len(s.pending) < s.RunBytes {
		return nil
	}
	return s.spill()
}

func (s *Sorter) spill() error {
	err := s.drain(s.runs.Append)
	s.ends = append(s.ends, s.runs.size)
	return err
}

// drain passes on the pending records in order, and forgets them.
func (s *Sorter) drain(visit func(record []byte) error) error {
	slices.SortFunc(s.spans, func(a, b [2]int32) int {
		return bytes.Compare(s.pending[a[0]:a[1]], s.pending[b[0]:b[1]])
	})
	for _, span := range s.spans {
		if err := visit(s.pending[span[0]:span[1]]); err != nil {
			return err
		}
	}
	s.pending, s.spans = s.pending[:0], s.spans[:0]
	return nil
}

// Each passes the records to visit in order, once. A record lasts for the call.
func (s *Sorter) Each(visit func(record []byte) error) error {
	if len(s.ends) == 0 {
		return s.drain(visit)
	}
	if err := s.spill(); err != nil {
		return err
	}
	if err := s.runs.writer.Flush(); err != nil {
		return explain(err)
	}
	var queue []*cursor // with the least record last
	advance := func(c *cursor) error {
		more, err := c.next()
		if more {
			at, _ := slices.BinarySearchFunc(queue, c, func(a, b *cursor) int {
				return bytes.Compare(b.record, a.record)
			})
			queue = slices.Insert(queue, at, c)
		}
		return err
	}
	var from int64
	for _, to := range s.ends {
		if err := advance(s.runs.cursor(from, to)); err != nil {
			return err
		}
		from = to
	}
	for len(queue) > 0 {
		least := queue[len(queue)-1]
		queue = queue[:len(queue)-1]
		if err := visit(least.record); err != nil {
			return err
		}
		if err := advance(least); err != nil {
			return err
		}
	}
	return nil
}

// Close frees the sorter's space.
func (s *Sorter) Close() { s.runs.Close() }
