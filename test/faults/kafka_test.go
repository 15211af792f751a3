//go:build unix && crashpoints

package faults

import (
	"bytes"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model"
)

func addedPartitions(s *stage) {
	s.begin()
	for range times(1, 3) {
		grown := s.partitions.Load() + 2
		s.Grow(s.Settings.InputTopic, int(grown))
		began, events := time.Now(), hires(fmt.Sprint("grown", grown), 1)
		s.Produce(s.Settings.InputTopic, int(grown-1), string(rig.Lines(events)))
		s.Note(events)
		s.recoversSince(began, "Partitions are added to the input")
		time.Sleep(time.Second) // for the feed's own client to hear of them
		s.partitions.Store(grown)
		kafkatest.Eventually(s.t, "the feed has reached them", func() bool {
			return slices.Min(s.Ends(s.Settings.InputTopic)) > 1
		})
	}
	s.finish()
}

// hires returns events that each change a count, for workers whom the feed lacks.
func hires(firm string, n int) []model.Event {
	events := make([]model.Event, n)
	for i := range events {
		events[i] = model.Event{Type: model.Hire, Worker: firm + strconv.Itoa(i), Firm: firm, Date: firstDay}
	}
	return events
}

func javaProducer(s *stage) {
	s.begin()
	committed := hires("committed", 15_000)
	java := exec.Command("java", "-XX:TieredStopAtLevel=1", "-Dorg.slf4j.simpleLogger.defaultLogLevel=error", "-cp",
		s.kafka.do(s.t, "classpath"), "testdata/Producer.java",
		s.kafka.brokers[0], s.Settings.InputTopic, s.File("committed", rig.Lines(committed)),
		s.File("aborted", rig.Lines(hires("aborted", 15_000))))
	if out, err := java.CombinedOutput(); err != nil {
		s.t.Fatalf("%v\n%s", err, out)
	}
	s.Note(committed)
	s.finish()

	// Again as a backlog, in which one response holds many transactions.
	s.ingest.Stop()
	s.solver.Stop()
	s.Settings.TopicPrefix += "-again"
	s.Forecasts, s.Runs = s.Tail(s.Settings.Forecasts().Name), s.Tail(s.Settings.Runs().Name)
	s.Ingest().Start()
	s.Solver().Start()
	s.Expect()
}

// compactedInput leaves gaps inside batches, and batches with no record at all.
func compactedInput(s *stage) {
	topic := s.Settings.InputTopic
	s.Create(topic, 1,
		map[string]string{"cleanup.policy": "compact", "segment.ms": "100", "min.cleanable.dirty.ratio": "0.001"})
	kept, replaced := hires("kept", 3000), hires("replaced", 3000)
	write := func(events []model.Event, from, step int) {
		var records []*kgo.Record
		for i := from; i < len(events); i += step {
			records = append(records,
				&kgo.Record{Topic: topic, Key: fmt.Append(nil, i), Value: message.AppendJSON(nil, &events[i])})
		}
		// The cleaner keeps each producer's last batch, even when it has emptied it.
		must(s.t, s.Outsider().ProduceSync(s.Context(), records...).FirstErr())
	}
	for from := range 3 {
		write(replaced, from, 3)
	}
	mixed := slices.Clone(kept)
	for i := 0; i < len(mixed); i += 2 {
		mixed[i] = replaced[i]
	}
	write(mixed, 0, 1)
	write(kept, 0, 2)
	s.Note(kept)
	kafkatest.Eventually(s.t, "the cleaner has run", func() bool {
		time.Sleep(200 * time.Millisecond)
		write(kept[:1], 0, 1) // rolls the segment
		return !slices.ContainsFunc(s.Tail(topic).All(), func(r *kgo.Record) bool {
			return bytes.Contains(r.Value, []byte("replaced"))
		})
	})
	s.ingest.Start()
	s.solver.Start()
	s.events = kept
	s.finish()
}

func brokerRestart(s *stage) {
	s.begin()
	for _, how := range []string{"kill", "stop", "kill"}[:times(1, 3)] {
		s.linger(time.Second)
		s.kafka.do(s.t, how)
		s.kafka.do(s.t, "start")
		s.recovers("The only broker is restarted")
	}
	s.finish()
}

// lostLeader relies on every node leading some partitions of the journal and the tallies.
func lostLeader(s *stage) {
	s.begin()
	s.Ingest().Start().AwaitMetric(shards, rig.Shards/2)
	for node := range times(1, 3) {
		s.linger(time.Second)
		s.kafka.do(s.t, "kill", "--node", strconv.Itoa(node+1))
		s.recovers("One of three brokers is killed")
		if *long {
			s.kafka.do(s.t, "start", "--node", strconv.Itoa(node+1))
			s.AwaitReplicas()
		}
	}
	s.finish()
}
