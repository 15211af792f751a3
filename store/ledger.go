package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/internal/format"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

const (
	ledgerPeriodDays  = 32
	vintagePeriodDays = 128
	vintagesVersion   = 1
	namesPerKey       = 1 << 16
)

// Ledger is the stored ledger and its vintages. It serves one goroutine, and a DB
// has one at a time.
type Ledger struct {
	db       *DB
	firms    int
	days     segments[ledger.DayEntries]
	vintages segments[ledger.Vintage]
	opened   bool // from an opening, which still holds
}

func newLedger(db *DB, firms int) *Ledger {
	l := &Ledger{db: db, firms: firms}
	l.days = segments[ledger.DayEntries]{
		db: db, prefix: segmentKey, name: "the ledger", periodDays: ledgerPeriodDays,
		day:    func(d ledger.DayEntries) model.Day { return d.Day },
		encode: format.AppendDays, add: ledger.MergeDays,
		decode: func(r *codec.Reader) []ledger.DayEntries { return format.ReadDays(r, l.firms) },
	}
	l.vintages = segments[ledger.Vintage]{
		db: db, prefix: vintageKey, name: "the vintages", periodDays: vintagePeriodDays,
		periods: map[uint64][]segment{}, unread: math.MaxUint64,
		day: func(v ledger.Vintage) model.Day { return v.Known },
		add: ledger.MergeVintages,
		encode: func(dst []byte, vintages []ledger.Vintage) []byte {
			return format.AppendVintages(append(dst, vintagesVersion), vintages)
		},
		decode: func(r *codec.Reader) []ledger.Vintage {
			if r.Byte() != vintagesVersion {
				r.Fail("its version is unknown to this release")
			}
			return format.ReadVintages(r, l.firms)
		},
	}
	return l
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
		names = r.Texts(names)
		if r.Finish() != nil {
			return db.Damaged("the firms' ids", r.Err())
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	stored := newLedger(db, len(names))
	opening, err := stored.opening(floor)
	if err != nil {
		return nil, nil, err
	}
	stored.opened = opening.Day != 0
	contents := ledger.From(names, opening).Forget(floor)
	err = stored.days.read(opening.Day, func(days []ledger.DayEntries) {
		days = slices.DeleteFunc(days, func(d ledger.DayEntries) bool { return d.Day <= opening.Day })
		contents = contents.Apply(ledger.Change{Days: days})
	})
	if err != nil {
		return nil, nil, err
	}
	return stored, contents, nil
}

// Vintages reads the ledger's vintages, forgetting those up to floor.
func (l *Ledger) Vintages(floor model.Day) (ledger.Vintages, error) {
	contents := ledger.Vintages{}.Forget(floor)
	err := l.vintages.read(0, func(vintages []ledger.Vintage) { contents = contents.Apply(vintages) })
	return contents, err
}

// Commit stores a change together with the JSON form of position, the document
// that says which tallies the ledger now holds. After an error, open it anew.
func (l *Ledger) Commit(change ledger.Change, document string, position any) error {
	encoded, err := json.Marshal(position)
	if err != nil {
		return fmt.Errorf("encode document %s: %w", document, err)
	}
	writes := []write{{documentName(document), encoded}, {key: documentName(openingDocument)}}
	l.opened = false
	for names := range slices.Chunk(change.Firms, namesPerKey) {
		writes = append(writes, write{key(namesKey, uint64(l.firms)), codec.AppendTexts(nil, names)})
		l.firms += len(names)
	}
	days, daysErr := l.days.append(change.Days)
	vintages, vintagesErr := l.vintages.append(change.Vintages)
	if err := errors.Join(daysErr, vintagesErr); err != nil {
		return err
	}
	if err := l.db.commit(slices.Concat(writes, days, vintages)...); err != nil {
		return err
	}
	if err := l.days.compact(change.Days); err != nil {
		return err
	}
	return l.vintages.compact(change.Vintages)
}
