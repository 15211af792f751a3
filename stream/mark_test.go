package stream_test

import (
	"errors"
	"net/netip"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"
	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/stream"
)

// readTo returns the mark of a fetcher that has read partition 0 up to an offset.
func (b *bench) readTo(fetcher *stream.Fetcher, next int64) stream.Mark {
	for chunk := range fetcher.Chunks() {
		if chunk.Next >= next {
			return chunk.Mark
		}
	}
	b.t.Fatal(fetcher.Err())
	return stream.Mark{}
}

func (b *bench) markAt(next int64) stream.Mark {
	fetcher := b.client.Fetch(b.Context(), b.topic, map[int]int64{0: 0})
	defer fetcher.Close()
	return b.readTo(fetcher, next)
}

func wantTruncation(t *testing.T, err error, offset, intact int64) {
	t.Helper()
	var loss *stream.LossError
	if !errors.As(err, &loss) || !loss.Truncated || loss.Offset != offset || loss.Intact != intact ||
		loss.Elected != (intact > 0) {
		t.Errorf("got %v (%+v), want a truncation below %d that leaves %d intact", err, loss, offset, intact)
	}
}

func TestALogThatIsTruncatedAndGrowsPastTheReader(t *testing.T) {
	t.Parallel()
	broker := kafkatest.NewRestorable(t)
	b := newBench(t, broker.Cluster, 1)
	b.Produce(b.topic.Name, 0, "0", "1")
	backup := broker.Backup()
	b.Produce(b.topic.Name, 0, "2", "3")
	fetcher, witness := b.client.Fetch(b.Context(), b.topic, map[int]int64{0: 0}), b.client.Witness(b.topic,
		stream.Sightings{})
	mark := b.readTo(fetcher, 4)
	_, err := witness.Ends(b.Context())
	must(t, err)

	broker.Elect(backup, func(c *kafkatest.Cluster) { c.Produce(b.topic.Name, 0, "a", "b", "c") }, b.topic.Name)
	for chunk := range fetcher.Chunks() {
		t.Errorf("read on to offset %d", chunk.Next)
	}
	wantTruncation(t, fetcher.Err(), 4, 2)
	_, err = witness.Ends(b.Context())
	wantTruncation(t, err, 4, 2)
	_, err = b.Connect().Verify(b.Context(), b.topic, stream.Marks{mark})
	wantTruncation(t, err, 4, 2)
}

func TestOnlyTheChecksumShowsARestoreThatUsesAnEpochAgain(t *testing.T) {
	t.Parallel()
	broker := kafkatest.NewRestorable(t)
	b := newBench(t, broker.Cluster, 1)
	backup := broker.Backup()
	b.Produce(b.topic.Name, 0, "0")
	mark := b.markAt(1)
	broker.Restore(backup)
	b.Produce(b.topic.Name, 0, "a", "b")
	_, err := b.client.Verify(b.Context(), b.topic, stream.Marks{mark})
	wantTruncation(t, err, 1, 0)
	mark.Sum = 0
	_, err = b.client.Verify(b.Context(), b.topic, stream.Marks{mark})
	must(t, err)
}

func TestAWriteThatLandsOnAnAcknowledgedOne(t *testing.T) {
	t.Parallel()
	broker := kafkatest.NewRestorable(t)
	b := newBench(t, broker.Cluster, 1)
	backup, outbox := broker.Backup(), b.client.Witness(b.topic, stream.Sightings{}).Outbox()
	outbox.Add(0, nil, []byte("lost"))
	must(t, outbox.Flush(b.Context()))
	broker.Restore(backup)
	outbox.Add(0, nil, []byte("in its place"))
	wantTruncation(t, outbox.Flush(b.Context()), 1, 0)
}

func TestMarksOutlastElectionsCompactionAndRetention(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.NewFake(t), 1)
	b.Configure(b.topic.Name, "cleanup.policy", "compact")
	var marks []stream.Marks
	for next := range int64(4) {
		record := &kgo.Record{Topic: b.topic.Name, Key: []byte("key"), Value: []byte{byte(next)}}
		must(t, b.Outsider().ProduceSync(b.Context(), record).FirstErr())
		marks = append(marks, stream.Marks{b.markAt(next + 1)})
		b.Fake.ShufflePartitionLeaders()
	}
	for _, change := range []func(){func() {}, b.Fake.Compact, func() { b.DeleteRecords(b.topic.Name, 0, 2) }} {
		change()
		ends, err := b.client.Verify(b.Context(), b.topic, marks...)
		if err != nil || !slices.Equal(ends.Offsets(), []int64{4}) {
			t.Fatalf("got %v, %v", ends, err)
		}
	}
}

func TestEmptyMetadataIsNoDeletedTopic(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.NewFake(t), 1)
	own := netip.MustParseAddrPort(b.Settings.Brokers[0])
	var asked atomic.Int64
	b.Fake.ControlKey(int16(kmsg.Metadata), func(r kmsg.Request) (kmsg.Response, error, bool) {
		b.Fake.KeepControl()
		topics, response := r.(*kmsg.MetadataRequest).Topics, r.ResponseKind().(*kmsg.MetadataResponse)
		if len(topics) == 0 {
			return nil, nil, false
		}
		switch asked.Add(1) {
		case 1:
		case 2: // as from a broker that is starting
			response.Topics = []kmsg.MetadataResponseTopic{{Topic: topics[0].Topic, ErrorCode: 3}}
		case 3:
			response.Brokers = []kmsg.MetadataResponseBroker{{Host: "127.0.0.1", Port: int32(own.Port())}}
		default:
			return nil, nil, false
		}
		return response, nil, true
	})
	if topic, err := b.client.Describe(b.Context(), b.topic.Name); err != nil || topic != b.topic || asked.Load() < 4 {
		t.Errorf("got %v, %v after %d requests", topic, err, asked.Load())
	}
}

func TestOldBrokers(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.NewFake(t, kfake.MaxVersions(kversion.V2_4_0())), 1)
	b.Produce(b.topic.Name, 0, "0")
	b.want(0, "0")
	if b.topic.ID != stream.NoID || b.client.Release() != "2.4" {
		t.Errorf("got topic %v on %v", b.topic, b.client.Release())
	}
	older := kafkatest.NewFake(t, kfake.MaxVersions(kversion.V2_1_0()))
	_, err := stream.Connect(b.Context(), older.Settings, zap.NewNop())
	wantError(t, err, "too old", "Fetch 11", "2.4 or later")
}
