package stream

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
)

// versions gives the version of each request that we send. Kafka 2.4 has them all.
var versions = map[protocol.ApiKey]int16{
	protocol.ApiVersions: 0, protocol.Metadata: 9, protocol.CreateTopics: 5, protocol.DescribeConfigs: 2,
	protocol.Produce: 8, protocol.Fetch: 11, protocol.ListOffsets: 5, protocol.OffsetForLeaderEpoch: 3,
	protocol.FindCoordinator: 2, protocol.JoinGroup: 5, protocol.SyncGroup: 3, protocol.Heartbeat: 3,
	protocol.LeaveGroup: 3, protocol.OffsetCommit: 7, protocol.OffsetFetch: 5, protocol.DescribeGroups: 3,
	protocol.DeleteTopics: 3,
}

// negotiate makes one attempt to learn whether a broker takes our requests.
func (c *Client) negotiate(ctx context.Context) error {
	broker := c.anyBroker()
	response, err := c.at(broker).ApiVersions(ctx, &kafka.ApiVersionsRequest{})
	if err != nil {
		return err
	}
	if response.Error != nil {
		return response.Error
	}
	newest := map[protocol.ApiKey]int16{}
	var lacking []string
	for _, api := range response.ApiKeys {
		key := protocol.ApiKey(api.ApiKey)
		newest[key] = int16(api.MaxVersion)
		if version, used := versions[key]; used && int(version) < api.MinVersion && key != protocol.Metadata {
			return finalf("broker %s no longer takes version %d of %s requests: upgrade Laborflow",
				broker, version, key)
		}
	}
	for key, version := range versions {
		if newest[key] < version {
			lacking = append(lacking, fmt.Sprintf("%s %d", key, version))
		}
	}
	slices.Sort(lacking)
	if len(lacking) > 0 {
		return finalf("broker %s is too old, for it lacks the requests %q: upgrade it to Apache Kafka 2.4 or later",
			broker, lacking)
	}
	c.topicIDs, c.release = newest[protocol.Metadata] >= metadataVersion, releaseOf(newest[protocol.Fetch])
	return nil
}

// releaseOf returns the first release with a version of the fetch request, but none before ours.
func releaseOf(fetch int16) string {
	releases := []string{"2.4", "2.7", "3.1", "3.1", "3.5", "3.7", "3.9", "4.1"}
	return releases[min(int(fetch-versions[protocol.Fetch]), len(releases)-1)]
}

// exchange borrows one of the transport's connections, past TLS and SASL. It
// serves as the transport's request and as its response.
type exchange struct {
	talk   func(conn io.ReadWriter) (any, error)
	result any
}

// ApiKey names a request that the transport passes on without looking into it.
func (*exchange) ApiKey() protocol.ApiKey                 { return protocol.ApiVersions }
func (*exchange) Required(map[protocol.ApiKey]int16) bool { return true }

func (e *exchange) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	result, err := e.talk(conn)
	return &exchange{result: result}, err
}

// converse runs talk on a connection to one broker. When ctx ends first, talk
// goes on until the timeout, so it must share nothing that the caller changes.
func (c *Client) converse(
	ctx context.Context, broker string, timeout time.Duration, talk func(io.ReadWriter) (any, error),
) (any, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if broker == "" {
		return nil, kafka.LeaderNotAvailable
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	reply, err := c.transport.RoundTrip(ctx, kafka.TCP(broker), &exchange{talk: talk})
	if err != nil {
		c.demote(broker)
		return nil, fmt.Errorf("broker %s: %w", broker, err)
	}
	return reply.(*exchange).result, nil
}

// A connection carries one request at a time and is closed on any failure, so
// one correlation id serves for all.
const correlationID = 1

// at returns kafka-go's client for one broker. Left to itself it would choose
// brokers by cached metadata, and go on choosing one that has died.
func (c *Client) at(broker string) *kafka.Client {
	return &kafka.Client{Addr: kafka.TCP(broker), Transport: direct{c}}
}

type direct struct{ client *Client }

func (d direct) RoundTrip(ctx context.Context, broker net.Addr, request kafka.Request) (kafka.Response, error) {
	return callWithin[kafka.Response](ctx, d.client, broker.String(), metadataTimeout, request)
}

// call makes one attempt at a request for which kafka-go's client leaves out a field that we need.
func call[Response protocol.Message](
	ctx context.Context, c *Client, broker string, request protocol.Message,
) (Response, error) {
	return callWithin[Response](ctx, c, broker, requestTimeout, request)
}

func callWithin[Response protocol.Message](
	ctx context.Context, c *Client, broker string, timeout time.Duration, request protocol.Message,
) (Response, error) {
	reply, err := c.converse(ctx, broker, timeout, func(conn io.ReadWriter) (any, error) {
		return protocol.RoundTrip(conn, versions[request.ApiKey()], correlationID, clientID, request)
	})
	response, _ := reply.(Response)
	return response, err
}

// callRaw is callWithin for a response that kafka-go would decode wrongly.
func (c *Client) callRaw(
	ctx context.Context, broker string, timeout time.Duration, request protocol.Message,
) (*cursor, error) {
	reply, err := c.converse(ctx, broker, timeout, func(conn io.ReadWriter) (any, error) {
		err := protocol.WriteRequest(conn, versions[request.ApiKey()], correlationID, clientID, request)
		if err != nil {
			return nil, err
		}
		return readResponse(conn)
	})
	response, _ := reply.(*cursor)
	return response, err
}

// callEncoded is callRaw for a request that kafka-go lacks.
func (c *Client) callEncoded(
	ctx context.Context, broker string, key protocol.ApiKey, version int16, body []byte,
) (*cursor, error) {
	b := binary.BigEndian.AppendUint16(make([]byte, 4, 32+len(body)), uint16(key))
	b = binary.BigEndian.AppendUint16(b, uint16(version))
	b = binary.BigEndian.AppendUint32(b, correlationID)
	b = append(appendString(b, clientID), body...)
	binary.BigEndian.PutUint32(b, uint32(len(b)-4))
	reply, err := c.converse(ctx, broker, metadataTimeout, func(conn io.ReadWriter) (any, error) {
		if _, err := conn.Write(b); err != nil {
			return nil, err
		}
		return readResponse(conn)
	})
	response, _ := reply.(*cursor)
	return response, err
}

func appendString(b []byte, text string) []byte {
	return append(binary.BigEndian.AppendUint16(b, uint16(len(text))), text...)
}

// brokerError turns a response's error code and optional text into an error.
func brokerError(code int16, text string) error {
	switch {
	case code == 0:
		return nil
	case text == "":
		return kafka.Error(code)
	}
	return fmt.Errorf("%w (%s)", kafka.Error(code), text)
}
