//go:build unix && crashpoints

package faults

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

const (
	inputPartitions = 3
	dayLength       = 40 * time.Millisecond
	// maxDays keeps the feed bounded, and its dates in the past.
	maxDays  = 40_000
	firstDay = model.MinDay + 36_524 // 1900-01-01
)

// stage is a deployment and a dirty feed: late, repeated, corrected and cancelled
// events, keyed by firm or not at all, in any partition, among bad messages.
type stage struct {
	*rig.Rig
	t              *testing.T
	kafka          *kafka
	report         *report
	random         *rand.Rand
	economy        *sim.Economy
	ingest, solver *rig.Process

	partitions atomic.Int32 // of the input, as far as the feed knows
	stopFeed   func()
	probes     []model.Event
	// These belong to the feed until it has stopped.
	events []model.Event
	bad    []*kgo.Record
}

func newStage(t *testing.T, k *kafka, r *report) *stage {
	economy, err := sim.New(sim.Config{
		Seed: *seed, Firms: 200, Workers: 40_000, Start: firstDay, Retirement: 0.05, FirmTurnover: 0.2,
		Dirt: sim.Dirt{Late: 0.2, Repeated: 0.05, Cancelled: 0.03, Corrected: 0.03, MaxDelay: 60},
	})
	must(t, err)
	s := &stage{
		Rig: rig.New(t, kafkatest.At(t, k.brokers)), t: t, kafka: k, report: r,
		random: rand.New(rand.NewPCG(*seed, 1)), economy: economy, stopFeed: func() {},
	}
	s.ingest, s.solver = s.Ingest(), s.Solver()
	s.partitions.Store(inputPartitions)
	return s
}

// begin starts the feed and both services, and waits for the first run.
func (s *stage) begin(flags ...string) {
	s.Create(s.Settings.InputTopic, inputPartitions, nil)
	s.ingest.Start(flags...)
	s.solver.Start(flags...)
	s.startFeed()
	s.CatchUp()
}

func (s *stage) startFeed() {
	producer := s.Outsider(kgo.MetadataMaxAge(200*time.Millisecond), kgo.MaxBufferedRecords(1<<20))
	random := rand.New(rand.NewPCG(*seed, 2))
	ctx, cancel := context.WithCancel(context.Background())
	var failure atomic.Pointer[error]
	produce := func(key, value []byte) *kgo.Record {
		r := &kgo.Record{
			Topic: s.Settings.InputTopic, Partition: random.Int32N(s.partitions.Load()), Key: key, Value: value,
		}
		producer.Produce(context.Background(), r, func(_ *kgo.Record, err error) {
			if err != nil {
				failure.Store(&err)
			}
		})
		return r
	}
	emit := func(event model.Event) {
		s.events = append(s.events, event)
		var key []byte
		if random.IntN(2) == 0 {
			key = []byte(event.Firm)
		}
		value := message.AppendJSON(nil, &event)
		produce(key, value)
		if random.IntN(200) == 0 {
			s.bad = append(s.bad, produce(key, value[:random.IntN(len(value))]))
		}
	}
	var feed sync.WaitGroup
	feed.Go(func() {
		for day := 0; day < maxDays && ctx.Err() == nil; day++ {
			s.economy.Step(emit)
			time.Sleep(dayLength)
		}
		s.economy.Flush(emit)
	})
	s.stopFeed = sync.OnceFunc(func() {
		cancel()
		feed.Wait()
		if s.economy.Today() >= firstDay+maxDays-1 {
			s.t.Error("the feed ran dry before the faults were over")
		}
		must(s.t, producer.Flush(s.Context()))
		if err := failure.Load(); err != nil {
			s.t.Fatalf("the feed failed: %v", *err)
		}
		s.Note(s.events)
	})
	s.t.Cleanup(func() { cancel(); feed.Wait() })
}

// linger lets the feed flow for a random time up to the given one.
func (s *stage) linger(most time.Duration) { time.Sleep(time.Duration(s.random.Int64N(int64(most)))) }

// recovers times how long it takes until an event that is sent now is published.
func (s *stage) recovers(fault string) {
	s.t.Helper()
	s.recoversSince(time.Now(), fault)
}

func (s *stage) recoversSince(began time.Time, fault string) {
	s.t.Helper()
	probe := hires("probe", len(s.probes)+1)[len(s.probes)]
	s.probes = append(s.probes, probe)
	s.Produce(s.Settings.InputTopic, 0, string(message.AppendJSON(nil, &probe)))
	s.CatchUp()
	s.report.add(fault, time.Since(began))
}

// finish is the verdict: the published firms equal a clean run's, every bad
// message is among the rejects, and no good one is.
func (s *stage) finish() {
	s.t.Helper()
	s.stopFeed()
	s.Note(s.probes)
	s.Expect()
	rejects := s.Rejects.Table()
	for _, r := range s.bad {
		if origin := fmt.Sprintf("%s/%d/%d", r.Topic, r.Partition, r.Offset); rejects[origin] == nil {
			s.t.Fatalf("%s is not among the rejects", origin)
		}
	}
	if len(rejects) != len(s.bad) {
		s.t.Fatalf("%d messages were rejected, want %d", len(rejects), len(s.bad))
	}
	s.report.scenarios++
	s.report.messages += len(s.events) + len(s.bad)
}
