package stream_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/stream"
)

// bench is a cluster with one topic.
type bench struct {
	*kafkatest.Cluster
	t      testing.TB
	client *stream.Client
	topic  stream.Topic
}

func newBench(t testing.TB, cluster *kafkatest.Cluster, partitions int) *bench {
	b := &bench{Cluster: cluster, t: t, client: cluster.Connect()}
	b.create(partitions)
	return b
}

func (b *bench) create(partitions int) {
	var err error
	b.topic, err = b.client.Ensure(b.Context(), stream.Spec{Name: b.Settings.InputTopic, Partitions: partitions})
	must(b.t, err)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

// values returns what partition 0 holds from an offset on.
func (b *bench) values(from int64) (values []string) {
	_, err := b.client.CatchUp(b.Context(), b.topic, []int64{from}, func(_ int, m stream.Message) error {
		values = append(values, string(m.Value))
		return nil
	})
	must(b.t, err)
	return values
}

func (b *bench) want(from int64, want ...string) {
	b.t.Helper()
	if got := b.values(from); !slices.Equal(got, want) {
		b.t.Errorf("from offset %d: got %.40q, want %.40q", from, got, want)
	}
}

// failure reads partition 0 from an offset until the fetcher stops.
func (b *bench) failure(topic stream.Topic, from int64) error {
	fetcher := b.client.Fetch(b.Context(), topic, map[int]int64{0: from})
	for chunk := range fetcher.Chunks() {
		if chunk.Next != from {
			b.t.Errorf("read on to offset %d", chunk.Next)
		}
	}
	return fetcher.Err()
}

func TestEveryCodecIsReadFromTheMiddleOfABatch(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.New(t), 1)
	var all []string
	for _, codec := range []kgo.CompressionCodec{
		kgo.NoCompression(), kgo.GzipCompression(), kgo.SnappyCompression(), kgo.Lz4Compression(),
		kgo.ZstdCompression(),
	} {
		outsider := b.Outsider(kgo.ProducerBatchCompression(codec), kgo.ManualFlushing())
		for range 10 {
			all = append(all, fmt.Sprint(len(all), strings.Repeat("abc", 100)))
			outsider.Produce(b.Context(),
				&kgo.Record{
					Topic: b.topic.Name, Value: []byte(all[len(all)-1]), Headers: []kgo.RecordHeader{{Key: "trace"}},
				}, nil)
		}
		must(t, outsider.Flush(b.Context()))
	}
	for from := 3; from < len(all); from += 10 {
		b.want(int64(from), all[from:]...)
	}
}

func TestOnlyCommittedRecordsAreRead(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.New(t), 1)
	one, two := b.Outsider(kgo.TransactionalID(b.topic.Name+"1")), b.Outsider(kgo.TransactionalID(b.topic.Name+"2"))
	begin := func(producer *kgo.Client, value string) {
		must(t, producer.BeginTransaction())
		must(t, producer.ProduceSync(b.Context(), &kgo.Record{Topic: b.topic.Name, Value: []byte(value)}).FirstErr())
	}
	begin(one, "aborted first")
	begin(two, "interleaved")
	b.Produce(b.topic.Name, 0, "plain")
	b.want(0) // all lies behind an open transaction
	must(t, one.EndTransaction(b.Context(), kgo.TryAbort))
	begin(one, "after an abort")
	must(t, two.EndTransaction(b.Context(), kgo.TryCommit))
	must(t, one.EndTransaction(b.Context(), kgo.TryCommit))
	begin(two, "aborted last")
	must(t, two.EndTransaction(b.Context(), kgo.TryAbort))
	kafkatest.Eventually(t, "all four markers are written", func() bool {
		ends, err := b.client.Ends(b.Context(), b.topic)
		return err == nil && ends[0] == 9
	})
	b.want(0, "interleaved", "plain", "after an abort")
	b.want(2, "plain", "after an abort")
	b.want(8)
}

func TestCompactionGapsArePassed(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.NewFake(t), 1)
	b.Configure(b.topic.Name, "cleanup.policy", "compact")
	outsider := b.Outsider()
	for i, key := range []string{"a", "b", "b", "b", "b", "c"} {
		must(t, outsider.ProduceSync(b.Context(),
			&kgo.Record{Topic: b.topic.Name, Key: []byte(key), Value: fmt.Append(nil, key, i)}).FirstErr())
	}
	b.Fake.Compact()
	b.want(0, "a0", "b4", "c5")
	b.want(2, "b4", "c5")
}

func TestLostOffsetsAreLoud(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.New(t), 1)
	b.Produce(b.topic.Name, 0, "0", "1", "2", "3")
	b.DeleteRecords(b.topic.Name, 0, 3)
	var lost *stream.LossError
	if err := b.failure(b.topic, 1); !errors.As(err, &lost) ||
		*lost != (stream.LossError{Topic: b.topic.Name, Offset: 1, Start: 3, End: 4}) {
		t.Errorf("below the start: got %v", err)
	}
	wantError(t, b.failure(b.topic, 9), "ends at offset 4", "lost records")
}

func TestRecreatedTopicIsNeitherReadNorWritten(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.New(t), 1)
	old := b.topic
	b.DeleteTopic(old.Name)
	b.create(1)
	b.Produce(old.Name, 0, "0", "1", "2")
	wantError(t, b.failure(old, 1), "recreated")
	outbox := b.client.Outbox(old)
	outbox.Add(0, nil, []byte("x"))
	wantError(t, outbox.Flush(b.Context()), "recreated")
}

func TestReadingAndWritingFollowLeaders(t *testing.T) {
	t.Parallel()
	const partitions, rounds = 6, 4
	b := newBench(t, kafkatest.NewFake(t), partitions)
	from := map[int]int64{}
	for partition := range partitions {
		from[partition] = 0
	}
	fetcher, outbox := b.client.Fetch(b.Context(), b.topic, from), b.client.Outbox(b.topic)
	defer fetcher.Close()
	got := make([]string, partitions)
	for round := range rounds {
		b.Fake.ShufflePartitionLeaders()
		for partition := range partitions {
			outbox.Add(partition, nil, fmt.Append(nil, round))
		}
		must(t, outbox.Flush(b.Context()))
	}
	for read := 0; read < partitions*rounds; {
		chunk, open := <-fetcher.Chunks()
		if !open {
			t.Fatal(fetcher.Err())
		}
		must(t, chunk.Each(new(bytes.Buffer), func(m stream.Message) error {
			got[chunk.Partition] += string(m.Value)
			read++
			return nil
		}))
	}
	if want := slices.Repeat([]string{"0123"}, partitions); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func BenchmarkFetch(b *testing.B) {
	const messages = 1_000_000
	bench := newBench(b, kafkatest.New(b), 6)
	outbox := bench.client.Outbox(bench.topic)
	for i := range messages {
		outbox.Add(i%6, nil, fmt.Appendf(nil, `{"type":"hire","worker":"w%d","firm":"f%d","date":"2024-01-%02d"}`,
			i*7919%1_500_000, i*31%200_000, i%28+1))
	}
	must(b, outbox.Flush(bench.Context()))
	b.ReportAllocs()
	read := 0
	for b.Loop() {
		_, err := bench.client.CatchUp(bench.Context(), bench.topic, nil, func(int, stream.Message) error {
			read++
			return nil
		})
		must(b, err)
	}
	b.ReportMetric(float64(read)/b.Elapsed().Seconds(), "messages/s")
}

func TestAFetcherThatIsNotReadStopsFetching(t *testing.T) {
	t.Parallel()
	const batches = 20
	b := newBench(t, kafkatest.NewFake(t), 1)
	outbox := b.client.Outbox(b.topic)
	for range batches {
		outbox.Add(0, nil, noise(stream.MaxMessageBytes))
	}
	must(t, outbox.Flush(b.Context()))
	var requests atomic.Int64
	b.Fake.ControlKey(int16(kmsg.Fetch), func(kmsg.Request) (kmsg.Response, error, bool) {
		requests.Add(1)
		return nil, nil, false
	})
	fetcher := b.client.Fetch(b.Context(), b.topic, map[int]int64{0: 0})
	defer fetcher.Close()
	for read := int64(0); read < batches; read = (<-fetcher.Chunks()).Next {
		time.Sleep(10 * time.Millisecond) // a chance to run ahead
		if ahead := requests.Load() - read; ahead > 6 {
			t.Fatalf("it is %d requests ahead", ahead)
		}
	}
}
