package stream

import (
	"context"
	"errors"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/deletetopics"
)

// Delete deletes a topic, if there is one of that name.
func (c *Client) Delete(ctx context.Context, name string) error {
	if _, err := c.Describe(ctx, name); errors.Is(err, ErrNoTopic) { // which needs no right to delete
		return nil
	}
	request := &deletetopics.Request{TopicNames: []string{name}, TimeoutMs: int32(requestTimeout.Milliseconds())}
	return c.retry(ctx, "delete topic "+name, func() error {
		broker := c.anyBroker()
		response, err := call[*deletetopics.Response](ctx, c, broker, request)
		if err != nil {
			return err
		}
		if len(response.Responses) != 1 {
			return errMalformed
		}
		switch err := brokerError(response.Responses[0].ErrorCode, ""); {
		case errors.Is(err, kafka.UnknownTopicOrPartition):
			return nil
		case errors.Is(err, kafka.NotController): // only without KRaft
			c.demote(broker)
			return err
		case errors.Is(err, kafka.TopicDeletionDisabled):
			return finalf("%w: set delete.topic.enable on the brokers", err)
		default:
			return err
		}
	})
}
