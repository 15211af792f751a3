package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/heartbeat"
	"github.com/segmentio/kafka-go/protocol/joingroup"
	"github.com/segmentio/kafka-go/protocol/leavegroup"
	"github.com/segmentio/kafka-go/protocol/syncgroup"
	"go.uber.org/zap"
)

const (
	protocolType     = "consumer"
	balancerName     = "laborflow-sticky-1"
	rebalanceTimeout = time.Minute
	leaveTimeout     = 2 * time.Second
	// beatInterval is also how soon a member hears of a rebalance.
	beatInterval = 300 * time.Millisecond
)

// Membership describes one member of a consumer group.
type Membership struct {
	Group  string
	Topics []Topic
	// Instance names the member across restarts. One that returns within
	// SessionTimeout takes up its partitions without disturbing the others.
	Instance       string
	SessionTimeout time.Duration
	// Holdings says how much state the member has for which partitions of which
	// topics. As far as balance allows, each goes to the member with the most.
	// It is called between sessions.
	Holdings func() map[string]map[int]int64
}

// Session is one member's share of a group between two rebalances.
type Session struct {
	Topics   map[string]Topic // as the group's leader saw them
	Assigned map[string][]int // partitions by topic

	member     *member
	id         string
	generation int32
	began      time.Time
	confirmed  atomic.Int64 // after began, when the last answered heartbeat was sent
}

// Live reports whether the coordinator has confirmed the membership so lately
// that it cannot have expired. A process that was frozen finds that it is not.
func (s *Session) Live() bool {
	return time.Since(s.began)-time.Duration(s.confirmed.Load()) < s.member.SessionTimeout
}

type member struct {
	Membership
	client      *Client
	id          string
	coordinator atomic.Pointer[string] // nil until found, and after a failure
}

// Join takes part in a group until ctx ends, which is not an error, or work
// fails. It calls work for each session, with a context that ends with the
// session; work may then still commit, and should return soon. If work returns
// nil earlier, the member joins again. New partitions start a new session.
func (c *Client) Join(ctx context.Context, membership Membership, work func(context.Context, *Session) error) error {
	m := &member{Membership: membership, client: c}
	defer m.leave(ctx)
	for {
		var session *Session
		err := c.retry(ctx, "join group "+m.Group, func() (err error) {
			session, err = m.join(ctx)
			return err
		})
		if err == nil {
			err = m.serve(ctx, session, work)
		}
		if ctx.Err() != nil && (err == nil || errors.Is(err, context.Canceled)) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// ask makes one attempt at a request to the group's coordinator.
func ask[Response protocol.Message](
	ctx context.Context, m *member, timeout time.Duration, request protocol.Message,
	outcome func(Response) int16,
) (Response, error) {
	var response Response
	coordinator, err := m.findCoordinator(ctx)
	if err == nil {
		response, err = callWithin[Response](ctx, m.client, coordinator, timeout, request)
	}
	if err == nil {
		err = brokerError(outcome(response), "")
	}
	if err != nil {
		m.coordinator.Store(nil)
	}
	return response, err
}

// tell is ask for a heartbeat or a leave-taking. kafka-go swaps the first two
// fields of their responses, and so would never see an error.
func (m *member) tell(ctx context.Context, timeout time.Duration, request protocol.Message) error {
	var response *cursor
	coordinator, err := m.findCoordinator(ctx)
	if err == nil {
		response, err = m.client.callRaw(ctx, coordinator, timeout, request)
	}
	if err == nil {
		response.int32() // throttle time
		err = cmp.Or(brokerError(response.int16(), ""), response.err())
	}
	if err != nil {
		m.coordinator.Store(nil)
	}
	return err
}

func (m *member) findCoordinator(ctx context.Context) (string, error) {
	if known := m.coordinator.Load(); known != nil {
		return *known, nil
	}
	response, err := m.client.at(m.client.anyBroker()).FindCoordinator(ctx, &kafka.FindCoordinatorRequest{Key: m.Group})
	if err != nil {
		return "", err
	}
	if response.Error != nil {
		return "", response.Error
	}
	found := address(response.Coordinator.Host, int32(response.Coordinator.Port))
	m.coordinator.Store(&found)
	return found, nil
}

// join makes one attempt to begin a session.
func (m *member) join(ctx context.Context) (session *Session, err error) {
	defer func() { m.heed(err) }()
	returning := m.id != "" // a new process can first be handed its predecessor's assignment
	if err := m.refreshTopics(ctx); err != nil {
		return nil, err
	}
	subscription, err := m.subscription()
	if err != nil {
		return nil, err
	}
	joined, err := ask(ctx, m, rebalanceTimeout+requestTimeout, &joingroup.Request{
		GroupID: m.Group, MemberID: m.id, GroupInstanceID: m.Instance,
		SessionTimeoutMS:   int32(m.SessionTimeout.Milliseconds()),
		RebalanceTimeoutMS: int32(rebalanceTimeout.Milliseconds()),
		ProtocolType:       protocolType,
		Protocols:          []joingroup.RequestProtocol{{Name: balancerName, Metadata: subscription}},
	}, func(r *joingroup.Response) int16 { return r.ErrorCode })
	if joined != nil && joined.MemberID != "" {
		m.id = joined.MemberID
	}
	if err != nil {
		return nil, err
	}
	request := &syncgroup.Request{
		GroupID: m.Group, GenerationID: joined.GenerationID, MemberID: m.id, GroupInstanceID: m.Instance,
	}
	if joined.LeaderID == m.id {
		if request.Assignments, err = assign(m.Topics, joined.Members); err != nil {
			return nil, finalError{err}
		}
	}
	synced, err := ask(ctx, m, rebalanceTimeout+requestTimeout, request, func(r *syncgroup.Response) int16 {
		return r.ErrorCode
	})
	if err != nil {
		return nil, err
	}
	session = &Session{member: m, id: m.id, generation: joined.GenerationID, began: time.Now()}
	if err := session.accept(synced.Assignments); err != nil {
		return nil, err
	}
	if returning && slices.ContainsFunc(m.Topics, func(t Topic) bool { return session.Topics[t.Name].Name == "" }) {
		return nil, finalf("the group's leader reads other topics: give all members the same --input-topic")
	}
	if !m.agrees(session) {
		return nil, errors.New("the group's leader sees other topics or partitions")
	}
	return session, nil
}

// heed forgets an identity that the coordinator no longer accepts.
func (m *member) heed(err error) {
	switch {
	case errors.Is(err, kafka.UnknownMemberId):
		m.id = ""
	case errors.Is(err, kafka.FencedInstanceID) && m.id != "":
		// Either a twin has taken the name, or an abandoned request of ours has.
		m.client.log.Warn("another process has joined under this one's name; taking a new name",
			zap.String("group", m.Group), zap.String("instance", m.Instance))
		m.id, m.Instance = "", m.Instance+"+"
	}
}

func (m *member) refreshTopics(ctx context.Context) error {
	fresh := make([]Topic, len(m.Topics))
	for i, topic := range m.Topics {
		l, err := m.client.locate(ctx, topic)
		if err != nil {
			return err
		}
		fresh[i] = l.Topic
	}
	m.Topics = fresh
	return nil
}

// agrees reports whether the session was laid out for the topics as we see them.
func (m *member) agrees(session *Session) bool {
	topics := map[string]Topic{}
	for _, topic := range m.Topics {
		topics[topic.Name] = topic
	}
	return maps.Equal(topics, session.Topics)
}

// serve runs work, and keeps the membership alive until it has returned.
func (m *member) serve(ctx context.Context, session *Session, work func(context.Context, *Session) error) error {
	m.client.log.Info("joined group", zap.String("group", m.Group), zap.Int32("generation", session.generation),
		zap.Any("partitions", session.Assigned))
	working, end := context.WithCancelCause(ctx)
	defer end(nil)
	beating, stop := context.WithCancel(context.WithoutCancel(ctx))
	var keepers sync.WaitGroup
	keepers.Go(func() { m.beat(beating, session, end) })
	keepers.Go(func() { m.watchTopics(beating, session, end) })
	err := work(working, session)
	stop()
	keepers.Wait()
	if cause := context.Cause(working); cause != nil && ctx.Err() == nil {
		m.client.log.Info("group session ended", zap.String("group", m.Group), zap.NamedError("cause", cause))
		m.heed(cause)
		if errors.Is(err, context.Canceled) {
			return nil
		}
	}
	return err
}

// sessionOver reports whether err means that the member must join again.
func sessionOver(err error) bool {
	return errors.Is(err, kafka.RebalanceInProgress) || errors.Is(err, kafka.IllegalGeneration) ||
		errors.Is(err, kafka.UnknownMemberId) || errors.Is(err, kafka.FencedInstanceID)
}

func (m *member) beat(ctx context.Context, session *Session, end context.CancelCauseFunc) {
	request := &heartbeat.Request{
		GroupID: m.Group, GenerationID: session.generation, MemberID: session.id, GroupInstanceID: m.Instance,
	}
	for sleep(ctx, min(beatInterval, m.SessionTimeout/3)) == nil {
		sent := time.Since(session.began)
		err := m.tell(ctx, m.SessionTimeout/2, request)
		switch {
		case ctx.Err() != nil:
		case err == nil:
			session.confirmed.Store(int64(sent))
		case sessionOver(err):
			end(err)
		case !session.Live():
			end(fmt.Errorf("no heartbeat was answered for %s: %w", m.SessionTimeout, err))
		}
	}
}

// watchTopics ends the session when a topic grows or goes, which Kafka leaves
// to the members to notice.
func (m *member) watchTopics(ctx context.Context, session *Session, end context.CancelCauseFunc) {
	for sleep(ctx, identityInterval) == nil {
		if err := m.refreshTopics(ctx); errors.As(err, new(finalError)) {
			end(err)
		} else if !m.agrees(session) {
			end(errors.New("partitions were added"))
		}
	}
}

// leave spares the others the wait for the session timeout, if it can.
func (m *member) leave(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTimeout)
	defer cancel()
	request := &leavegroup.Request{
		GroupID: m.Group, Members: []leavegroup.RequestMember{{MemberID: m.id, GroupInstanceID: m.Instance}},
	}
	if err := m.tell(ctx, leaveTimeout, request); err != nil {
		m.client.log.Info("could not leave group; the others take over after the session timeout",
			zap.String("group", m.Group), zap.Error(err))
	}
}
