// Package kafkatest gives a test a Kafka cluster: the real one that
// LABORFLOW_TEST_BROKERS names, or else an in-process fake.
package kafkatest

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest"

	"github.com/laborflow/laborflow/stream"
)

// Patience is how long a test waits for anything, on a loaded machine.
const Patience = 2 * time.Minute

// Cluster is a test's own topics and groups on a cluster that others may share.
type Cluster struct {
	Settings stream.Settings
	Fake     *kfake.Cluster // nil on a real cluster

	t     testing.TB
	admin *kgo.Client
	ours  func() *stream.Client
}

// New returns the real cluster if there is one, and otherwise a fake.
func New(t testing.TB) *Cluster {
	if brokers := os.Getenv("LABORFLOW_TEST_BROKERS"); brokers != "" {
		return At(t, strings.Split(brokers, ","))
	}
	return NewFake(t)
}

// NewFake returns a fake of three brokers, for tests that inject faults.
func NewFake(t testing.TB, options ...kfake.Opt) *Cluster {
	fake, err := kfake.NewCluster(
		append([]kfake.Opt{kfake.NumBrokers(3), kfake.GroupMinSessionTimeout(time.Second)}, options...)...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(fake.Close)
	c := At(t, fake.ListenAddrs())
	c.Fake = fake
	return c
}

// At returns the cluster at the given addresses.
func At(t testing.TB, brokers []string) *Cluster {
	c := &Cluster{Settings: stream.DefaultSettings(), t: t}
	c.Settings.Brokers, c.Settings.Timeout = brokers, Patience
	c.Settings.TopicPrefix = "test-" + strings.ToLower(rand.Text()[:8])
	c.Settings.InputTopic = c.Settings.TopicPrefix + ".events"
	c.admin, c.ours = c.Outsider(), sync.OnceValue(c.Connect)
	return c
}

// Args returns the flags that point a command at the cluster.
func (c *Cluster) Args() []string {
	s := c.Settings
	return []string{
		"--brokers", strings.Join(s.Brokers, ","), "--topic-prefix", s.TopicPrefix, "--input-topic", s.InputTopic,
	}
}

// Context ends with the test, or when patience runs out.
func (c *Cluster) Context() context.Context {
	ctx, cancel := context.WithTimeout(c.t.Context(), Patience)
	c.t.Cleanup(cancel)
	return ctx
}

// Connect returns a client of ours that lasts as long as the test.
func (c *Cluster) Connect() *stream.Client {
	client, err := stream.Connect(c.Context(), c.Settings, zaptest.NewLogger(c.t, zaptest.Level(zap.WarnLevel)))
	c.must(err)
	c.t.Cleanup(client.Close)
	return client
}

// Outsider returns a client that shares no code with ours. It writes to the
// partition that each record names.
func (c *Cluster) Outsider(options ...kgo.Opt) *kgo.Client {
	client, err := kgo.NewClient(append([]kgo.Opt{
		kgo.SeedBrokers(c.Settings.Brokers...), kgo.RecordPartitioner(kgo.ManualPartitioner()),
		kgo.MetadataMinAge(20 * time.Millisecond), kgo.UnknownTopicRetries(-1), kgo.ProducerLinger(0),
	}, options...)...)
	c.must(err)
	c.t.Cleanup(client.Close)
	return client
}

// Produce writes values to one partition as an outsider, and waits until they are there.
func (c *Cluster) Produce(topic string, partition int, values ...string) {
	records := make([]*kgo.Record, len(values))
	for i, value := range values {
		records[i] = &kgo.Record{Topic: topic, Partition: int32(partition), Value: []byte(value)}
	}
	client := c.Outsider() // a new one knows of new partitions and topics
	defer client.Close()
	c.must(client.ProduceSync(c.Context(), records...).FirstErr())
}

// Ends returns where each partition of a topic ends, or nil if there is no such topic.
func (c *Cluster) Ends(topic string) []int64 {
	described, err := c.ours().Describe(c.Context(), topic)
	if errors.Is(err, stream.ErrNoTopic) {
		return nil
	}
	c.must(err)
	ends, err := c.ours().Ends(c.Context(), described)
	c.must(err)
	return ends
}

// Tail follows a topic, which need not exist yet, as an outsider.
type Tail struct {
	cluster  *Cluster
	topic    string
	consumer *kgo.Client
	next     map[int32]int64
	records  []*kgo.Record
}

// Tail returns a tail that starts at the beginning. The topic must have no transactions.
func (c *Cluster) Tail(topic string) *Tail {
	return &Tail{cluster: c, topic: topic, next: map[int32]int64{}}
}

// All returns every record that the topic has held, in order within each partition.
func (t *Tail) All() []*kgo.Record {
	for partition, end := range t.cluster.Ends(t.topic) {
		for t.next[int32(partition)] < end {
			if t.consumer == nil {
				t.consumer = t.cluster.Outsider(kgo.ConsumeTopics(t.topic), kgo.FetchMaxWait(100*time.Millisecond),
					kgo.MetadataMaxAge(time.Second))
			}
			ctx := t.cluster.Context()
			for _, r := range t.consumer.PollFetches(ctx).Records() {
				t.records, t.next[r.Partition] = append(t.records, r), r.Offset+1
			}
			t.cluster.must(ctx.Err())
		}
	}
	return t.records
}

// Table returns the last value of each key that has one.
func (t *Tail) Table() map[string][]byte {
	table := map[string][]byte{}
	for _, r := range t.All() {
		table[string(r.Key)] = r.Value
		if r.Value == nil {
			delete(table, string(r.Key))
		}
	}
	return table
}

// Create makes a topic with the given settings.
func (c *Cluster) Create(topic string, partitions int, settings map[string]string) {
	_, err := c.ours().Ensure(c.Context(), stream.Spec{Name: topic, Partitions: partitions, Initial: settings})
	c.must(err)
}

// DeleteTopic returns once the topic has gone.
func (c *Cluster) DeleteTopic(topic string) {
	request := kmsg.NewPtrDeleteTopicsRequest()
	request.TopicNames, request.Topics = []string{topic}, []kmsg.DeleteTopicsRequestTopic{{Topic: &topic}}
	response, err := request.RequestWith(c.Context(), c.admin)
	c.must(err)
	c.mustCode(response.Topics[0].ErrorCode)
	Eventually(c.t, "the topic is deleted", func() bool {
		_, err := c.ours().Describe(c.Context(), topic)
		return err != nil
	})
}

// DeleteRecords does what retention would to the records below an offset.
func (c *Cluster) DeleteRecords(topic string, partition int, below int64) {
	request := kmsg.NewPtrDeleteRecordsRequest()
	request.Topics = []kmsg.DeleteRecordsRequestTopic{
		{
			Topic:      topic,
			Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Partition: int32(partition), Offset: below}},
		},
	}
	response, err := request.RequestWith(c.Context(), c.admin)
	c.must(err)
	c.mustCode(response.Topics[0].Partitions[0].ErrorCode)
}

// DeleteGroup does what expiry would to an empty group and its offsets.
func (c *Cluster) DeleteGroup(group string) {
	request := kmsg.NewPtrDeleteGroupsRequest()
	request.Groups = []string{group}
	response, err := request.RequestWith(c.Context(), c.admin)
	c.must(err)
	c.mustCode(response.Groups[0].ErrorCode)
}

// Grow raises a topic's number of partitions.
func (c *Cluster) Grow(topic string, partitions int) {
	request := kmsg.NewPtrCreatePartitionsRequest()
	request.Topics = []kmsg.CreatePartitionsRequestTopic{{Topic: topic, Count: int32(partitions)}}
	response, err := request.RequestWith(c.Context(), c.admin)
	c.must(err)
	c.mustCode(response.Topics[0].ErrorCode)
	Eventually(c.t, "the topic has grown", func() bool {
		grown, err := c.ours().Describe(c.Context(), topic)
		return err == nil && grown.Partitions == partitions
	})
}

// AwaitReplicas returns once every replica of every partition is in sync.
func (c *Cluster) AwaitReplicas() {
	Eventually(c.t, "all replicas are in sync", func() bool {
		response, err := kmsg.NewPtrMetadataRequest().RequestWith(c.Context(), c.admin)
		return err == nil && !slices.ContainsFunc(response.Topics, func(t kmsg.MetadataResponseTopic) bool {
			return slices.ContainsFunc(t.Partitions, func(p kmsg.MetadataResponseTopicPartition) bool {
				return len(p.ISR) < len(p.Replicas)
			})
		})
	})
}

// Configure changes one setting of a topic.
func (c *Cluster) Configure(topic, name, value string) {
	request := kmsg.NewPtrIncrementalAlterConfigsRequest()
	request.Resources = []kmsg.IncrementalAlterConfigsRequestResource{{
		ResourceType: kmsg.ConfigResourceTypeTopic, ResourceName: topic,
		Configs: []kmsg.IncrementalAlterConfigsRequestResourceConfig{{Name: name, Value: &value}},
	}}
	response, err := request.RequestWith(c.Context(), c.admin)
	c.must(err)
	c.mustCode(response.Resources[0].ErrorCode)
	Eventually(c.t, "the setting has taken effect", func() bool {
		return c.ours().Check(c.Context(), stream.Spec{Name: topic, Required: map[string]string{name: value}}) == nil
	})
}

func (c *Cluster) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

func (c *Cluster) mustCode(code int16) {
	c.t.Helper()
	if code != 0 {
		c.t.Fatalf("Kafka answered with error %d", code)
	}
}

// Eventually polls until the condition holds, and fails the test if it never does.
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %s in vain until %s", Patience, what)
		}
	}
}
