package kafkatest

import (
	"strings"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// Topics returns the names of the test's own topics.
func (c *Cluster) Topics() (names []string) {
	response, err := kmsg.NewPtrMetadataRequest().RequestWith(c.Context(), c.admin)
	c.must(err)
	for _, topic := range response.Topics {
		if strings.HasPrefix(*topic.Topic, c.Settings.TopicPrefix) {
			names = append(names, *topic.Topic)
		}
	}
	return names
}

// ResetGroup does what an operator would to have a group that has stopped read a topic from offset 0.
func (c *Cluster) ResetGroup(group, topic string) {
	request := kmsg.NewPtrOffsetCommitRequest()
	described, err := c.ours().Describe(c.Context(), topic)
	c.must(err)
	asked := kmsg.NewOffsetCommitRequestTopic()
	for partition := range int32(described.Partitions) {
		commit := kmsg.NewOffsetCommitRequestTopicPartition()
		commit.Partition = partition
		asked.Partitions = append(asked.Partitions, commit)
	}
	asked.Topic = topic
	request.Group, request.Topics = group, append(request.Topics, asked)
	response, err := request.RequestWith(c.Context(), c.admin)
	c.must(err)
	for _, partition := range response.Topics[0].Partitions {
		c.mustCode(partition.ErrorCode)
	}
}
