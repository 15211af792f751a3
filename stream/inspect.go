package stream

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/describegroups"
)

// Check fails unless the topic has the settings that spec requires.
func (c *Client) Check(ctx context.Context, spec Spec) error {
	if len(spec.Required) == 0 {
		return nil
	}
	return c.retry(ctx, "check topic "+spec.Name, func() error {
		settings, err := c.configs(ctx, spec.Name, slices.Collect(maps.Keys(spec.Required))...)
		for _, name := range slices.Sorted(maps.Keys(spec.Required)) {
			if value, known := settings[name]; known && value != spec.Required[name] {
				return finalf("%s is %s and must be %s, or records would be lost: run %s",
					name, value, spec.Required[name], c.settings.AlterCommand(spec.Name, name, spec.Required[name]))
			}
		}
		return err
	})
}

// AlterCommand returns the command with which an administrator changes a topic's setting.
func (s Settings) AlterCommand(topic, name, value string) string {
	return "kafka-configs.sh --bootstrap-server " + s.Brokers[0] + " --alter --topic " + topic +
		" --add-config " + name + "=" + value
}

// configs makes one attempt to learn the named settings of a topic, or all of them.
func (c *Client) configs(ctx context.Context, topic string, names ...string) (map[string]string, error) {
	response, err := c.at(c.anyBroker()).DescribeConfigs(ctx, &kafka.DescribeConfigsRequest{
		Resources: []kafka.DescribeConfigRequestResource{
			{ResourceType: kafka.ResourceTypeTopic, ResourceName: topic, ConfigNames: names},
		},
	})
	if err != nil {
		return nil, err
	}
	if len(response.Resources) != 1 {
		return nil, errMalformed
	}
	settings := map[string]string{}
	for _, entry := range response.Resources[0].ConfigEntries {
		settings[entry.ConfigName] = entry.ConfigValue
	}
	return settings, response.Resources[0].Error
}

func compacts(settings map[string]string) bool {
	return strings.Contains(settings["cleanup.policy"], "compact")
}

// Rights says what the client's login may do with a topic or a group.
type Rights struct{ Read, Write bool }

// rightsOf reads Kafka's bit field. A broker that does not say sets only the sign.
func rightsOf(operations int32) Rights {
	may := func(operation kafka.ACLOperationType) bool { return operations < 0 || operations&(1<<operation) != 0 }
	return Rights{Read: may(kafka.ACLOperationTypeRead), Write: may(kafka.ACLOperationTypeWrite)}
}

// Condition is how a topic stands.
type Condition struct {
	Topic
	Replicas, InSync int // of the partitions that have fewest
	Leaderless       int // partitions
	Rights           Rights
	Settings         map[string]string // nil without the right to describe them
}

// Compacted reports whether the topic is known to keep only the last record of each key.
func (c Condition) Compacted() bool { return compacts(c.Settings) }

// Inspect returns the condition of the topic that now has the name, or [ErrNoTopic].
func (c *Client) Inspect(ctx context.Context, name string) (condition Condition, err error) {
	err = c.retry(ctx, "describe topic "+name, func() error {
		_, layouts, err := c.metadata(ctx, true, name)
		if err != nil {
			return err
		}
		l := layouts[name]
		if errors.Is(l.err, ErrNoTopic) {
			return finalError{l.err}
		} else if l.err != nil {
			return l.err
		}
		condition = l.Condition
		if condition.Settings, err = c.configs(ctx, name); errors.Is(err, kafka.TopicAuthorizationFailed) {
			condition.Settings, err = nil, nil
		}
		return err
	})
	return condition, err
}

// GroupRights returns what the client's login may do with a consumer group.
func (c *Client) GroupRights(ctx context.Context, group string) (rights Rights, err error) {
	m := &member{Membership: Membership{Group: group}, client: c}
	request := &describegroups.Request{Groups: []string{group}, IncludeAuthorizedOperations: true}
	err = c.retry(ctx, "describe group "+group, func() error {
		_, err := ask(ctx, m, requestTimeout, request, func(r *describegroups.Response) int16 {
			if len(r.Groups) != 1 {
				return int16(kafka.Unknown)
			}
			rights = rightsOf(r.Groups[0].AuthorizedOperations)
			return r.Groups[0].ErrorCode
		})
		return err
	})
	switch {
	case errors.Is(err, kafka.GroupAuthorizationFailed):
		return Rights{}, nil
	case errors.Is(err, kafka.GroupIdNotFound):
		return rights, nil
	}
	return rights, err
}

// Release returns the earliest release of Apache Kafka that the first broker to answer can be.
func (c *Client) Release() string { return c.release }
