package stream_test

import (
	"context"
	"maps"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/stream"
)

// participant is a member that only notes its present session.
type participant struct {
	leave func()

	mu      sync.Mutex
	session *stream.Session
}

func (b *bench) participate(instance string, holdings map[int]int64) *participant {
	ctx, cancel := context.WithCancel(b.Context())
	p, done := new(participant), make(chan error)
	membership := stream.Membership{
		Group: b.topic.Name, Topics: []stream.Topic{b.topic}, Instance: instance, SessionTimeout: 30 * time.Second,
		Holdings: func() map[string]map[int]int64 { return map[string]map[int]int64{b.topic.Name: holdings} },
	}
	note := func(session *stream.Session) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.session = session
	}
	go func() {
		done <- b.client.Join(ctx, membership, func(ctx context.Context, session *stream.Session) error {
			note(session)
			<-ctx.Done()
			note(nil)
			return ctx.Err()
		})
	}()
	p.leave = sync.OnceFunc(func() {
		cancel()
		must(b.t, <-done)
	})
	b.t.Cleanup(p.leave)
	return p
}

// await returns p's session once it has just these partitions.
func (b *bench) await(p *participant, partitions ...int) (session *stream.Session) {
	b.t.Helper()
	kafkatest.Eventually(b.t, "the member has its partitions", func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		session = p.session
		return session != nil && slices.Equal(session.Assigned[b.topic.Name], partitions)
	})
	return session
}

func TestPartitionsFollowStateMembersAndGrowth(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.New(t), 4)
	first := b.participate("first", map[int]int64{0: 5, 1: 9, 2: 5, 3: 9})
	alone := b.await(first, 0, 1, 2, 3)
	commits := map[int]stream.Commit{0: {Next: 7, Note: "seven"}}
	must(t, alone.Commit(b.Context(), b.topic.Name, commits))

	second := b.participate("second", nil)
	b.await(first, 1, 3)
	got, err := b.await(second, 0, 2).Committed(b.Context(), b.topic.Name)
	if err != nil || !maps.Equal(got, commits) {
		t.Errorf("the new owner found %v, %v", got, err)
	}
	wantError(t, alone.Commit(b.Context(), b.topic.Name, commits), stream.ErrSessionOver.Error())

	first.leave()
	b.await(second, 0, 1, 2, 3)
	b.Grow(b.topic.Name, 5)
	if !b.await(second, 0, 1, 2, 3, 4).Live() {
		t.Error("the session is not live")
	}
}

func TestTwinsDoNotFenceEachOtherForEver(t *testing.T) {
	t.Parallel()
	b := newBench(t, kafkatest.New(t), 2)
	first := b.participate("twin", map[int]int64{1: 1})
	b.await(first, 0, 1)
	second := b.participate("twin", nil)
	b.await(first, 1)
	b.await(second, 0)
}
