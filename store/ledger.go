package store

import (
	"encoding/json"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/internal/format"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// The ledger is stored as segments that add up: each commit appends one for every
// period that it touches, so a late event never rewrites history. A period's
// segments are merged once there are too many.
const (
	periodDays  = 32
	maxSegments = 8
	namesPerKey = 1 << 16
)

// Ledger is the stored ledger. It serves one goroutine, and a DB has one at a time.
type Ledger struct {
	db       *DB
	firms    int
	segments map[uint64][]segment // by period, oldest first
}

type segment struct {
	sequence uint64
	bytes    int
}

// OpenLedger reads the ledger, forgetting the days up to floor. It returns the
// stored ledger, to commit changes to, and its contents.
func (db *DB) OpenLedger(floor model.Day) (*Ledger, *ledger.Ledger, error) {
	var names []string
	err := db.scan(key(namesKey), func(k, value []byte) error {
		r := codec.NewReader(value)
		if keyNumber(k, 0) != uint64(len(names)) {
			r.Fail("earlier firms are missing")
		}
		if names = r.Texts(names); r.Finish() != nil {
			return db.Damaged("the firms' ids", r.Err())
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	stored := &Ledger{db: db, firms: len(names), segments: map[uint64][]segment{}}
	contents := new(ledger.Ledger).Apply(ledger.Change{Firms: names}).Forget(floor)
	// Segments are taken a few megabytes at a time: enough to keep the cores busy,
	// and so few that forgotten years never fill the memory.
	const groupBytes = 16 << 20
	var group [][]byte
	var size int
	flush := func() error {
		days, err := stored.sum(group)
		contents, group, size = contents.Apply(ledger.Change{Days: days}), nil, 0
		return err
	}
	err = db.scan(key(segmentKey), func(k, value []byte) error {
		period := keyNumber(k, 0)
		stored.segments[period] = append(stored.segments[period], segment{keyNumber(k, 1), len(value)})
		if group, size = append(group, value), size+len(value); size >= groupBytes {
			return flush()
		}
		return nil
	})
	if err == nil {
		err = flush()
	}
	if err != nil {
		return nil, nil, err
	}
	return stored, contents, nil
}

// sum decodes segments and adds them up.
func (l *Ledger) sum(segments [][]byte) ([]ledger.DayEntries, error) {
	if len(segments) == 0 {
		return nil, nil
	}
	if len(segments) == 1 {
		r := codec.NewReader(segments[0])
		days := format.ReadDays(&r, l.firms)
		if err := r.Finish(); err != nil {
			return nil, l.db.Damaged("a segment of the ledger", err)
		}
		return days, nil
	}
	var halves [2][]ledger.DayEntries
	var both errgroup.Group
	for i, half := range [][][]byte{segments[:len(segments)/2], segments[len(segments)/2:]} {
		both.Go(func() (err error) {
			halves[i], err = l.sum(half)
			return err
		})
	}
	if err := both.Wait(); err != nil {
		return nil, err
	}
	return ledger.MergeDays(halves[0], halves[1]), nil
}

// Commit stores a change together with the JSON form of position, the document
// that says which tallies the ledger now holds. After an error, open it anew.
func (l *Ledger) Commit(change ledger.Change, document string, position any) error {
	encoded, err := json.Marshal(position)
	if err != nil {
		return fmt.Errorf("encode document %s: %w", document, err)
	}
	writes := []write{{documentName(document), encoded}}
	for names := range slices.Chunk(change.Firms, namesPerKey) {
		writes = append(writes, write{key(namesKey, uint64(l.firms)), codec.AppendTexts(nil, names)})
		l.firms += len(names)
	}
	periods := byPeriod(change.Days)
	values := make([][]byte, len(periods))
	parallel.Chunks(len(periods), 1, func(i, _ int) { values[i] = format.AppendDays(nil, periods[i]) })
	for i, days := range periods {
		period, next := periodOf(days[0].Day), segment{bytes: len(values[i])}
		if earlier := l.segments[period]; len(earlier) > 0 {
			next.sequence = earlier[len(earlier)-1].sequence + 1
		}
		l.segments[period] = append(l.segments[period], next)
		writes = append(writes, write{key(segmentKey, period, next.sequence), values[i]})
	}
	if err := l.db.commit(writes...); err != nil {
		return err
	}
	for _, days := range periods {
		if period := periodOf(days[0].Day); len(l.segments[period]) > maxSegments {
			if err := l.merge(period); err != nil {
				return err
			}
		}
	}
	return nil
}

func periodOf(day model.Day) uint64 { return uint64(day / periodDays) }

func byPeriod(days []ledger.DayEntries) (periods [][]ledger.DayEntries) {
	for len(days) > 0 {
		n := 1
		for n < len(days) && periodOf(days[n].Day) == periodOf(days[0].Day) {
			n++
		}
		periods, days = append(periods, days[:n]), days[n:]
	}
	return periods
}

// merge replaces a period's latest segments by their sum. It leaves alone an
// older one that outweighs them, so an entry is rewritten only a few times.
func (l *Ledger) merge(period uint64) error {
	segments := l.segments[period]
	first, size := len(segments)-1, segments[len(segments)-1].bytes
	for first > maxSegments/2 || first > 0 && segments[first-1].bytes <= 2*size {
		first--
		size += segments[first].bytes
	}
	var values [][]byte
	var writes []write
	for _, old := range segments[first:] {
		k := key(segmentKey, period, old.sequence)
		value, err := l.db.get(k)
		if err != nil {
			return err
		}
		values, writes = append(values, value), append(writes, write{key: k})
	}
	days, err := l.sum(values)
	if err != nil {
		return err
	}
	writes[0].value = format.AppendDays(make([]byte, 0, size), days)
	l.segments[period] = append(segments[:first], segment{segments[first].sequence, len(writes[0].value)})
	return l.db.commit(writes...)
}
