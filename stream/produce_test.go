package stream_test

import (
	"crypto/rand"
	"fmt"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/stream"
)

func noise(size int) []byte {
	b := make([]byte, size)
	_, _ = rand.Read(b)
	return b
}

func TestAnotherClientReadsWhatWeWrite(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.New(t), 1)
	sent := []stream.Message{{Key: []byte("tombstone")}, {Value: []byte{}}, {Value: noise(stream.MaxMessageBytes)}}
	for i := range 30_000 { // more than one batch, and compressible
		sent = append(sent, stream.Message{Key: fmt.Append(nil, i), Value: fmt.Appendf(nil, "%060d", i)})
	}
	outbox := b.client.Outbox(b.topic)
	var acknowledged int64
	outbox.Acknowledged = func(_ int, first, next int64) {
		if first != acknowledged {
			t.Errorf("a batch landed at %d, want %d", first, acknowledged)
		}
		acknowledged = next
	}
	for _, m := range sent {
		outbox.Add(0, m.Key, m.Value)
	}
	must(t, outbox.Flush(b.Context()))
	var got []*kgo.Record
	for outsider := b.Outsider(kgo.ConsumeTopics(b.topic.Name)); len(got) < len(sent); {
		fetches := outsider.PollFetches(b.Context())
		must(t, fetches.Err())
		got = append(got, fetches.Records()...)
	}
	same := func(a, b []byte) bool { return slices.Equal(a, b) && (a == nil) == (b == nil) }
	if !slices.EqualFunc(got, sent,
		func(r *kgo.Record, m stream.Message) bool { return same(r.Key, m.Key) && same(r.Value, m.Value) }) {
		t.Error("the records differ")
	}
	if acknowledged != int64(len(sent)) {
		t.Errorf("%d records were acknowledged, want %d", acknowledged, len(sent))
	}
	outbox.Add(0, nil, noise(stream.MaxMessageBytes+1))
	wantError(t, outbox.Flush(b.Context()), "the limit is")
}

func TestKeysGoWhereTheJavaClientPutsThem(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.NewFake(t), 7)
	outbox, java := b.client.Outbox(b.topic), kgo.StickyKeyPartitioner(nil).ForTopic("")
	for i := range 100 {
		key := fmt.Append(nil, "firm", i*i)
		if got, want := outbox.PartitionOf(key), java.Partition(&kgo.Record{Key: key}, 7); got != want {
			t.Errorf("%s: got partition %d, want %d", key, got, want)
		}
	}
}

func TestNoBatchOvertakesAFailedOne(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.NewFake(t), 1)
	requests := 0
	b.Fake.ControlKey(int16(kmsg.Produce), func(request kmsg.Request) (kmsg.Response, error, bool) {
		b.Fake.KeepControl()
		if acks := request.(*kmsg.ProduceRequest).Acks; acks != -1 {
			t.Errorf("acks is %d", acks)
		}
		requests++
		switch requests {
		case 1:
			return nil, fmt.Errorf("drop the connection"), true
		case 3:
			response := request.ResponseKind().(*kmsg.ProduceResponse)
			response.Topics = []kmsg.ProduceResponseTopic{
				{
					Topic:      b.topic.Name,
					Partitions: []kmsg.ProduceResponseTopicPartition{{ErrorCode: kerr.NotEnoughReplicas.Code}},
				},
			}
			return response, nil, true
		}
		return nil, nil, false
	})
	outbox := b.client.Outbox(b.topic)
	var sent []string
	for range 3 {
		sent = append(sent, string(noise(600_000)))
		outbox.Add(0, nil, []byte(sent[len(sent)-1]))
	}
	must(t, outbox.Flush(b.Context()))
	b.want(0, sent...)
	if b.client.Retries() < 2 {
		t.Errorf("%d retries, want at least 2", b.client.Retries())
	}
}

func TestTopicsAreCreatedAndChecked(t *testing.T) {
	t.Parallel()
	cluster := kafkatest.New(t)
	client, spec := cluster.Connect(), cluster.Settings.Journal(3)
	created, err := client.Ensure(cluster.Context(), spec)
	must(t, err)
	found, err := client.Ensure(cluster.Context(), spec)
	if err != nil || found != created || found.Partitions != 3 || len(found.ID) != 22 {
		t.Errorf("created %v, then found %v, %v", created, found, err)
	}
	for name, wrong := range map[string]string{
		"retention.ms": "1000000", "retention.bytes": "1000000", "cleanup.policy": "compact",
		"unclean.leader.election.enable": "true",
	} {
		cluster.Configure(spec.Name, name, wrong)
		_, err := client.Ensure(cluster.Context(), spec)
		wantError(t, err, spec.Name, "--add-config "+name+"="+spec.Required[name])
		cluster.Configure(spec.Name, name, spec.Required[name])
	}
}

func TestAHeaderIsOnEveryLaterRecord(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.New(t), 1)
	outbox := b.client.Outbox(b.topic)
	outbox.Add(0, nil, []byte("before"))
	outbox.SetHeader("delivery", "march")
	outbox.Add(0, nil, []byte("after"))
	must(t, outbox.Flush(b.Context()))
	records := b.Tail(b.topic.Name).All()
	if h := records[1].Headers; len(records[0].Headers) > 0 || len(h) != 1 || h[0].Key != "delivery" ||
		string(h[0].Value) != "march" {
		t.Errorf("got %v and %v", records[0].Headers, h)
	}
}
