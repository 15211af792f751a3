package stream

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
)

// Mark says that a partition once reached an offset. An offset alone cannot tell
// whether the log has since been cut back and has grown again, as after an unclean
// election or a restore. The leader's epoch shows the first (KIP-320). The checksum
// also shows the second, in which epochs are used twice.
type Mark struct {
	Next int64  `json:"next"`
	Term int32  `json:"term,omitempty"` // the leader epoch plus one; zero if unknown
	Sum  uint32 `json:"sum,omitempty"`  // of the batch before Next; zero if it was not read
}

// Marks holds a mark for each partition. The zero mark holds in any log.
type Marks []Mark

// Offsets returns the Next of each mark.
func (m Marks) Offsets() (offsets []int64) {
	for _, mark := range m {
		offsets = append(offsets, mark.Next)
	}
	return offsets
}

// Of returns a partition's mark, which is zero beyond the end of m.
func (m Marks) Of(partition int) Mark {
	if partition >= len(m) {
		return Mark{}
	}
	return m[partition]
}

// WithoutSums returns marks that can be verified without the right to read.
func (m Marks) WithoutSums() Marks {
	m = slices.Clone(m)
	for i := range m {
		m[i].Sum = 0
	}
	return m
}

// Set replaces one partition's mark, and makes room for it if need be.
func (m *Marks) Set(partition int, mark Mark) {
	*m = append(*m, make(Marks, max(0, partition+1-len(*m)))...)
	(*m)[partition] = mark
}

// raise is Set for a mark that says more than the one in its place.
func (m *Marks) raise(partition int, mark Mark) {
	if old := m.Of(partition); mark.Next > old.Next || mark.Next == old.Next && mark.Term > old.Term {
		m.Set(partition, mark)
	}
}

// LossError says that records are gone for good: the topic was deleted or
// recreated, or a partition does not hold the offset that was to be read next, or
// holds other records below it than it did.
type LossError struct {
	Topic     string
	Recreated bool // if so, the fields below are zero

	Partition  int
	Offset     int64
	Start, End int64 // of what the partition holds

	// Truncated says that the log was cut back to below Offset, and may have grown
	// again. It is known to be as it was only below Intact.
	Truncated bool
	Intact    int64
	Elected   bool // the change of leader accounts for it, as it does not for a restore
}

func (e *LossError) Error() string {
	switch {
	case e.Recreated:
		return fmt.Sprintf("%s has been deleted or recreated", e.Topic)
	case e.Offset < e.Start:
		return fmt.Sprintf(
			"offsets %d to %d of partition %d were removed, by retention or by hand, before they were read",
			e.Offset, e.Start-1, e.Partition)
	case e.End < e.Offset:
		return fmt.Sprintf("partition %d ends at offset %d but had reached %d: the broker has lost records",
			e.Partition, e.End, e.Offset)
	}
	return fmt.Sprintf("partition %d was truncated below offset %d and has grown again: the broker has lost records",
		e.Partition, e.Offset)
}

// doubt is a loss unless the broker that reports it is merely out of date.
type doubt struct{ loss *LossError }

func (d doubt) Error() string { return "the broker's metadata is out of date, or " + d.loss.Error() }

// Verify returns where the topic's partitions end, as [Client.Ends] does, or a
// [*LossError] unless it still holds all the known marks. Marks with a Sum need
// the right to read the topic, and others only the right to describe it.
func (c *Client) Verify(ctx context.Context, topic Topic, known ...Marks) (ends Marks, err error) {
	err = c.retry(ctx, "check topic "+topic.Name, func() error {
		l, err := c.locate(ctx, topic)
		if err == nil {
			ends, err = c.verify(ctx, l, l.all(), known...)
		}
		return err
	})
	return ends, err
}

// verify makes one attempt at Verify, for some partitions.
func (c *Client) verify(ctx context.Context, l layout, partitions []int, known ...Marks) (Marks, error) {
	ends, err := c.list(ctx, l, partitions, kafka.LastOffset)
	if err != nil {
		return nil, err
	}
	for _, partition := range partitions {
		held := []Mark{{}}
		for _, marks := range known {
			if slices.Contains(held, marks.Of(partition)) {
				continue
			}
			if err := c.holds(ctx, l, partition, marks[partition], ends[partition]); err != nil {
				return nil, err
			}
			held = append(held, marks[partition])
		}
	}
	return ends, nil
}

func (c *Client) holds(ctx context.Context, l layout, partition int, mark, end Mark) error {
	loss := &LossError{Topic: l.Name, Partition: partition, Offset: mark.Next, End: end.Next, Truncated: true}
	switch {
	case mark.Next == 0:
		return nil
	case mark.Term == 0 || end.Term == 0:
	case mark.Term > end.Term:
		return doubt{loss}
	case mark.Term < end.Term:
		last, err := c.epochEnd(ctx, l, partition, mark.Term-1)
		if err != nil {
			return err
		}
		if last >= 0 && last < mark.Next || end.Next < mark.Next {
			loss.Intact, loss.Elected = min(max(last, 0), end.Next), true
			return finalError{loss}
		}
	}
	if end.Next < mark.Next {
		return finalError{loss}
	}
	if mark.Sum == 0 {
		return nil
	}
	same, err := c.sameBatch(ctx, l, partition, mark)
	if err == nil && !same {
		return finalError{loss}
	}
	return err
}

// epochEnd asks a partition's leader where an earlier epoch ends in its log. The
// answer is negative if it cannot say.
func (c *Client) epochEnd(ctx context.Context, l layout, partition int, epoch int32) (int64, error) {
	numbers := func(b []byte, values ...int32) []byte {
		for _, value := range values {
			b = binary.BigEndian.AppendUint32(b, uint32(value))
		}
		return b
	}
	const consumer, one = -1, 1
	body := numbers(appendString(numbers(nil, consumer, one), l.Name), one, int32(partition),
		l.epochs[partition], epoch)
	r, err := c.callEncoded(ctx, l.leaders[partition], protocol.OffsetForLeaderEpoch,
		versions[protocol.OffsetForLeaderEpoch], body)
	if err != nil {
		return 0, err
	}
	r.int32() // throttle time
	topics := r.array()
	r.take(int64(r.int16())) // the topic's name
	partitions, code := r.array(), r.int16()
	r.take(8) // the partition and an epoch
	end := r.int64()
	if r.broken || topics != one || partitions != one {
		return 0, errMalformed
	}
	return end, brokerError(code, "")
}

// sameBatch reads the batch before a mark again. One that retention has removed,
// or that compaction may have changed, counts as the same.
func (c *Client) sameBatch(ctx context.Context, l layout, partition int, mark Mark) (bool, error) {
	before := []*place{{partition: partition, mark: Mark{Next: mark.Next - 1}}}
	shares, err := c.fetch(ctx, l, before, 1, 0)
	if err != nil {
		return false, err
	}
	s := shares[partition]
	if err := brokerError(s.code, ""); errors.Is(err, kafka.OffsetOutOfRange) {
		return true, nil
	} else if err != nil {
		return false, err
	}
	answered := len(s.records) >= recordsAt
	if answered && recordBatch(s.records).mark().Sum == mark.Sum {
		return true, nil
	}
	settings, err := c.configs(ctx, l.Name)
	if err == nil && !compacts(settings) && !answered {
		err = errors.New("the broker sent no records")
	}
	return compacts(settings), err
}
