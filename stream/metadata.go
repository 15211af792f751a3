package stream

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
)

const (
	// metadataVersion is the first that carries topic ids. kafka-go stops short of it.
	metadataVersion = 10
	metadataTimeout = 5 * time.Second
	// deletionGrace is how long a topic may be unknown before it counts as
	// deleted. A broker learns of a new topic a little after its creation.
	deletionGrace = 5 * time.Second
	readCommitted = 1
)

// ErrNoTopic says that no topic has the name.
var ErrNoTopic = errors.New("the topic does not exist")

// LossError says that records are gone for good: the topic was deleted or
// recreated, or a partition does not hold the offset that was to be read next.
type LossError struct {
	Topic     string
	Recreated bool // if so, the fields below are zero

	Partition  int
	Offset     int64
	Start, End int64 // of what the partition holds
}

func (e *LossError) Error() string {
	switch {
	case e.Recreated:
		return fmt.Sprintf("%s has been deleted or recreated", e.Topic)
	case e.Offset < e.Start:
		return fmt.Sprintf(
			"offsets %d to %d of partition %d were removed, by retention or by hand, before they were read",
			e.Offset, e.Start-1, e.Partition)
	}
	return fmt.Sprintf("partition %d ends at offset %d but had been read to %d: the broker has lost records",
		e.Partition, e.End, e.Offset)
}

// Topic is one life of a topic: one created again under its name has a new ID.
type Topic struct {
	Name       string
	ID         string // as Kafka's tools print it
	Partitions int
}

// layout is a topic as one broker sees it.
type layout struct {
	Topic
	leaders []string // by partition; empty while there is none
	err     error
}

// metadata makes one attempt to learn the layout of the named topics.
func (c *Client) metadata(ctx context.Context, names ...string) (map[string]layout, error) {
	request := metadataRequest(names)
	reply, err := c.converse(ctx, c.anyBroker(), metadataTimeout, func(conn io.ReadWriter) (any, error) {
		if _, err := conn.Write(request); err != nil {
			return nil, err
		}
		return readResponse(conn)
	})
	if err != nil {
		return nil, err
	}
	brokers, layouts, err := parseMetadata(reply.(*cursor))
	for _, broker := range brokers {
		c.learn(broker)
	}
	return layouts, err
}

func metadataRequest(names []string) []byte {
	b := make([]byte, 4, 128)
	b = binary.BigEndian.AppendUint16(b, uint16(protocol.Metadata))
	b = binary.BigEndian.AppendUint16(b, metadataVersion)
	b = binary.BigEndian.AppendUint32(b, correlationID)
	b = binary.BigEndian.AppendUint16(b, uint16(len(clientID)))
	b = append(append(b, clientID...), 0) // no tags
	b = binary.AppendUvarint(b, uint64(len(names)+1))
	for _, name := range names {
		b = append(b, make([]byte, 16)...) // no id
		b = binary.AppendUvarint(b, uint64(len(name)+1))
		b = append(append(b, name...), 0)
	}
	b = append(b, 0, 0, 0, 0) // create nothing, list no permissions (twice), no tags
	binary.BigEndian.PutUint32(b, uint32(len(b)-4))
	return b
}

func parseMetadata(c *cursor) (map[int32]string, map[string]layout, error) {
	c.skipTags()
	c.int32() // throttle time
	brokers := map[int32]string{}
	for range c.compactArray() {
		id, host, port := c.int32(), c.compactString(), c.int32()
		brokers[id] = address(host, port)
		c.compactString() // rack
		c.skipTags()
	}
	c.compactString() // cluster id
	c.int32()         // controller
	layouts := map[string]layout{}
	for range c.compactArray() {
		l := layout{err: brokerError(c.int16(), "")}
		l.Name, l.ID = c.compactString(), base64.RawURLEncoding.EncodeToString(c.take(16))
		c.take(1) // internal
		l.Partitions = c.compactArray()
		l.leaders = make([]string, l.Partitions)
		for range l.Partitions {
			c.int16() // an error here shows as no leader
			partition, leader := c.int32(), c.int32()
			if partition < 0 || int(partition) >= l.Partitions {
				return nil, nil, errMalformed
			}
			l.leaders[partition] = brokers[leader]
			c.int32()     // leader epoch
			for range 3 { // replicas: all, in sync and offline
				c.take(4 * int64(c.compactArray()))
			}
			c.skipTags()
		}
		c.int32() // permissions
		c.skipTags()
		layouts[l.Name] = l
	}
	if c.broken {
		return nil, nil, errMalformed
	}
	return brokers, layouts, nil
}

func address(host string, port int32) string { return net.JoinHostPort(host, strconv.Itoa(int(port))) }

// lookUp makes one attempt to learn one topic's layout.
func (c *Client) lookUp(ctx context.Context, name string) (layout, error) {
	layouts, err := c.metadata(ctx, name)
	if err != nil {
		return layout{}, err
	}
	l, listed := layouts[name]
	if !listed || errors.Is(l.err, kafka.UnknownTopicOrPartition) {
		return layout{}, ErrNoTopic
	}
	return l, l.err
}

// Describe returns the topic that now has the name, or [ErrNoTopic].
func (c *Client) Describe(ctx context.Context, name string) (Topic, error) {
	var l layout
	err := c.retry(ctx, "describe topic "+name, func() (err error) {
		if l, err = c.lookUp(ctx, name); errors.Is(err, ErrNoTopic) {
			return finalError{err}
		}
		return err
	})
	return l.Topic, err
}

// Refresh returns topic with its present number of partitions, or a [*LossError].
func (c *Client) Refresh(ctx context.Context, topic Topic) (Topic, error) {
	var l layout
	err := c.retry(ctx, "describe topic "+topic.Name, func() (err error) {
		l, err = c.locate(ctx, topic)
		return err
	})
	return l.Topic, err
}

// locate finds the leaders of a known topic, and fails for good if it has gone.
func (c *Client) locate(ctx context.Context, topic Topic) (layout, error) {
	gone := finalError{&LossError{Topic: topic.Name, Recreated: true}}
	l, err := c.lookUp(ctx, topic.Name)
	for began := time.Now(); errors.Is(err, ErrNoTopic); l, err = c.lookUp(ctx, topic.Name) {
		if time.Since(began) > deletionGrace {
			return layout{}, gone
		}
		time.Sleep(5 * firstBackoff)
	}
	switch {
	case err != nil:
		return layout{}, err
	case l.ID != topic.ID:
		return layout{}, gone
	case l.Partitions < topic.Partitions:
		return layout{}, errors.New("the broker's metadata is out of date")
	}
	return l, nil
}

// Starts returns the first offset that each partition still holds.
func (c *Client) Starts(ctx context.Context, topic Topic) ([]int64, error) {
	return c.offsets(ctx, topic, kafka.FirstOffset)
}

// Ends returns, for each partition that the topic now has, the offset at which a
// reader has seen all that is committed. An open transaction holds it back.
func (c *Client) Ends(ctx context.Context, topic Topic) ([]int64, error) {
	return c.offsets(ctx, topic, kafka.LastOffset)
}

func (c *Client) offsets(ctx context.Context, topic Topic, which int64) (offsets []int64, err error) {
	err = c.retry(ctx, "list the offsets of topic "+topic.Name, func() error {
		l, err := c.locate(ctx, topic)
		if err != nil {
			return err
		}
		byLeader := map[string][]listoffsets.RequestPartition{}
		for partition, leader := range l.leaders {
			if leader == "" {
				return fmt.Errorf("partition %d: %w", partition, kafka.LeaderNotAvailable)
			}
			byLeader[leader] = append(byLeader[leader],
				listoffsets.RequestPartition{Partition: int32(partition), CurrentLeaderEpoch: -1, Timestamp: which})
		}
		offsets = make([]int64, l.Partitions)
		for leader, partitions := range byLeader {
			if err := c.listOffsets(ctx, leader, listoffsets.RequestTopic{Topic: topic.Name, Partitions: partitions},
				offsets); err != nil {
				return err
			}
		}
		return nil
	})
	return offsets, err
}

func (c *Client) listOffsets(
	ctx context.Context, leader string, asked listoffsets.RequestTopic, offsets []int64,
) error {
	response, err := call[*listoffsets.Response](ctx, c, leader, 5, &listoffsets.Request{
		ReplicaID: -1, IsolationLevel: readCommitted, Topics: []listoffsets.RequestTopic{asked},
	})
	if err != nil {
		return err
	}
	if len(response.Topics) != 1 || len(response.Topics[0].Partitions) != len(asked.Partitions) {
		return errMalformed
	}
	for _, p := range response.Topics[0].Partitions {
		if err := brokerError(p.ErrorCode, ""); err != nil {
			return fmt.Errorf("partition %d: %w", p.Partition, err)
		}
		if p.Partition < 0 || int(p.Partition) >= len(offsets) {
			return errMalformed
		}
		offsets[p.Partition] = p.Offset
	}
	return nil
}
