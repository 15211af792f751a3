package source

import (
	"sync"

	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

const (
	batchRows    = 1024
	batchesAhead = 8
)

// batch is rows that own their strings.
type batch struct {
	rows  []Row
	arena []byte
	err   error // what came of delivering it
}

func (b *batch) add(e *model.Event, line int64) {
	start := len(b.arena)
	b.arena = append(append(append(b.arena, e.Worker...), e.Firm...), e.ID...)
	ids, firmEnd := text.View(b.arena[start:]), len(e.Worker)+len(e.Firm)
	b.rows = append(b.rows, Row{Line: line})
	// Field by field: copying e whole would wait for the writes that made it.
	row := &b.rows[len(b.rows)-1]
	row.Worker, row.Firm, row.ID = ids[:len(e.Worker)], ids[len(e.Worker):firmEnd], ids[firmEnd:]
	row.Date, row.End, row.Revision, row.Type, row.Reason, row.Cancelled = e.Date, e.End, e.Revision, e.Type,
		e.Reason, e.Cancelled
}

// relay delivers batches, in order, from a second goroutine while the next are read.
// After an error it delivers no more.
type relay struct {
	filling    *batch
	full, done chan *batch
	idle       []*batch
	underWay   int
	err        error
	deliverer  sync.WaitGroup
}

func newRelay(deliver func([]Row) error) *relay {
	r := &relay{filling: new(batch), full: make(chan *batch, batchesAhead), done: make(chan *batch, batchesAhead)}
	r.deliverer.Go(func() {
		var err error
		for b := range r.full {
			if err == nil {
				err = deliver(b.rows)
			}
			b.err = err
			r.done <- b
		}
	})
	return r
}

// pass hands over the batch being filled. An error is that of an earlier one.
func (r *relay) pass() error {
	r.full <- r.filling
	if r.underWay++; r.underWay == batchesAhead {
		r.takeBack()
	}
	if last := len(r.idle) - 1; last >= 0 {
		r.filling, r.idle = r.idle[last], r.idle[:last]
	} else {
		r.filling = new(batch)
	}
	return r.err
}

func (r *relay) takeBack() {
	b := <-r.done
	r.underWay, r.err = r.underWay-1, b.err
	b.rows, b.arena = b.rows[:0], b.arena[:0]
	r.idle = append(r.idle, b)
}

// wait returns once all that was passed is delivered.
func (r *relay) wait() error {
	for r.underWay > 0 {
		r.takeBack()
	}
	return r.err
}

func (r *relay) close() {
	close(r.full)
	r.deliverer.Wait()
}
