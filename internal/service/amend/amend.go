package amend

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/internal/testkit/crashpoint"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

// flushBytes is how much of the copy is gathered before it is sent.
const flushBytes = 8 << 20

// Amend pins a new edition of the journal, as the package describes, but deletes no earlier one.
func (r *Register) Amend(ctx context.Context, a route.Amendment) error {
	filter, err := r.base.ReadFilter(ctx, r.Pin)
	if err != nil {
		return err
	}
	pin, claimed, err := r.claim(ctx)
	if err != nil {
		return err
	}
	if pin, err = r.fill(ctx, pin, claimed, filter, a); err != nil {
		return r.withdraw(ctx, pin, err)
	}
	crashpoint.Reach("edition-written")
	if err := r.pins.Revise(ctx, pin, true); err != nil { // the pin may have landed, so its topics stay
		return fmt.Errorf("%w: 'laborflow log' says whether it took effect", err)
	}
	if r.pins.Latest.Edition != pin.Edition {
		return r.withdraw(ctx, pin, errors.New("the register was amended or counted again meanwhile: try again"))
	}
	crashpoint.Reach("edition-pinned")
	r.Pin = r.pins.Latest
	return nil
}

// claim returns the pin with a number of edition that nobody else has, and the topic for its filter.
func (r *Register) claim(ctx context.Context) (service.Pin, stream.Topic, error) {
	for pin := r.Pin; ; {
		pin.Edition++
		topic, err := r.base.Client.Ensure(ctx, pin.FilterSpec(r.base.Kafka))
		if err != nil {
			return pin, topic, err
		}
		outbox, ours := r.base.Client.Outbox(topic), false
		outbox.Acknowledged = func(_ int, first, _ int64) { ours = first == 0 }
		outbox.Add(0, []byte("claim"), []byte("{}"))
		if err := outbox.Flush(ctx); err != nil || ours {
			return pin, topic, err
		}
	}
}

// fill writes the journal and the filter of a claimed edition, and completes its pin.
func (r *Register) fill(
	ctx context.Context, pin service.Pin, claimed stream.Topic, filter service.Filter, a route.Amendment,
) (service.Pin, error) {
	journal, err := r.base.Client.Ensure(ctx, pin.JournalSpec(r.base.Kafka))
	if err != nil {
		return pin, err
	}
	read, err := r.progress(ctx) // before the journal's ends, so that the copy has all of it
	if err != nil {
		return pin, err
	}
	undone := newUndone(a, read, r.base.Now())
	a.Entry.Events, err = r.copy(ctx, journal, &a.Edit, undone.note)
	if err != nil {
		return pin, err
	}
	if a.Entry.Kind == audit.Undo {
		filter.Undone = append(filter.Undone, undone.Undone)
	}
	if a.Key != nil {
		pin.Key, filter.Keyring = a.Key.Fingerprint(), a.Key.Keyring()
	}
	if a.Entry.Events > 0 {
		pin.Shortened = pin.Edition
	}
	pin.Journal, pin.First, pin.Input, pin.Amendment = journal.ID, nil, read.next, a.Entry.At(r.base.Now())
	pin.Filter, err = r.base.WriteFilter(ctx, claimed, filter)
	return pin, err
}

// copy returns how many events the edit took out, and shows their blocks to removed.
func (r *Register) copy(
	ctx context.Context, journal stream.Topic, edit *route.Edit, removed func(*wire.Block) error,
) (events int64, err error) {
	if ends, err := r.base.Client.Ends(ctx, journal); err != nil {
		return 0, err
	} else if slices.Max(ends) > 0 || len(ends) < r.Pin.Shards {
		return 0, fmt.Errorf("topic %s must be empty and have %d partitions: try again", journal.Name, r.Pin.Shards)
	}
	outbox := r.base.Client.Outbox(journal)
	add := func(shard int, block []byte) error {
		outbox.Add(shard, nil, block)
		if outbox.Size() < flushBytes {
			return nil
		}
		return outbox.Flush(ctx)
	}
	copier := route.Copier{Edit: edit, Emit: add}
	err = r.Journal(ctx, func(shard int, block *wire.Block) error {
		out, err := copier.Add(shard, block)
		if err != nil || out == nil {
			return err
		}
		events += out.Quality.Events
		return removed(out)
	})
	if err == nil {
		err = copier.Finish(r.Pin.Shards, stream.MaxMessageBytes)
	}
	if err != nil {
		return 0, err
	}
	return events, outbox.Flush(ctx)
}

// undone works out which messages of the input an undo stands for.
type undone struct {
	service.Undone
	byDay bool // it is of a day's messages with no header, which are known only by their offsets
}

func newUndone(a route.Amendment, read progress, now time.Time) *undone {
	u := &undone{Undone: service.Undone{Selection: a.Edit.Undo, Input: read.input.ID, Time: now.UnixMilli()}}
	file, when := audit.Split(u.Delivery)
	switch day, err := model.ParseDay(when); {
	case file == audit.Unnamed && err == nil:
		u.Selection, u.byDay = route.Selection{Delivery: audit.Unnamed, Offsets: map[uint32]route.Range{}}, true
		u.From, u.Until = day.Time().UnixMilli(), (day + 1).Time().UnixMilli()
	case u.Offsets == nil: // all that has the name, whether or not ingest has read it
		u.Offsets, u.Until = map[uint32]route.Range{}, u.Time
		for partition, end := range read.ends {
			u.Offsets[uint32(partition)] = route.Range{Next: end}
		}
	case !a.Until.IsZero():
		u.From, u.Until = a.Since.UnixMilli(), a.Until.UnixMilli()
	}
	return u
}

// note takes a block that the edit has taken out.
func (u *undone) note(block *wire.Block) (err error) {
	var record wire.Record
	for at := 0; u.byDay && at < len(block.Records); {
		if at, err = block.ReadRecord(&record, at); err != nil {
			return err
		}
		offset := record.Origin.Position
		span, known := u.Offsets[record.Origin.Source]
		if !known {
			span.First = offset
		}
		u.Offsets[record.Origin.Source] = route.Range{First: min(span.First, offset), Next: max(span.Next, offset+1)}
	}
	return nil
}

// withdraw deletes an edition that was not pinned, and returns the cause.
func (r *Register) withdraw(ctx context.Context, pin service.Pin, cause error) error {
	grace, cancel := service.Grace(ctx)
	defer cancel()
	return errors.Join(fmt.Errorf("%w\nNothing was changed", cause), r.deleteEdition(grace, pin))
}

// deleteEdition deletes the claim last, so that nobody takes the number while its journal has records.
func (r *Register) deleteEdition(ctx context.Context, pin service.Pin) error {
	if err := r.base.Client.Delete(ctx, pin.JournalSpec(r.base.Kafka).Name); err != nil || pin.Edition == 0 {
		return err
	}
	return r.base.Client.Delete(ctx, pin.FilterSpec(r.base.Kafka).Name)
}

// Sweep deletes the topics of the editions before the pinned one, finished or not, and their tallies.
func (r *Register) Sweep(ctx context.Context) (failures error) {
	for earlier := (service.Pin{}); earlier.Edition < r.Pin.Edition; earlier.Edition++ {
		failures = errors.Join(failures, r.deleteEdition(ctx, earlier))
		crashpoint.Reach("edition-deleted")
	}
	for _, pin := range r.pins.History {
		if pin.Edition < r.Pin.Edition {
			failures = errors.Join(failures, r.base.Client.Delete(ctx, pin.TalliesSpec(r.base.Kafka).Name))
		}
	}
	return failures
}
