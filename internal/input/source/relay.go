package source

import (
	"slices"
	"sync"

	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

const (
	batchRows    = 1024
	batchesAhead = 16
)

// batch is rows that own their strings.
type batch struct {
	rows  []Row
	arena []byte
	err   error // what came of delivering it
}

// next returns room for an event, which keep then adds to the batch. Filling it in place saves a slow copy.
func (b *batch) next() *model.Event {
	b.rows = slices.Grow(b.rows, 1)
	return &b.rows[:len(b.rows)+1][len(b.rows)].Event
}

func (b *batch) keep(line int64) {
	b.rows = b.rows[:len(b.rows)+1]
	row := &b.rows[len(b.rows)-1]
	row.Line, row.Worker, row.Firm = line, b.own(row.Worker), b.own(row.Firm)
	if row.ID != "" || row.Contract != "" {
		row.ID, row.Contract = b.own(row.ID), b.own(row.Contract)
	}
}

func (b *batch) own(s string) string {
	b.arena = append(b.arena, s...)
	return text.View(b.arena[len(b.arena)-len(s):])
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
	r.underWay++
	if r.underWay == batchesAhead {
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
