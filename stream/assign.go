package stream

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/consumer"
	"github.com/segmentio/kafka-go/protocol/joingroup"
	"github.com/segmentio/kafka-go/protocol/syncgroup"
)

// Subscriptions and assignments have the standard form, so that Kafka's tools
// can show them, and carry our own part as JSON in their user data.
const consumerVersion = 0

// claim is a member's part of a subscription. It lists the topics so that it
// changes when they do: only then does a follower's return start a rebalance.
type claim struct {
	Topics   []Topic
	Holdings map[string]map[int]int64
}

func (m *member) subscription() ([]byte, error) {
	own := claim{Topics: m.Topics}
	if m.Holdings != nil {
		own.Holdings = m.Holdings()
	}
	data, err := json.Marshal(own)
	if err != nil {
		return nil, err
	}
	subscription := consumer.Subscription{Version: consumerVersion, UserData: data}
	for _, topic := range m.Topics {
		subscription.Topics = append(subscription.Topics, topic.Name)
	}
	return protocol.Marshal(consumerVersion, subscription)
}

// assign is the leader's work: it shares out each topic evenly.
func assign(topics []Topic, members []joingroup.ResponseMember) ([]syncgroup.RequestAssignment, error) {
	slices.SortFunc(members, func(a, b joingroup.ResponseMember) int {
		return cmp.Compare(a.GroupInstanceID, b.GroupInstanceID)
	})
	claims := make([]claim, len(members))
	for i, member := range members {
		var subscription consumer.Subscription
		err := protocol.Unmarshal(member.Metadata, consumerVersion, &subscription)
		if err == nil {
			err = json.Unmarshal(subscription.UserData, &claims[i])
		}
		if err != nil {
			return nil, fmt.Errorf("read the subscription of member %s: %w: keep other programs out of this group",
				member.MemberID, err)
		}
	}
	seen, err := json.Marshal(topics)
	if err != nil {
		return nil, err
	}
	assigned := make([][]consumer.TopicPartition, len(members))
	for _, topic := range topics {
		holdings := make([]map[int]int64, len(members))
		for i := range claims {
			holdings[i] = claims[i].Holdings[topic.Name]
		}
		for i, partitions := range balance(topic.Partitions, holdings) {
			assigned[i] = append(assigned[i], consumer.TopicPartition{Topic: topic.Name, Partitions: partitions})
		}
	}
	assignments := make([]syncgroup.RequestAssignment, len(members))
	for i, member := range members {
		data, err := protocol.Marshal(consumerVersion,
			consumer.Assignment{Version: consumerVersion, AssignedPartitions: assigned[i], UserData: seen})
		if err != nil {
			return nil, err
		}
		assignments[i] = syncgroup.RequestAssignment{MemberID: member.MemberID, Assignment: data}
	}
	return assignments, nil
}

// balance gives each member as many partitions as any other, give or take one.
// The greatest holdings are honoured first.
func balance(partitions int, holdings []map[int]int64) [][]int32 {
	type bid struct {
		member, partition int
		held              int64
	}
	var bids []bid
	for partition := range partitions {
		for member := range holdings {
			bids = append(bids, bid{member, partition, holdings[member][partition]})
		}
	}
	slices.SortStableFunc(bids, func(a, b bid) int { return cmp.Compare(b.held, a.held) })
	shares, taken := make([][]int32, len(holdings)), make([]bool, partitions)
	fair, spare := partitions/max(len(holdings), 1), partitions%max(len(holdings), 1)
	for _, b := range bids {
		has := len(shares[b.member])
		if taken[b.partition] || has > fair || has == fair && spare == 0 {
			continue
		}
		if has == fair {
			spare--
		}
		taken[b.partition], shares[b.member] = true, append(shares[b.member], int32(b.partition))
	}
	for _, share := range shares {
		slices.Sort(share)
	}
	return shares
}

func (s *Session) accept(data []byte) error {
	var assignment consumer.Assignment
	var topics []Topic
	err := protocol.Unmarshal(data, consumerVersion, &assignment)
	if err == nil {
		err = json.Unmarshal(assignment.UserData, &topics)
	}
	if err != nil {
		return fmt.Errorf("read the assignment: %w", err)
	}
	s.Topics, s.Assigned = map[string]Topic{}, map[string][]int{}
	for _, topic := range topics {
		s.Topics[topic.Name] = topic
	}
	for _, assigned := range assignment.AssignedPartitions {
		for _, partition := range assigned.Partitions {
			s.Assigned[assigned.Topic] = append(s.Assigned[assigned.Topic], int(partition))
		}
	}
	return nil
}
