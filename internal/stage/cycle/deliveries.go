package cycle

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/stream/wire"
)

// Delivery is one named load, and what it changed when it was counted.
type Delivery struct {
	Name     string    `json:"name"`
	Received model.Day `json:"received"` // the first day on which any of it was
	Events   int64     `json:"events"`
	Repeats  int64     `json:"repeats"` // of the events, copies and further versions of known ones
	Rejected int64     `json:"rejected"`
	// Opened and Closed are jobs, on any date. They are negative if more were taken back than added.
	Opened int64 `json:"opened"`
	Closed int64 `json:"closed"`
	// Pooled is set if it was counted together with others. Its repeats and jobs are then unknown, and zero.
	Pooled bool `json:"pooled"`
}

// Deliveries is a list of them, in no order.
type Deliveries []Delivery

// mostDeliveries bounds the list, since producers choose the names.
const mostDeliveries = 10_000

// Add counts a tally in its delivery.
func (list *Deliveries) Add(tally *wire.Tally) {
	d := list.entry(audit.Name(tally.Delivery, tally.Received), tally.Received)
	d.Received = min(d.Received, tally.Received)
	d.Events += tally.Quality.Events
	d.Rejected += tally.Quality.Rejected
	if d.Pooled {
		return
	}
	d.Repeats += tally.Quality.Repeats
	for _, day := range tally.Days {
		for _, entry := range day.Entries {
			switch entry.Effect.Kind() {
			case ledger.Hire, ledger.Listed:
				d.Opened += int64(entry.Count)
			case ledger.Separation:
				d.Closed += int64(entry.Count)
			default:
			}
		}
	}
}

// AddPooled is Add for a tally whose entries may be of any delivery.
func (list *Deliveries) AddPooled(tally *wire.Tally) {
	d := list.entry(audit.Name(tally.Delivery, tally.Received), tally.Received)
	d.Pooled, d.Repeats, d.Opened, d.Closed = true, 0, 0, 0
	list.Add(tally)
}

// inherit takes what each delivery changed from the list of an earlier count.
func (list Deliveries) inherit(earlier Deliveries) {
	known := map[string]Delivery{}
	for _, d := range earlier {
		known[d.Name] = d
	}
	for i := range list {
		if old, found := known[list[i].Name]; found {
			list[i].Repeats = old.Repeats
			list[i].Opened = old.Opened
			list[i].Closed = old.Closed
			list[i].Pooled = old.Pooled
		}
	}
}

func (list *Deliveries) entry(name string, received model.Day) *Delivery {
	for i := len(*list) - 1; i >= 0; i-- {
		if (*list)[i].Name == name {
			return &(*list)[i]
		}
	}
	*list = append((*list)[max(0, len(*list)-mostDeliveries+1):],
		Delivery{Name: strings.Clone(name), Received: received})
	return &(*list)[len(*list)-1]
}

// Sorted returns a copy, from the earliest received.
func (list Deliveries) Sorted() Deliveries {
	return slices.SortedStableFunc(slices.Values(list), func(a, b Delivery) int {
		return cmp.Compare(a.Received, b.Received)
	})
}

// Resolve returns the name of the delivery that a user means: the one with that
// name, or else the only one of that file.
func (list Deliveries) Resolve(given string) (string, error) {
	var ofFile []string
	for _, d := range list {
		if d.Name == given {
			return given, nil
		}
		if file, _ := audit.Split(d.Name); file == filepath.Base(given) {
			ofFile = append(ofFile, d.Name)
		}
	}
	switch {
	case len(ofFile) == 1:
		return ofFile[0], nil
	case len(ofFile) > 1:
		return "", fmt.Errorf("%q was loaded %d times, most recently as %q: give the whole name, "+
			"from 'laborflow deliveries'", given, len(ofFile), ofFile[len(ofFile)-1])
	case len(list) >= mostDeliveries: // it may be too old to be listed
		return given, nil
	}
	return "", fmt.Errorf("there is no delivery %q: 'laborflow deliveries' lists them, "+
		"and 'laborflow log' says if it was undone", given)
}

// ApplyPooled is Apply for the tally of several blocks, which has the day, the delivery and
// the quality of only one. others has the same of the rest.
func (b *Book) ApplyPooled(tally *wire.Tally, others []wire.Tally) (Verdict, error) {
	verdict, err := b.Apply(tally)
	if verdict != Applied || err != nil || len(others) == 0 {
		return verdict, err
	}
	for i := range others {
		b.position.count(others[i].Received, others[i].Quality)
		b.position.Deliveries.AddPooled(&others[i])
	}
	b.position.Deliveries.AddPooled(&wire.Tally{Received: tally.Received, Delivery: tally.Delivery})
	return Applied, nil
}

// Deliveries returns those that the book has counted, from the earliest.
func (b *Book) Deliveries() Deliveries { return b.position.Deliveries.Sorted() }
