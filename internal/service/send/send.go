// Package send writes events to the input topic.
package send

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"sync"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream"
)

const (
	// An event waits at most linger for others, and at most flushBytes are gathered.
	linger     = 20 * time.Millisecond
	flushBytes = 4 << 20
	// spanBytes is how much goes to one partition before the next has its turn.
	spanBytes = 512 << 10
)

// Sender writes events as JSON, while its user makes the next. It serves one goroutine.
type Sender struct {
	client  *stream.Client
	topic   stream.Topic
	encoded []byte
	keyed   bool // the topic may be compacted, and then takes no record without a key

	mu        sync.Mutex // guards the fields below from the timer
	filling   *stream.Outbox
	delivery  string
	partition int
	timer     *time.Timer
	flying    chan error // yields the outcome of the outbox that is on its way, if one is
	failed    error
}

// Open reaches Kafka, and creates the input topic if there is none. Warnings go to log.
func Open(ctx context.Context, settings stream.Settings, log io.Writer) (*Sender, error) {
	encoder := zapcore.NewConsoleEncoder(
		zapcore.EncoderConfig{MessageKey: "message", EncodeDuration: zapcore.StringDurationEncoder})
	client, err := stream.Connect(ctx, settings,
		zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(log)), zap.WarnLevel)))
	if err != nil {
		return nil, err
	}
	topic, err := client.Ensure(ctx, settings.Input())
	var condition stream.Condition
	if err == nil {
		condition, err = client.Inspect(ctx, topic.Name)
	}
	if err != nil {
		client.Close()
		return nil, err
	}
	keyed := condition.Compacted() || condition.Settings == nil
	return &Sender{client: client, topic: topic, keyed: keyed, filling: client.Outbox(topic)}, nil
}

// Deliver names the delivery of the events that are added from now on.
func (s *Sender) Deliver(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.delivery = name
	s.filling.SetHeader(audit.Header, name)
}

// key hashes the whole message and its delivery, so that compaction can remove only its repeats.
func (s *Sender) key() []byte {
	if !s.keyed {
		return nil
	}
	sum := sha256.Sum256(append(s.encoded, s.delivery...))
	return hex.AppendEncode(nil, sum[:16])
}

// Add sends a valid event soon, and keeps nothing of its memory. An error can be
// that of an earlier event.
func (s *Sender) Add(ctx context.Context, event *model.Event) error {
	s.encoded = message.AppendJSON(s.encoded[:0], event)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.failed != nil {
		return s.failed
	}
	if s.filling.Size() == 0 {
		s.partition++
		s.timer = time.AfterFunc(linger, func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			if s.filling.Size() > 0 {
				_ = s.launch(ctx) // a failure stays, for Add or Flush to report
			}
		})
	}
	s.filling.Add((s.partition+s.filling.Size()/spanBytes)%s.topic.Partitions, s.key(), s.encoded)
	if s.filling.Size() >= flushBytes {
		return s.launch(ctx)
	}
	return nil
}

// lastOutcome waits for the outbox that is on its way.
func (s *Sender) lastOutcome() error {
	if s.flying != nil {
		s.failed, s.flying = <-s.flying, nil
	}
	return s.failed
}

func (s *Sender) launch(ctx context.Context) error {
	if err := s.lastOutcome(); err != nil {
		return err
	}
	s.stopTimer()
	full, outcome := s.filling, make(chan error, 1)
	s.filling, s.flying = s.client.Outbox(s.topic), outcome
	if s.delivery != "" {
		s.filling.SetHeader(audit.Header, s.delivery)
	}
	go func() { outcome <- full.Flush(ctx) }()
	return nil
}

func (s *Sender) stopTimer() {
	if s.timer != nil {
		s.timer.Stop()
	}
}

// Flush returns nil once Kafka has acknowledged every event so far.
func (s *Sender) Flush(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.launch(ctx); err != nil {
		return err
	}
	return s.lastOutcome()
}

// Close drops the connections, and any event that has not been flushed.
func (s *Sender) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopTimer()
	s.client.Close()
}
