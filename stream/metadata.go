package stream

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"net"
	"slices"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
)

const (
	// metadataVersion is the first that carries topic ids. kafka-go stops short of it.
	metadataVersion = 10
	topicIDBytes    = 16
	metadataTimeout = 5 * time.Second
	readCommitted   = 1
)

// ErrNoTopic says that no topic has the name.
var ErrNoTopic = errors.New("the topic does not exist")

var errIncomplete = errors.New("the broker's metadata is incomplete or out of date")

// NoID is the ID of every topic on a broker that gives none.
const NoID = "AAAAAAAAAAAAAAAAAAAAAA"

// Topic is one life of a topic: one created again under its name has a new ID.
type Topic struct {
	Name       string
	ID         string // as Kafka's tools print it
	Partitions int
}

// HasID reports whether t can be the topic that had an id. [NoID] matches any, so
// that the upgrade of a broker loses no topic; marks still show one that was recreated.
func (t Topic) HasID(id string) bool { return t.ID == id || t.ID == NoID || id == NoID }

// layout is a topic as one broker sees it.
type layout struct {
	Condition          // without its settings
	leaders   []string // by partition; empty while there is none
	epochs    []int32  // the leaders'
	err       error
}

// all lists the partitions.
func (l *layout) all() []int {
	partitions := make([]int, l.Partitions)
	for i := range partitions {
		partitions[i] = i
	}
	return partitions
}

// metadata makes one attempt to learn the live brokers and the layout of each named topic.
func (c *Client) metadata(
	ctx context.Context, rights bool, names ...string,
) (brokers map[int32]string, layouts map[string]layout, err error) {
	version, idBytes := versions[protocol.Metadata], 0
	if c.topicIDs {
		version, idBytes = metadataVersion, topicIDBytes
	}
	b := binary.AppendUvarint([]byte{0}, uint64(len(names)+1)) // no tags in the header
	for _, name := range names {
		b = append(b, make([]byte, idBytes)...)
		b = binary.AppendUvarint(b, uint64(len(name)+1))
		b = append(append(b, name...), 0)
	}
	b = append(b, 0, 0, 0, 0) // create nothing, list no rights on the cluster or the topics, no tags
	if rights {
		b[len(b)-2] = 1
	}
	response, err := c.callEncoded(ctx, c.anyBroker(), protocol.Metadata, version, b)
	if err != nil {
		return nil, nil, err
	}
	if brokers, layouts, err = parseMetadata(response, idBytes); err != nil {
		return nil, nil, err
	}
	for _, broker := range brokers {
		c.learn(broker)
	}
	// A broker that is starting knows of no brokers, and then of no topics either.
	if len(brokers) == 0 || slices.ContainsFunc(names, func(name string) bool {
		return layouts[name].err == nil && layouts[name].Partitions == 0
	}) {
		return nil, nil, errIncomplete
	}
	return brokers, layouts, nil
}

func parseMetadata(c *cursor, idBytes int) (map[int32]string, map[string]layout, error) {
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
		if errors.Is(l.err, kafka.UnknownTopicOrPartition) {
			l.err = ErrNoTopic
		}
		var id [topicIDBytes]byte
		l.Name = c.compactString()
		copy(id[:], c.take(int64(idBytes)))
		l.ID = base64.RawURLEncoding.EncodeToString(id[:])
		c.take(1) // internal
		l.parsePartitions(c, brokers)
		l.Rights = rightsOf(c.int32())
		c.skipTags()
		layouts[l.Name] = l
	}
	return brokers, layouts, c.err()
}

func (l *layout) parsePartitions(c *cursor, brokers map[int32]string) {
	l.Partitions = c.compactArray()
	l.leaders, l.epochs = make([]string, l.Partitions), make([]int32, l.Partitions)
	l.Replicas, l.InSync = math.MaxInt, math.MaxInt
	replicas := func() int { return len(c.take(4*int64(c.compactArray()))) / 4 }
	for range l.Partitions {
		c.int16() // an error here shows as no leader
		partition := c.int32()
		if partition < 0 || int(partition) >= l.Partitions {
			c.fail()
			return
		}
		l.leaders[partition], l.epochs[partition] = brokers[c.int32()], c.int32()
		if l.leaders[partition] == "" {
			l.Leaderless++
		}
		l.Replicas, l.InSync = min(l.Replicas, replicas()), min(l.InSync, replicas())
		replicas() // offline
		c.skipTags()
	}
}

func address(host string, port int32) string { return net.JoinHostPort(host, strconv.Itoa(int(port))) }

// lookUp makes one attempt to learn one topic's layout.
func (c *Client) lookUp(ctx context.Context, name string) (layout, error) {
	_, layouts, err := c.metadata(ctx, false, name)
	return layouts[name], cmp.Or(err, layouts[name].err)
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

// locate makes one attempt to find the leaders of a known topic.
func (c *Client) locate(ctx context.Context, topic Topic) (layout, error) {
	gone := &LossError{Topic: topic.Name, Recreated: true}
	l, err := c.lookUp(ctx, topic.Name)
	switch {
	case errors.Is(err, ErrNoTopic):
		return layout{}, doubt{gone}
	case err != nil:
		return layout{}, err
	case !l.HasID(topic.ID):
		return layout{}, finalError{gone}
	case l.Partitions < topic.Partitions:
		return layout{}, errIncomplete
	}
	l.ID = topic.ID
	return l, nil
}
