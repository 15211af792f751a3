package stream_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/stream"
)

func TestRecordsHaveTheirTimesUntilTheirTopicIsDeleted(t *testing.T) {
	cluster := kafkatest.New(t)
	ctx, client, name := cluster.Context(), cluster.Connect(), cluster.Settings.InputTopic
	cluster.Create(name, 2, nil)
	start := time.Now().Truncate(time.Second)
	var records []*kgo.Record
	var want, got []int64
	for _, seconds := range []time.Duration{0, 5, 9} {
		stamp := start.Add(seconds * time.Second)
		records = append(records, &kgo.Record{Topic: name, Value: []byte("x"), Timestamp: stamp})
		want = append(want, stamp.UnixMilli())
	}
	must(t, cluster.Outsider().ProduceSync(ctx, records...).FirstErr())
	topic, err := client.Describe(ctx, name)
	must(t, err)
	_, err = client.CatchUp(ctx, topic, nil, func(_ int, m stream.Message) error {
		got = append(got, m.Time)
		return nil
	})
	must(t, err)
	if !slices.Equal(got, want) {
		t.Errorf("the times are %v, want %v", got, want)
	}
	for seconds, first := range map[time.Duration]int64{-1: 0, 5: 1, 6: 2, 10: 3} {
		offsets, err := client.OffsetsAt(ctx, topic, start.Add(seconds*time.Second))
		must(t, err)
		if !slices.Equal(offsets, []int64{first, 0}) {
			t.Errorf("the offsets at second %d are %v, want %d and 0", seconds, offsets, first)
		}
	}
	must(t, client.Delete(ctx, name))
	kafkatest.Eventually(t, "the topic has gone", func() bool {
		_, err := client.Describe(ctx, name)
		return errors.Is(err, stream.ErrNoTopic)
	})
	must(t, client.Delete(ctx, name))
}
