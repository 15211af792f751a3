package ingest

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/internal/testkit/crashpoint"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

const (
	// Large blocks are cheaper at every later stage. So a block waits linger for more
	// events, or up to backlogLinger while the input is not drained, and blocks go
	// out no more often than once in blockInterval.
	linger        = 5 * time.Millisecond
	blockInterval = 100 * time.Millisecond
	backlogLinger = 6 * time.Second
	// parcelBytes is how much is gathered before it is sent.
	parcelBytes = 4 << 20
	// openBlockBytes bounds the blocks of all shards together.
	openBlockBytes = 128 << 20
	mostLanes      = 4
	commitInterval = time.Second
	idleHeartbeat  = 10 * time.Second
)

// progress is how far an input partition has been read, and where it ended then.
type progress struct {
	stream.Mark
	end int64
}

// parcel is what route has made of some input.
type parcel struct {
	blocks  []shardBlock // left for the sender to compress, as routing is what a backlog waits for
	bytes   int          // of those
	rejects *stream.Outbox
	// covers is set if this parcel and those before it hold all input up to there.
	covers map[int]progress
}

type shardBlock struct {
	shard   int
	encoded []byte
}

// router decodes and routes in one goroutine, while another sends its parcels.
type router struct {
	*Service
	blocks  *route.Router
	parcel  parcel
	parcels chan parcel
	read    map[int]progress
	scratch bytes.Buffer
	events  []model.Event

	delivery string // of the last message
}

func (s *Service) route(ctx context.Context, session *stream.Session, from map[int]stream.Mark) error {
	r := &router{Service: s, parcel: s.newParcel(), parcels: make(chan parcel, 1), read: map[int]progress{}}
	for partition, mark := range from {
		r.read[partition] = progress{mark, mark.Next}
	}
	shardBytes := openBlockBytes / s.pin.Shards
	lanes := min(max(1, shardBytes/stream.MaxMessageBytes), mostLanes)
	r.blocks = route.NewLaned(s.key, s.pin.Shards, lanes, min(stream.MaxMessageBytes, shardBytes),
		func(shard int, block []byte) error {
			r.parcel.blocks, r.parcel.bytes = append(r.parcel.blocks, shardBlock{shard, block}),
				r.parcel.bytes+len(block)
			return nil
		})
	grace, cancel := service.Grace(ctx)
	defer cancel()
	fetcher := s.base.Client.Resume(ctx, s.input, from)
	defer fetcher.Close()

	group, sending := errgroup.WithContext(grace)
	group.Go(func() error { return s.send(grace, session, r.parcels) })
	err := r.run(sending, fetcher)
	close(r.parcels)
	if failure := group.Wait(); failure != nil && interrupted(err) {
		return failure
	}
	return err
}

func (s *Service) newParcel() parcel {
	return parcel{rejects: s.base.Client.Outbox(s.rejects)}
}

// run routes until the fetcher stops, and then hands over what it has.
func (r *router) run(ctx context.Context, fetcher *stream.Fetcher) error {
	var oldest time.Time  // when the first input not yet handed over arrived
	var flushed time.Time // when input was last handed over
	due := time.NewTimer(0)
	defer due.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case chunk, open := <-fetcher.Chunks():
			if !open {
				return cmp.Or(r.flush(ctx), fetcher.Err())
			}
			if err := r.take(ctx, chunk); err != nil {
				return err
			}
			if oldest.IsZero() {
				oldest = time.Now()
			}
			due.Reset(max(time.Until(oldest.Add(r.patience())), time.Until(flushed.Add(blockInterval))))
		case <-due.C:
			if err := r.flush(ctx); err != nil {
				return err
			}
			if !oldest.IsZero() {
				oldest, flushed = time.Time{}, time.Now()
			}
			due.Reset(idleHeartbeat)
		}
	}
}

func (r *router) patience() time.Duration {
	for _, p := range r.read {
		if p.Next < p.end {
			return backlogLinger
		}
	}
	return linger
}

func (r *router) take(ctx context.Context, chunk stream.Chunk) error {
	var messages, events int
	var current stream.Message
	today, header := r.base.Today(), current.Header
	unnamed := audit.Name("", today) // and not the day of receipt, which can differ from one message to the next
	err := chunk.Each(&r.scratch, func(m stream.Message) (err error) {
		current = m
		messages++
		origin := wire.Origin{Source: uint32(chunk.Partition), Position: m.Offset}
		badName, err := r.deliver(&m, unnamed)
		if err != nil || r.filter.Drops(r.input, cmp.Or(r.delivery, audit.Unnamed), origin, m.Time) {
			return err
		}
		input := message.Message{Value: m.Value, Offset: m.Offset, Header: header}
		r.events, err = r.decoder.Decode(ctx, input, r.events[:0])
		if err = cmp.Or(err, badName); err != nil {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			r.events = r.events[:0]
			r.blocks.Reject(err.Error(), today)
			if err := r.reject(r.parcel.rejects, origin, err.Error(), m); err != nil {
				return err
			}
		}
		received := receivedOn(m.Time, today)
		for i := range r.events {
			if err := r.blocks.Add(&r.events[i], origin, received); err != nil {
				return err
			}
		}
		events += len(r.events)
		if r.parcel.bytes+r.parcel.rejects.Size() >= parcelBytes {
			return r.handOver(ctx)
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("topic %s: %w", r.input.Name, err)
	}
	r.read[chunk.Partition] = progress{chunk.Mark, chunk.End}
	r.metrics.messages.Add(float64(messages))
	_, suppressed := r.blocks.TakeCounts()
	r.metrics.events.Add(float64(int64(events) - suppressed))
	r.metrics.suppressed.Add(float64(suppressed))
	return nil
}

// deliver tells the blocks which delivery a message is of. With no name, or a bad one, it is
// of the one given.
func (r *router) deliver(m *stream.Message, unnamed string) (badName, err error) {
	if name := m.Header(audit.Header); string(name) != r.delivery {
		r.delivery = string(name)
		if err := audit.CheckName(r.delivery); err != nil {
			r.delivery, badName = "", fmt.Errorf("header %s: %w", audit.Header, err)
		}
	}
	return badName, r.blocks.SetDelivery(cmp.Or(r.delivery, unnamed))
}

func (r *router) flush(ctx context.Context) error {
	if err := r.blocks.Flush(); err != nil {
		return err
	}
	r.parcel.covers = maps.Clone(r.read)
	return r.handOver(ctx)
}

// handOver waits while the sender is behind, which bounds memory.
func (r *router) handOver(ctx context.Context) error {
	select {
	case r.parcels <- r.parcel:
		r.parcel = r.newParcel()
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// send makes parcels durable, in order, and only then records the progress.
func (s *Service) send(ctx context.Context, session *stream.Session, parcels <-chan parcel) error {
	var covered map[int]progress
	var reminded time.Time
	outbox := s.evidence.Journal.Outbox()
	commits := committer{session: session, topic: s.input.Name, pending: map[int]stream.Commit{}}
	for {
		select {
		case <-commits.due:
			if err := commits.commit(ctx); err != nil {
				return err
			}
			crashpoint.Reach("input-committed")
		case p, open := <-parcels:
			if !open {
				return commits.commit(ctx)
			}
			if err := p.send(ctx, outbox); err != nil {
				return err
			}
			if p.covers == nil {
				continue
			}
			if time.Since(reminded) >= idleHeartbeat/2 { // of every partition, in case a deposed reader wrote last
				covered, reminded = nil, time.Now()
			}
			journal, err := s.evidence.Journal.Ends(ctx)
			if err != nil {
				return err
			}
			if err := s.heartbeats.Send(ctx, s.beats(covered, p.covers, journal, &commits)); err != nil {
				return err
			}
			covered = p.covers
		}
	}
}

func (p parcel) send(ctx context.Context, journal *stream.Outbox) error {
	for _, block := range p.blocks {
		journal.Add(block.shard, nil, block.encoded)
	}
	if len(p.blocks) > 0 {
		crashpoint.Reach("routed")
		if err := journal.Flush(ctx); err != nil {
			return err
		}
		crashpoint.Reach("journal-acknowledged")
	}
	if p.rejects.Size() > 0 {
		if err := p.rejects.Flush(ctx); err != nil {
			return err
		}
		crashpoint.Reach("rejects-acknowledged")
	}
	return nil
}

// beats notes progress for the next commit, and returns heartbeats for the
// partitions that have moved.
func (s *Service) beats(
	before, now map[int]progress, journal stream.Marks, commits *committer,
) (beats []service.Heartbeat) {
	for partition, p := range now {
		if old, known := before[partition]; known && old == p {
			continue
		}
		lag := max(0, p.end-p.Next)
		beat := service.Heartbeat{
			Topic: s.input.Name, TopicID: s.input.ID, Partition: partition, Mark: p.Mark, Lag: lag,
			Revision: s.pin.Revision,
		}
		beat.SetJournal(journal)
		beats = append(beats, beat)
		commits.note(partition, stream.Commit{Next: p.Next, Note: s.inputNote()})
		s.metrics.inputLag.WithLabelValues(strconv.Itoa(partition)).Set(float64(lag))
	}
	return beats
}

// committer gathers offsets, so that they are committed at most once in commitInterval.
type committer struct {
	session *stream.Session
	topic   string
	pending map[int]stream.Commit
	due     <-chan time.Time // nil while nothing is pending
	last    time.Time
}

func (c *committer) note(partition int, commit stream.Commit) {
	c.pending[partition] = commit
	if c.due == nil {
		c.due = time.After(time.Until(c.last.Add(commitInterval)))
	}
}

func (c *committer) commit(ctx context.Context) error {
	err := c.session.Commit(ctx, c.topic, c.pending)
	c.pending, c.due, c.last = map[int]stream.Commit{}, nil, time.Now()
	return err
}
