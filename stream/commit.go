package stream

import (
	"context"
	"errors"
	"fmt"

	"github.com/segmentio/kafka-go/protocol/offsetcommit"
	"github.com/segmentio/kafka-go/protocol/offsetfetch"
)

// ErrSessionOver says that the group has moved on, so that nothing was committed.
var ErrSessionOver = errors.New("the group session is over")

// Commit is what a group remembers of one partition.
type Commit struct {
	Next int64
	Note string // the committer's own; tools that move offsets leave it empty
}

// Committed returns what the group remembers of the session's partitions of a
// topic. Kafka forgets a topic that is deleted, and a group that is long empty.
func (s *Session) Committed(ctx context.Context, topic string) (map[int]Commit, error) {
	asked := offsetfetch.RequestTopic{Name: topic, PartitionIndexes: []int32{}}
	for _, partition := range s.Assigned[topic] {
		asked.PartitionIndexes = append(asked.PartitionIndexes, int32(partition))
	}
	m, commits := s.member, map[int]Commit{}
	request := &offsetfetch.Request{GroupID: m.Group, Topics: []offsetfetch.RequestTopic{asked}}
	err := m.client.retry(ctx, "read the offsets of group "+m.Group, func() error {
		_, err := ask(ctx, m, requestTimeout, request, func(r *offsetfetch.Response) int16 {
			for _, t := range r.Topics {
				for _, p := range t.Partitions {
					if p.ErrorCode != 0 {
						return p.ErrorCode
					}
					if p.CommittedOffset >= 0 {
						commits[int(p.PartitionIndex)] = Commit{Next: p.CommittedOffset, Note: p.Metadata}
					}
				}
			}
			return r.ErrorCode
		})
		return err
	})
	return commits, err
}

// Commit has the group remember partitions of a topic. It is safe for
// concurrent use, and can return [ErrSessionOver].
func (s *Session) Commit(ctx context.Context, topic string, commits map[int]Commit) error {
	if len(commits) == 0 {
		return nil
	}
	asked := offsetcommit.RequestTopic{Name: topic}
	for partition, commit := range commits {
		asked.Partitions = append(asked.Partitions, offsetcommit.RequestPartition{
			PartitionIndex: int32(partition), CommittedOffset: commit.Next, CommittedLeaderEpoch: -1,
			CommittedMetadata: commit.Note,
		})
	}
	m := s.member
	request := &offsetcommit.Request{
		GroupID: m.Group, GenerationID: s.generation, MemberID: s.id, GroupInstanceID: m.Instance,
		Topics: []offsetcommit.RequestTopic{asked},
	}
	return m.client.retry(ctx, "commit the offsets of group "+m.Group, func() error {
		_, err := ask(ctx, m, requestTimeout, request, func(r *offsetcommit.Response) int16 {
			for _, t := range r.Topics {
				for _, p := range t.Partitions {
					if p.ErrorCode != 0 {
						return p.ErrorCode
					}
				}
			}
			return 0
		})
		if sessionOver(err) {
			return finalError{fmt.Errorf("%w: %w", ErrSessionOver, err)}
		}
		return err
	})
}
