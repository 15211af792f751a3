package stream

import (
	"context"
	"errors"
	"strconv"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/createtopics"
	"github.com/segmentio/kafka-go/protocol/describeconfigs"
	"go.uber.org/zap"
)

// Spec says how a topic is created, and what is required of one that exists.
type Spec struct {
	Name       string
	Partitions int               // at creation
	Required   map[string]string // set at creation, and checked ever after
	Initial    map[string]string // set at creation, and then the operator's to change
}

const (
	defaultPartitions = 6
	day               = 24 * 60 * 60 * 1000 // in milliseconds
)

func permanentLog() map[string]string {
	return map[string]string{
		"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1",
		"unclean.leader.election.enable": "false",
	}
}

// table is a topic that keeps the last record of each key. Its segments are
// small and roll daily, because the open one is never compacted.
func (s Settings) table(suffix string, partitions int) Spec {
	return Spec{
		Name: s.TopicPrefix + suffix, Partitions: partitions,
		Required: map[string]string{"cleanup.policy": "compact"},
		Initial:  map[string]string{"segment.ms": strconv.Itoa(day), "segment.bytes": strconv.Itoa(16 << 20)},
	}
}

// Input holds the register's events. It belongs to its producers, so nothing is
// required of it.
func (s Settings) Input() Spec {
	return Spec{
		Name: s.InputTopic, Partitions: defaultPartitions,
		Initial: map[string]string{"retention.ms": strconv.Itoa(30 * day)},
	}
}

// Rejects holds the messages that could not be counted.
func (s Settings) Rejects() Spec {
	return Spec{
		Name: s.TopicPrefix + ".rejects", Partitions: 1,
		Initial: map[string]string{"cleanup.policy": "delete", "retention.ms": strconv.Itoa(30 * day)},
	}
}

// Journal holds every accepted event for ever, with one partition for each shard.
func (s Settings) Journal(shards int) Spec {
	return Spec{Name: s.TopicPrefix + ".journal", Partitions: shards, Required: permanentLog()}
}

// Tallies holds what one generation of counting settings made of the journal.
func (s Settings) Tallies(generation, shards int) Spec {
	name := s.TopicPrefix + ".tallies"
	if generation > 1 {
		name += "." + strconv.Itoa(generation)
	}
	return Spec{Name: name, Partitions: shards, Required: permanentLog()}
}

// Pins holds what each generation of tallies depends on.
func (s Settings) Pins() Spec {
	return Spec{Name: s.TopicPrefix + ".pins", Partitions: 1, Required: permanentLog()}
}

// Heartbeats holds how far each input partition has been read.
func (s Settings) Heartbeats() Spec { return s.table(".heartbeats", 1) }

// Forecasts holds the latest record of each firm.
func (s Settings) Forecasts() Spec { return s.table(".forecasts", defaultPartitions) }

// Alerts holds the latest state of each alert, and every change for a week.
func (s Settings) Alerts() Spec {
	spec := s.table(".alerts", 1)
	spec.Initial["min.compaction.lag.ms"] = strconv.Itoa(7 * day)
	return spec
}

// Runs holds the last run of each as-of day, and every run for a day.
func (s Settings) Runs() Spec {
	spec := s.table(".runs", 1)
	spec.Initial["min.compaction.lag.ms"] = strconv.Itoa(day)
	return spec
}

// Firms holds the firm directory, which the user writes.
func (s Settings) Firms() Spec { return s.table(".firms", 1) }

// Ensure creates the topic if there is none, and then checks it.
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

func (c *Client) create(ctx context.Context, spec Spec) (Topic, error) {
	asked := createtopics.RequestTopic{Name: spec.Name, NumPartitions: int32(spec.Partitions), ReplicationFactor: -1}
	if c.settings.Replication > 0 {
		asked.ReplicationFactor = int16(c.settings.Replication)
	}
	for _, configs := range []map[string]string{spec.Required, spec.Initial} {
		for name, value := range configs {
			asked.Configs = append(asked.Configs, createtopics.RequestConfig{Name: name, Value: value})
		}
	}
	request := &createtopics.Request{
		Topics: []createtopics.RequestTopic{asked}, TimeoutMs: int32(requestTimeout.Milliseconds()),
	}
	var l layout
	err := c.retry(ctx, "create topic "+spec.Name, func() error {
		broker := c.anyBroker()
		response, err := call[*createtopics.Response](ctx, c, broker, 4, request)
		if err != nil {
			return err
		}
		for _, t := range response.Topics {
			switch err := brokerError(t.ErrorCode, t.ErrorMessage); {
			case err == nil:
				c.log.Info("created topic", zap.String("topic", spec.Name), zap.Int("partitions", spec.Partitions))
			case errors.Is(err, kafka.NotController): // only without KRaft
				c.demote(broker)
				return err
			case !errors.Is(err, kafka.TopicAlreadyExists):
				return err
			}
		}
		l, err = c.lookUp(ctx, spec.Name)
		return err
	})
	return l.Topic, err
}

// Check fails unless the topic has the settings that spec requires.
func (c *Client) Check(ctx context.Context, spec Spec) error {
	if len(spec.Required) == 0 {
		return nil
	}
	resource := describeconfigs.RequestResource{ResourceType: int8(kafka.ResourceTypeTopic), ResourceName: spec.Name}
	for name := range spec.Required {
		resource.ConfigNames = append(resource.ConfigNames, name)
	}
	request := &describeconfigs.Request{Resources: []describeconfigs.RequestResource{resource}}
	return c.retry(ctx, "check topic "+spec.Name, func() error {
		response, err := call[*describeconfigs.Response](ctx, c, c.anyBroker(), 2, request)
		if err != nil {
			return err
		}
		for _, r := range response.Resources {
			if err := brokerError(r.ErrorCode, r.ErrorMessage); err != nil {
				return err
			}
			for _, entry := range r.ConfigEntries {
				if want, required := spec.Required[entry.ConfigName]; required && entry.ConfigValue != want {
					return finalf("%s is %s and must be %s, or records would be lost: "+
						"run kafka-configs.sh --bootstrap-server %s --alter --topic %s --add-config %[1]s=%[3]s",
						entry.ConfigName, entry.ConfigValue, want, c.settings.Brokers[0], spec.Name)
				}
			}
		}
		return nil
	})
}
