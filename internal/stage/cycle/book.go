// Package cycle is the third stage. A [Book] adds up tallies, each exactly once,
// and on each cycle turns them into rates, a steady state, forecasts and alerts.
//
// The book stores its position in every shard in the same transaction as the
// entries, and accepts only the tally that follows that position. So tallies may
// be delivered any number of times. A crash returns to the last checkpoint, and
// the caller delivers again from the resume point stored with it.
package cycle

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/model/steady"
	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

// Book is the solver's state. It serves one goroutine; its results serve any.
// After an error from any method but Cycle, it must be opened anew.
type Book struct {
	db       *store.DB
	settings Settings
	stored   *store.Ledger
	ledger   *ledger.Ledger
	vintages ledger.Vintages
	batch    *ledger.Batch
	position position
	unsaved  bool
	putOff   *ledger.Change // by Settle

	window      *ledger.Window      // the last one built, while updating it is worth while
	changed     []ledger.DayEntries // since then
	relearnt    bool                // the vintages have changed since the last result
	last        *Result
	solver      steady.Solver
	flow        []float64 // the last solution
	flowUnsaved bool
	flowAsOf    model.Day // of the stored one

	forecaster *forecaster
	watcher    *watcher
}

// position is stored with every change to the ledger.
type position struct {
	Shards  map[int]int64  `json:"shards"` // the offset of each one's last tally
	Resume  []byte         `json:"resume,omitempty"`
	Clock   model.Day      `json:"clock,omitempty"`
	Quality quality.Counts `json:"quality"`
	Days    []quality.Day  `json:"days"`
	Shape   quality.Shape  `json:"shape,omitzero"`
	Extent  Extent         `json:"extent,omitzero"`

	Deliveries Deliveries `json:"deliveries,omitempty"`
}

const (
	positionDocument = "position"
	qualityDays      = 120 // of receipt, kept one by one
	// Beyond this many changed entries, building the window afresh is no slower.
	mostChanged = 4 << 20
)

// Open returns the book as its last checkpoint left it.
func Open(db *store.DB, settings Settings) (*Book, error) {
	b := &Book{db: db, settings: settings, position: position{Shards: map[int]int64{}}}
	err := db.DocumentJSON(positionDocument, &b.position)
	if err != nil {
		return nil, err
	}
	if err := b.read(b.asOf()); err != nil {
		return nil, err
	}
	b.batch = ledger.NewBatch(b.ledger.Names())
	if b.flow, err = db.Solution(); err != nil {
		return nil, err
	}
	if b.forecaster, err = openForecaster(db, &b.settings); err != nil {
		return nil, err
	}
	if b.watcher, err = openWatcher(db, &b.settings); err != nil {
		return nil, err
	}
	return b, nil
}

// read takes from the store what a cycle as of the given day needs.
func (b *Book) read(asOf model.Day) (err error) {
	if err := b.commitPutOff(); err != nil {
		return err
	}
	if b.stored, b.ledger, err = b.db.OpenLedger(b.settings.floor(asOf)); err != nil {
		return err
	}
	b.vintages, err = b.stored.Vintages(b.settings.vintageFloor(asOf))
	return err
}

// asOf returns the day to report on, or zero before any activity.
func (b *Book) asOf() model.Day {
	if b.settings.AsOf != 0 {
		return b.settings.AsOf
	}
	return b.position.Clock
}

// Verdict says what became of a tally.
type Verdict int

// The verdicts.
const (
	Applied   Verdict = iota
	Duplicate         // it was applied before
	Early             // its predecessor is missing; it must be delivered again after that
)

// Last returns the offset of the last tally applied for a shard, or [wire.NoOffset].
func (b *Book) Last(shard int) int64 {
	if offset, ok := b.position.Shards[shard]; ok {
		return offset
	}
	return wire.NoOffset
}

// Apply adds a tally if it is the one that its shard expects. It keeps nothing
// of the tally's memory.
func (b *Book) Apply(tally *wire.Tally) (Verdict, error) {
	switch last := b.Last(tally.Shard); {
	case tally.Offset <= last:
		return Duplicate, nil
	case tally.Previous != last:
		return Early, nil
	}
	if err := b.batch.AddLearnt(tally.Firms, tally.Days, tally.Vintages); err != nil {
		return 0, fmt.Errorf("apply tally %d of shard %d: %w", tally.Offset, tally.Shard, err)
	}
	b.position.Shards[tally.Shard], b.unsaved = tally.Offset, true
	b.position.count(tally.Received, tally.Quality)
	b.position.Shape.Add(&tally.Shape)
	b.position.Extent.Returns = cmp.Or(tally.Returns, b.position.Extent.Returns)
	b.position.Deliveries.Add(tally)
	return Applied, nil
}

func (p *position) count(received model.Day, counts quality.Counts) {
	if counts.Events+counts.Rejected == 0 {
		return
	}
	p.Quality = p.Quality.Plus(counts)
	at, found := slices.BinarySearchFunc(p.Days, received, func(day quality.Day, received model.Day) int {
		return int(day.Received - received)
	})
	if !found {
		p.Days = slices.Insert(p.Days, at, quality.Day{Received: received})
	}
	p.Days[at].Counts = p.Days[at].Plus(counts)
	p.Days = p.Days[max(0, len(p.Days)-qualityDays):]
}

// Pending returns the number of entries applied since the last checkpoint. Each
// takes about 16 bytes until then.
func (b *Book) Pending() int { return b.batch.Len() }

// Resume returns what SetResume was last given, as of the last checkpoint if the
// book has just been opened.
func (b *Book) Resume() []byte { return b.position.Resume }

// SetResume keeps the caller's own position in its transport, to be stored with
// the next checkpoint. It must not be ahead of the tallies applied.
func (b *Book) SetResume(resume []byte) {
	b.unsaved = b.unsaved || !slices.Equal(resume, b.position.Resume)
	b.position.Resume = resume
}

// Checkpoint makes all tallies so far durable, and forgets the days that a cycle
// no longer needs. today is the calendar's date, which the clock never passes.
func (b *Book) Checkpoint(today model.Day) error { return b.absorb(today, b.commit) }

// Settle is Checkpoint for a store that will be deleted. It stores the tallies only once more
// follow or forgotten days are needed again, and most such books see neither.
func (b *Book) Settle(today model.Day) error {
	return b.absorb(today, func(change *ledger.Change) error {
		b.putOff = change
		return nil
	})
}

func (b *Book) absorb(today model.Day, save func(*ledger.Change) error) error {
	change := b.batch.Take()
	b.ledger, b.vintages = b.ledger.Apply(change), b.vintages.Apply(change.Vintages)
	b.relearnt = b.relearnt || len(change.Vintages) > 0
	b.findClock(today)
	if b.unsaved {
		if err := b.commitPutOff(); err != nil {
			return err
		}
		if err := save(&change); err != nil {
			return err
		}
		b.unsaved = false
	}
	b.ledger = b.ledger.Forget(b.settings.floor(b.asOf()))
	b.vintages = b.vintages.Forget(b.settings.vintageFloor(b.asOf()))
	b.noteChanged(change.Days)
	return nil
}

func (b *Book) commit(change *ledger.Change) error {
	return b.stored.Commit(*change, positionDocument, &b.position)
}

func (b *Book) commitPutOff() error {
	change := b.putOff
	if change == nil {
		return nil
	}
	b.putOff = nil
	return b.commit(change)
}

func (b *Book) noteChanged(days []ledger.DayEntries) {
	if b.window == nil {
		return
	}
	b.changed = ledger.MergeDays(b.changed, days)
	entries := 0
	for _, day := range b.changed {
		entries += len(day.Entries)
	}
	if entries > mostChanged {
		b.window, b.changed = nil, nil
	}
}

// Close stores what makes the next start quicker: the last solution, and the ledger's
// opening. It makes no checkpoint, writes nothing before a cycle, and leaves the store open.
func (b *Book) Close() error {
	if err := b.saveFlow(); err != nil || b.last == nil || b.unsaved || b.stored == nil {
		return err
	}
	return b.stored.KeepOpening(b.ledger)
}
