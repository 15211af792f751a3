package stream

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/createtopics"
	"go.uber.org/zap"
)

const (
	safeReplicas    = 3
	defaultReplicas = -1
	minInSync       = "min.insync.replicas"
	uncleanElection = "unclean.leader.election.enable"
)

// Ensure creates the topic if there is none, and then checks it.
//
// Unless the settings say how many replicas, a new topic gets the broker's default,
// raised to three as far as there are brokers. With three, two must be in sync. If
// the cluster refuses the topic, Ensure leaves out the settings that it can do without.
func (c *Client) Ensure(ctx context.Context, spec Spec) (Topic, error) {
	topic, err := c.Describe(ctx, spec.Name)
	if errors.Is(err, ErrNoTopic) {
		topic, err = c.create(ctx, spec)
	}
	if err != nil {
		return Topic{}, err
	}
	return topic, c.Check(ctx, spec)
}

// order is a request to create a topic.
type order struct {
	Spec
	replicas int
	settings map[string]string
}

// with returns o with other settings.
func (o order) with(settings ...map[string]string) order {
	o.settings = map[string]string{}
	for _, some := range settings {
		maps.Copy(o.settings, some)
	}
	return o
}

// command says how an administrator places the order.
func (o order) command(broker string) string {
	command := fmt.Sprintf("kafka-topics.sh --bootstrap-server %s --create --topic %s --partitions %d",
		broker, o.Name, o.Partitions)
	if o.replicas > 0 {
		command += fmt.Sprintf(" --replication-factor %d", o.replicas)
	}
	for _, name := range slices.Sorted(maps.Keys(o.settings)) {
		command += fmt.Sprintf(" --config %s=%s", name, o.settings[name])
	}
	return command
}

func (c *Client) create(ctx context.Context, spec Spec) (Topic, error) {
	var l layout
	var wanted order
	err := c.retry(ctx, "create topic "+spec.Name, func() (err error) {
		if wanted, err = c.plan(ctx, spec); err != nil {
			return err
		}
		_, err = c.place(ctx, wanted, false)
		if refused(err) {
			err = c.bargain(ctx, wanted, err)
		}
		if err == nil {
			c.log.Info("created topic", zap.String("topic", spec.Name), zap.Int("partitions", spec.Partitions))
		} else if !errors.Is(err, kafka.TopicAlreadyExists) {
			return err
		}
		l, err = c.lookUp(ctx, spec.Name)
		return err
	})
	if refused(err) || errors.Is(err, kafka.TopicAuthorizationFailed) {
		err = fmt.Errorf("%w; or have an administrator run: %s", err, wanted.command(c.settings.Brokers[0]))
	}
	return l.Topic, err
}

func refused(err error) bool {
	return errors.Is(err, kafka.PolicyViolation) || errors.Is(err, kafka.InvalidConfiguration) ||
		errors.Is(err, kafka.InvalidRequest)
}

// plan chooses a new topic's replicas. A trial shows the cluster's defaults, which
// we have no right to ask for.
func (c *Client) plan(ctx context.Context, spec Spec) (order, error) {
	o := order{Spec: spec, replicas: defaultReplicas}.with(spec.Initial, spec.Required)
	brokers, _, err := c.metadata(ctx, false)
	if err != nil {
		return o, err
	}
	defaults, _ := c.place(ctx, o.with(spec.Required), true) // a failure recurs when it matters
	switch safe := min(len(brokers), safeReplicas); {
	case c.settings.Replication > 0:
		o.replicas = c.settings.Replication
	case safe > max(1, int(defaults.ReplicationFactor)):
		o.replicas = safe
	}
	replicas, inSync := o.replicas, 1
	if replicas == defaultReplicas {
		replicas = int(defaults.ReplicationFactor)
	}
	for _, setting := range defaults.Configs {
		if setting.Name == minInSync {
			inSync, _ = strconv.Atoi(setting.Value)
		}
	}
	if replicas >= safeReplicas && inSync < 2 && o.settings[minInSync] == "" {
		o.settings[minInSync] = "2"
	}
	return o, nil
}

// bargain places as much of a refused order as the cluster accepts. Trials find a
// bare order that passes, and then each setting that can be added to it.
func (c *Client) bargain(ctx context.Context, wanted order, refusal error) error {
	safe := map[string]string{}
	if value, set := wanted.settings[minInSync]; set {
		safe[minInSync] = value
	}
	// Some clusters forbid any mention of these two, whose defaults are right. Check holds that.
	quiet := wanted.with(wanted.Required)
	delete(quiet.settings, uncleanElection)
	delete(quiet.settings, "retention.bytes")
	bare := []order{quiet.with(quiet.settings, safe), quiet}
	if c.settings.Replication == 0 {
		quiet.replicas = defaultReplicas
		bare = append(bare, quiet)
	}
	var last error
	for _, o := range bare {
		_, last = c.place(ctx, o, true)
		if refused(last) {
			continue
		}
		var dropped []string
		for _, name := range slices.Sorted(maps.Keys(wanted.settings)) {
			more := o.with(o.settings, map[string]string{name: wanted.settings[name]})
			switch _, err := c.place(ctx, more, true); {
			case err == nil:
				o = more
			case refused(err):
				dropped = append(dropped, name+"="+wanted.settings[name])
			default:
				return err
			}
		}
		c.log.Warn("the cluster refuses some settings of a new topic, so its own defaults apply",
			zap.String("topic", o.Name), zap.Strings("settings", dropped), zap.Error(refusal))
		_, err := c.place(ctx, o, false)
		return err
	}
	return fmt.Errorf("%w: have the cluster's policy allow it", last)
}

// place makes one attempt at an order. A trial creates nothing.
func (c *Client) place(ctx context.Context, o order, trial bool) (createtopics.ResponseTopic, error) {
	asked := createtopics.RequestTopic{
		Name: o.Name, NumPartitions: int32(o.Partitions), ReplicationFactor: int16(o.replicas),
	}
	for name, value := range o.settings {
		asked.Configs = append(asked.Configs, createtopics.RequestConfig{Name: name, Value: value})
	}
	response, err := call[*createtopics.Response](ctx, c, c.anyBroker(), &createtopics.Request{
		Topics: []createtopics.RequestTopic{asked}, TimeoutMs: int32(requestTimeout.Milliseconds()),
		ValidateOnly: trial,
	})
	if err == nil && len(response.Topics) != 1 {
		err = errMalformed
	}
	if err != nil {
		return createtopics.ResponseTopic{}, err
	}
	answer := response.Topics[0]
	return answer, brokerError(answer.ErrorCode, answer.ErrorMessage)
}
