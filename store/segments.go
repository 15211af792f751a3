package store

import (
	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
)

const maxSegments = 8

// segments stores a dated list in parts that add up: each commit appends one for
// every period that it touches, so a late event never rewrites history. A period's
// segments are merged once there are too many.
type segments[T any] struct {
	db         *DB
	prefix     byte
	name       string // for errors
	periodDays model.Day
	day        func(T) model.Day
	encode     func([]byte, []T) []byte
	decode     func(*codec.Reader) []T
	add        func(a, b []T) []T

	periods map[uint64][]segment // oldest first
	unread  uint64               // periods before this one are in that only once list has looked for them
}

type segment struct {
	sequence uint64
	bytes    int
}

// read passes to take all that is stored from a day's period on, in parts that add up.
// They are a few megabytes each: enough to keep the cores busy, and so few that
// forgotten years never fill the memory.
func (s *segments[T]) read(from model.Day, take func([]T)) error {
	const groupBytes = 16 << 20
	var group [][]byte
	var size int
	flush := func() error {
		items, err := s.sum(group)
		take(items)
		group, size = nil, 0
		return err
	}
	s.periods, s.unread = map[uint64][]segment{}, uint64(from/s.periodDays)
	err := s.db.scanFrom(key(s.prefix), key(s.prefix, s.unread), func(k, value []byte) error {
		s.note(k, value)
		group, size = append(group, value), size+len(value)
		if size >= groupBytes {
			return flush()
		}
		return nil
	})
	if err != nil {
		return err
	}
	return flush()
}

func (s *segments[T]) note(k, value []byte) {
	period := keyNumber(k, 0)
	s.periods[period] = append(s.periods[period], segment{keyNumber(k, 1), len(value)})
}

// list finds the segments of a period, if read has passed over it.
func (s *segments[T]) list(period uint64) error {
	if period >= s.unread || len(s.periods[period]) > 0 {
		return nil
	}
	return s.db.scan(key(s.prefix, period), func(k, value []byte) error {
		s.note(k, value)
		return nil
	})
}

// sum decodes segments and adds them up.
func (s *segments[T]) sum(values [][]byte) ([]T, error) {
	if len(values) == 0 {
		return nil, nil
	}
	if len(values) == 1 {
		r := codec.NewReader(values[0])
		items := s.decode(&r)
		if err := r.Finish(); err != nil {
			return nil, s.db.Damaged("a segment of "+s.name, err)
		}
		return items, nil
	}
	var halves [2][]T
	var both errgroup.Group
	for i, half := range [][][]byte{values[:len(values)/2], values[len(values)/2:]} {
		both.Go(func() (err error) {
			halves[i], err = s.sum(half)
			return err
		})
	}
	if err := both.Wait(); err != nil {
		return nil, err
	}
	return s.add(halves[0], halves[1]), nil
}

// append returns the writes that add ascending items.
func (s *segments[T]) append(items []T) ([]write, error) {
	var periods [][]T
	for len(items) > 0 {
		n := 1
		for n < len(items) && s.periodOf(items[n]) == s.periodOf(items[0]) {
			n++
		}
		periods, items = append(periods, items[:n]), items[n:]
	}
	writes := make([]write, len(periods))
	parallel.Chunks(len(periods), 1, func(i, _ int) { writes[i].value = s.encode(nil, periods[i]) })
	for i := range periods {
		period, next := s.periodOf(periods[i][0]), segment{bytes: len(writes[i].value)}
		if err := s.list(period); err != nil {
			return nil, err
		}
		if earlier := s.periods[period]; len(earlier) > 0 {
			next.sequence = earlier[len(earlier)-1].sequence + 1
		}
		s.periods[period] = append(s.periods[period], next)
		writes[i].key = key(s.prefix, period, next.sequence)
	}
	return writes, nil
}

func (s *segments[T]) periodOf(item T) uint64 { return uint64(s.day(item) / s.periodDays) }

// compact merges in the periods of the given items, where they have too many segments.
func (s *segments[T]) compact(items []T) error {
	for _, item := range items {
		if period := s.periodOf(item); len(s.periods[period]) > maxSegments {
			if err := s.merge(period); err != nil {
				return err
			}
		}
	}
	return nil
}

// merge replaces a period's latest segments by their sum. It leaves alone an
// older one that outweighs them, so an entry is rewritten only a few times.
func (s *segments[T]) merge(period uint64) error {
	all := s.periods[period]
	first, size := len(all)-1, all[len(all)-1].bytes
	for first > maxSegments/2 || first > 0 && all[first-1].bytes <= 2*size {
		first--
		size += all[first].bytes
	}
	var values [][]byte
	var writes []write
	for _, old := range all[first:] {
		k := key(s.prefix, period, old.sequence)
		value, err := s.db.get(k)
		if err != nil {
			return err
		}
		values, writes = append(values, value), append(writes, write{key: k})
	}
	items, err := s.sum(values)
	if err != nil {
		return err
	}
	writes[0].value = s.encode(make([]byte, 0, size), items)
	s.periods[period] = append(all[:first], segment{all[first].sequence, len(writes[0].value)})
	return s.db.commit(writes...)
}
