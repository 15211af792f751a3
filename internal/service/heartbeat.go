package service

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/laborflow/laborflow/stream"
)

// Heartbeat says that all of an input partition below Next is in the journal or
// the rejects. The solver learns from it whether it has seen everything. Ingest
// falls back on it when Kafka has forgotten the group's offsets.
type Heartbeat struct {
	Format    int       `json:"format"`
	Topic     string    `json:"topic"`
	TopicID   string    `json:"topic_id"`
	Partition int       `json:"partition"`
	Next      int64     `json:"next"`
	Lag       int64     `json:"lag"`
	Time      time.Time `json:"time"`
}

// Heartbeats is the latest heartbeat of each input partition. It serves one goroutine.
type Heartbeats struct {
	Input string // the topic that the last heartbeat was about, if there is one

	client *stream.Client
	topic  stream.Topic
	outbox *stream.Outbox
	next   []int64
	latest map[string]Heartbeat
}

// OpenHeartbeats creates or checks the topic. It reads nothing yet.
func (b *Base) OpenHeartbeats(ctx context.Context) (*Heartbeats, error) {
	topic, err := b.Client.Ensure(ctx, b.Kafka.Heartbeats())
	if err != nil {
		return nil, err
	}
	return &Heartbeats{
		client: b.Client, topic: topic, outbox: b.Client.Outbox(topic), latest: map[string]Heartbeat{},
	}, nil
}

func heartbeatKey(topic string, partition int) string { return fmt.Sprintf("%s/%d", topic, partition) }

// Refresh reads on.
func (h *Heartbeats) Refresh(ctx context.Context) (err error) {
	h.next, err = h.client.CatchUp(ctx, h.topic, h.next, func(_ int, m stream.Message) error {
		var beat Heartbeat
		if err := decode(m, &beat, &beat.Format); err != nil {
			return err
		}
		h.Input, h.latest[heartbeatKey(beat.Topic, beat.Partition)] = beat.Topic, beat
		return nil
	})
	return err
}

// Of returns the latest heartbeat that Refresh has seen for a partition.
func (h *Heartbeats) Of(topic string, partition int) (Heartbeat, bool) {
	beat, found := h.latest[heartbeatKey(topic, partition)]
	return beat, found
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
