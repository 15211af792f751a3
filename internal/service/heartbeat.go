package service

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/stream"
)

// Heartbeat says that all of an input partition below Next is in the journal or
// the rejects, as long as both topics hold its marks. The solver learns from it
// whether it has seen everything, and ingest where to go on.
type Heartbeat struct {
	Format    int    `json:"format"`
	Topic     string `json:"topic"`
	TopicID   string `json:"topic_id"`
	Partition int    `json:"partition"`
	stream.Mark
	Lag      int64     `json:"lag"`
	Time     time.Time `json:"time"`
	Revision int       `json:"revision,omitempty"`
	Journal  []byte    `json:"journal,omitempty"` // each shard's end and term, as varints
}

// SetJournal notes where the journal ended once it had the input below Next.
func (h *Heartbeat) SetJournal(ends stream.Marks) {
	h.Journal = nil
	for _, end := range ends {
		h.Journal = binary.AppendUvarint(binary.AppendUvarint(h.Journal, uint64(end.Next)), uint64(end.Term))
	}
}

// JournalEnds is the inverse of SetJournal.
func (h *Heartbeat) JournalEnds() (ends stream.Marks) {
	for r := codec.NewReader(h.Journal); r.Err() == nil && r.Offset() < len(h.Journal); {
		ends = append(ends, stream.Mark{Next: int64(r.Uint()), Term: int32(r.Uint32())})
	}
	return ends
}

// Heartbeats is the latest heartbeat of each input partition. It serves one goroutine.
type Heartbeats struct {
	Input string // the topic that the last heartbeat was about, if there is one

	topic  *stream.Witness
	outbox *stream.Outbox
	next   []int64
	latest map[string]Heartbeat
}

// NewHeartbeats follows the topic of heartbeats. It reads nothing yet.
func NewHeartbeats(topic *stream.Witness) *Heartbeats {
	return &Heartbeats{topic: topic, outbox: topic.Outbox(), latest: map[string]Heartbeat{}}
}

func heartbeatKey(topic string, partition int) string { return fmt.Sprintf("%s/%d", topic, partition) }

func decodeHeartbeat(m stream.Message) (beat Heartbeat, err error) {
	err = decode(m, &beat, &beat.Format, Format)
	return beat, err
}

// Refresh reads on. It decodes only the last record of each key.
func (h *Heartbeats) Refresh(ctx context.Context) error {
	var news []stream.Message
	next, err := h.topic.CatchUp(ctx, h.next, func(_ int, m stream.Message) error {
		news = slices.DeleteFunc(news, func(old stream.Message) bool { return bytes.Equal(old.Key, m.Key) })
		news = append(news, stream.Message{Offset: m.Offset, Key: bytes.Clone(m.Key), Value: bytes.Clone(m.Value)})
		return nil
	})
	if err != nil {
		return err
	}
	for _, m := range news {
		beat, err := decodeHeartbeat(m)
		if err != nil {
			return fmt.Errorf("topic %s: %w", h.topic.Topic.Name, err)
		}
		h.Input, h.latest[heartbeatKey(beat.Topic, beat.Partition)] = beat.Topic, beat
	}
	h.next = next
	return nil
}

// History visits, from the oldest, every heartbeat that compaction has left.
func (h *Heartbeats) History(ctx context.Context, visit func(Heartbeat)) error {
	_, err := h.topic.CatchUp(ctx, nil, func(_ int, m stream.Message) error {
		beat, err := decodeHeartbeat(m)
		if err == nil {
			visit(beat)
		}
		return err
	})
	return err
}

// Of returns the latest heartbeat that Refresh has seen for a partition.
func (h *Heartbeats) Of(topic string, partition int) (Heartbeat, bool) {
	beat, found := h.latest[heartbeatKey(topic, partition)]
	return beat, found
}

// All returns the latest heartbeat of every partition, in no order.
func (h *Heartbeats) All() []Heartbeat { return slices.Collect(maps.Values(h.latest)) }

// InputMarks returns how far the latest heartbeats of a revision say that a topic has been read.
func (h *Heartbeats) InputMarks(input stream.Topic, revision int) (marks stream.Marks) {
	for _, beat := range h.latest {
		if beat.Revision == revision && beat.Topic == input.Name && input.HasID(beat.TopicID) {
			marks.Set(beat.Partition, beat.Mark)
		}
	}
	return marks
}

// JournalMarks returns what the latest heartbeats of a revision expect of the journal.
func (h *Heartbeats) JournalMarks(revision int) (marks []stream.Marks) {
	for _, beat := range h.latest {
		if beat.Revision == revision {
			marks = append(marks, beat.JournalEnds())
		}
	}
	return marks
}

// Send writes heartbeats, and sets their format and time.
func (h *Heartbeats) Send(ctx context.Context, beats []Heartbeat) error {
	for _, beat := range beats {
		beat.Format, beat.Time = Format, time.Now().UTC().Truncate(time.Millisecond)
		encoded, err := json.Marshal(beat)
		if err != nil {
			return err
		}
		h.outbox.Add(0, []byte(heartbeatKey(beat.Topic, beat.Partition)), encoded)
	}
	return h.outbox.Flush(ctx)
}
