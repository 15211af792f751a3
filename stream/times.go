package stream

import (
	"context"
	"time"
)

// OffsetsAt returns, for each partition, the first offset whose record has a
// timestamp at or after t, or else the partition's end.
func (c *Client) OffsetsAt(ctx context.Context, topic Topic, t time.Time) ([]int64, error) {
	offsets, err := c.Ends(ctx, topic)
	if err != nil {
		return nil, err
	}
	found, err := c.offsets(ctx, topic, max(0, t.UnixMilli())) // a negative time asks for something else
	for partition, offset := range found[:min(len(found), len(offsets))] {
		if offset >= 0 {
			offsets[partition] = offset
		}
	}
	return offsets, err
}
