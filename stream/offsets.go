package stream

import (
	"context"
	"fmt"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
)

// Starts returns the first offset that each partition still holds.
func (c *Client) Starts(ctx context.Context, topic Topic) ([]int64, error) {
	return c.offsets(ctx, topic, kafka.FirstOffset)
}

// Ends returns, for each partition that the topic now has, the offset at which a
// reader has seen all that is committed. An open transaction holds it back.
func (c *Client) Ends(ctx context.Context, topic Topic) ([]int64, error) {
	return c.offsets(ctx, topic, kafka.LastOffset)
}

func (c *Client) offsets(ctx context.Context, topic Topic, which int64) ([]int64, error) {
	var marks Marks
	err := c.retry(ctx, "list the offsets of topic "+topic.Name, func() error {
		l, err := c.locate(ctx, topic)
		if err == nil {
			marks, err = c.list(ctx, l, l.all(), which)
		}
		return err
	})
	return marks.Offsets(), err
}

// list makes one attempt to learn the first or last offsets of some partitions.
func (c *Client) list(ctx context.Context, l layout, partitions []int, which int64) (Marks, error) {
	byLeader := map[string][]listoffsets.RequestPartition{}
	for _, partition := range partitions {
		leader := l.leaders[partition]
		byLeader[leader] = append(byLeader[leader], listoffsets.RequestPartition{
			Partition: int32(partition), CurrentLeaderEpoch: l.epochs[partition], Timestamp: which,
		})
	}
	marks := make(Marks, l.Partitions)
	for leader, asked := range byLeader {
		response, err := call[*listoffsets.Response](ctx, c, leader, &listoffsets.Request{
			ReplicaID: -1, IsolationLevel: readCommitted,
			Topics: []listoffsets.RequestTopic{{Topic: l.Name, Partitions: asked}},
		})
		if err != nil {
			return nil, fmt.Errorf("partition %d: %w", asked[0].Partition, err)
		}
		if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != len(asked) {
			return nil, errMalformed
		}
		for _, p := range response.Topics[0].Partitions {
			if err := brokerError(p.ErrorCode, ""); err != nil {
				return nil, fmt.Errorf("partition %d: %w", p.Partition, err)
			}
			if p.Partition < 0 || int(p.Partition) >= len(marks) {
				return nil, errMalformed
			}
			marks[p.Partition] = Mark{Next: p.Offset, Term: l.epochs[p.Partition] + 1}
		}
	}
	return marks, nil
}
