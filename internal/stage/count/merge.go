package count

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"sync"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/internal/format"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/stream/wire"
)

// MaxWorkerEvents is the most different events that one worker id may have. An
// id with more is a placeholder, not a person. All its events are withheld, the
// earlier ones too, so that the outcome does not depend on their order.
const MaxWorkerEvents = history.MostEvents

// RefusalReason is why [Shard.Apply] refuses an event.
const RefusalReason = "worker has more than 100000 events, so the id is taken for a placeholder and none of its " +
	"events counts, earlier ones included: send them again under each person's own id"

// merger adds blocks' records to pages of histories.
//
// A page is a run of workers in ascending order, each a pseudonym and a history
// preceded by its length. An empty history marks a withheld worker.
type merger struct {
	quality *quality.Counts
	shape   *quality.Shape
	refused []wire.Origin
	// refiled, unless nil, reports whether filings have changed what a firm's lists say.
	refiled func(firm string) bool
	final   bool // only the tally is wanted, and pages are left as they were
	*Workspace
}

// Workspace is the memory that one count can hand on to the next. The zero value is ready, and serves one goroutine.
type Workspace struct {
	pages         pager
	tally         tallyBuilder
	counter       history.Counter
	history       history.History
	reports       []history.Report
	page, encoded []byte
}

var workspaces = sync.Pool{New: func() any { return new(Workspace) }}

func (w *Workspace) newMerger(tally *wire.Tally, rules history.Rules) *merger {
	w.counter.Rules = rules
	w.tally.reset()
	w.pages.reset()
	return &merger{quality: &tally.Quality, shape: &tally.Shape, Workspace: w}
}

func (m *merger) release() { m.counter.Filed, m.counter.FiledBefore = nil, nil }

// mergePage returns the page old with records, which are sorted, added to it.
// It does not modify old, and returns old itself if nothing changed.
func (m *merger) mergePage(old []byte, records []*wire.Record) (merged []byte, changed bool, err error) {
	m.page = m.page[:0]
	for rest := old; len(rest) > 0 || len(records) > 0; {
		if len(records) == 0 {
			m.page = append(m.page, rest...)
			if err := m.revisit(rest); err != nil {
				return nil, false, err
			}
			break
		}
		worker, n := records[0].Worker, 1
		for n < len(records) && records[n].Worker == worker {
			n++
		}
		var earlier, stored []byte
		if earlier, stored, rest, err = findWorker(rest, worker); err != nil {
			return nil, false, err
		}
		if err := errors.Join(m.revisit(earlier), m.mergeWorker(stored, records[:n])); err != nil {
			return nil, false, err
		}
		records = records[n:]
		if m.final {
			continue
		}
		changed = changed || stored == nil || !bytes.Equal(stored, m.encoded)
		m.page = binary.BigEndian.AppendUint64(append(m.page, earlier...), worker.High)
		m.page = codec.AppendText(binary.BigEndian.AppendUint64(m.page, worker.Low), m.encoded)
	}
	if !changed {
		return old, false, nil
	}
	return bytes.Clone(m.page), true, nil
}

// revisit tallies what filings change for a run of workers who have no new records. That
// is how a worker who is no longer listed leaves.
func (m *merger) revisit(workers []byte) error {
	r := codec.NewReader(workers)
	for m.refiled != nil && r.More() {
		r.Bytes(pseudonymBytes)
		stored := r.Bytes(r.Count())
		firms := codec.NewReader(stored)
		if !slices.ContainsFunc(firms.Texts(m.history.Firms()[:0]), m.refiled) {
			continue
		}
		if err := m.mergeWorker(stored, nil); err != nil {
			return err
		}
	}
	return r.Err()
}

const pseudonymBytes = 16

// findWorker splits a page around a worker. stored is nil if it is not there.
func findWorker(page []byte, worker wire.Worker) (earlier, stored, later []byte, err error) {
	r := codec.NewReader(page)
	for r.More() {
		start := r.Offset()
		order := compareWorkers(wire.Worker{High: r.Fixed64(), Low: r.Fixed64()}, worker)
		if order > 0 {
			return page[:start], nil, page[start:], r.Err()
		}
		stored = r.Bytes(r.Count())
		if order == 0 {
			return page[:start], stored, page[r.Offset():], r.Err()
		}
	}
	return page, nil, nil, r.Err()
}

// mergeWorker adds one worker's records to the stored history, tallies the
// difference, and leaves the new history in m.encoded.
func (m *merger) mergeWorker(stored []byte, records []*wire.Record) error {
	m.encoded, m.reports = m.encoded[:0], slices.Grow(m.reports[:0], len(records))[:len(records)]
	h := &m.history
	switch {
	case stored == nil:
		h.Reset(h.Firms()[:0])
	case len(stored) == 0:
		m.refuse(records)
		return nil
	default:
		r := codec.NewReader(stored)
		format.ReadHistory(&r, h)
		if r.Finish() != nil {
			return r.Err()
		}
	}
	for i, record := range records {
		report := &m.reports[i]
		report.Fact = record.Fact
		report.Firm, report.EndID = record.Firm, record.EndID
	}
	change := m.counter.Update(h, m.reports, m.shape)
	m.quality.Repeats += int64(change.Repeats)
	if change.Withheld {
		m.quality.WithheldWorkers++
		m.refuse(records)
	} else if !m.final {
		m.encoded = format.AppendHistory(m.encoded, h)
	}
	m.tally.add(h.Firms(), change)
	return nil
}

func (m *merger) refuse(records []*wire.Record) {
	for _, record := range records {
		m.refused = append(m.refused, record.Origin)
		m.quality.Reject(RefusalReason)
	}
}
