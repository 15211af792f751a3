package stream_test

import (
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/stream"
)

// govern gives a fake a default of one replica, and a policy that refuses some settings.
func govern(fake *kfake.Cluster, refused ...string) {
	fake.ControlKey(int16(kmsg.CreateTopics), func(r kmsg.Request) (kmsg.Response, error, bool) {
		fake.KeepControl()
		topic, response := &r.(*kmsg.CreateTopicsRequest).Topics[0], r.ResponseKind().(*kmsg.CreateTopicsResponse)
		topic.ReplicationFactor = max(1, topic.ReplicationFactor)
		response.Topics = []kmsg.CreateTopicsResponseTopic{{Topic: topic.Topic, ErrorCode: kerr.PolicyViolation.Code}}
		if slices.ContainsFunc(topic.Configs, func(c kmsg.CreateTopicsRequestTopicConfig) bool {
			return slices.Contains(refused, c.Name)
		}) {
			return response, nil, true
		}
		return nil, nil, false
	})
}

func created(t *testing.T, cluster *kafkatest.Cluster, spec stream.Spec) stream.Condition {
	t.Helper()
	client := cluster.Connect()
	_, err := client.Ensure(cluster.Context(), spec)
	must(t, err)
	condition, err := client.Inspect(cluster.Context(), spec.Name)
	must(t, err)
	return condition
}

func TestNewTopicsGetUpToThreeReplicas(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		brokers, asked, replicas int
		inSync                   string
	}{{1, 0, 1, "1"}, {2, 0, 2, "1"}, {4, 0, 3, "2"}, {4, 1, 1, "1"}, {4, 4, 4, "2"}} {
		cluster := kafkatest.NewFake(t, kfake.NumBrokers(c.brokers))
		govern(cluster.Fake)
		cluster.Settings.Replication = c.asked
		got := created(t, cluster, cluster.Settings.Journal(2))
		if inSync := got.Settings["min.insync.replicas"]; got.Replicas != c.replicas || inSync != c.inSync {
			t.Errorf("%+v: got %d replicas, of which %s must be in sync", c, got.Replicas, inSync)
		}
	}
}

func TestRefusedSettingsAreLeftOutOrPrinted(t *testing.T) {
	t.Parallel()
	cluster := kafkatest.NewFake(t)
	govern(cluster.Fake, "segment.bytes", "segment.ms", "unclean.leader.election.enable", "retention.bytes")
	got := created(t, cluster, cluster.Settings.Runs())
	if s := got.Settings; !got.Compacted() || s["min.compaction.lag.ms"] != "86400000" ||
		s["min.insync.replicas"] != "2" {
		t.Errorf("got %v", s)
	}
	if pins := created(t, cluster, cluster.Settings.Pins()); pins.Settings["retention.ms"] != "-1" ||
		pins.Replicas != 3 {
		t.Errorf("got %+v", pins)
	}
	strict := kafkatest.NewFake(t)
	govern(strict.Fake, "retention.ms")
	_, err := strict.Connect().Ensure(strict.Context(), strict.Settings.Journal(2))
	wantError(t, err, "kafka-topics.sh", "--partitions 2 --replication-factor 3", "--config retention.ms=-1")
}
