package service

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/stream"
)

// Watch repeats the checks of the start and saves the evidence, until a check
// fails or ctx ends. It warns while the journal is unsafe.
func (b *Base) Watch(ctx context.Context, pins *Pins, e *Evidence) error {
	var warned time.Time
	check := func() error {
		if err := pins.Refresh(ctx); err != nil {
			return err
		}
		if !pins.Latest.Same(e.Pin) {
			return errRevised
		}
		journal, err := b.Client.Inspect(ctx, e.Journal.Topic.Name)
		if err == nil { // one that has gone is reported below
			risk := b.ReplicaRisk(journal)
			b.unsafe.Store(risk != nil)
			if risk != nil && time.Since(warned) > time.Hour {
				warned = time.Now()
				b.Log.Warn("the only full copy of the register is unsafe", zap.Error(risk))
			}
		}
		if _, _, err := b.Logs(ctx, e.Pin); err != nil {
			return err
		}
		for _, log := range []*stream.Witness{e.Heartbeats, e.Journal, e.Tallies} {
			if _, err := log.Ends(ctx); err != nil {
				return err
			}
		}
		return e.Save()
	}
	if err := check(); err != nil {
		return err
	}
	return Every(ctx, 5*time.Second, check)
}

// ReplicaRisk says how the loss of one broker could take acknowledged records from a topic, if it could.
func (b *Base) ReplicaRisk(topic stream.Condition) error {
	const minInSync = "min.insync.replicas"
	least, err := strconv.Atoi(topic.Settings[minInSync])
	switch {
	case topic.Replicas < 3 && (topic.Replicas < 2 || least < 2):
		return fmt.Errorf("%s has only %d of 3 replicas: run three brokers, add replicas with "+
			"kafka-reassign-partitions.sh, and set %s=2", topic.Name, topic.Replicas, minInSync)
	case err == nil && least < 2:
		return fmt.Errorf("%s acknowledges a write that only one broker has: run %s",
			topic.Name, b.Kafka.AlterCommand(topic.Name, minInSync, "2"))
	case topic.InSync < 2:
		return fmt.Errorf("a partition of %s has %d of its %d replicas in sync: bring back the other brokers",
			topic.Name, topic.InSync, topic.Replicas)
	}
	return nil
}

// InputRisk says how retention could delete a backfill before it is read, if it could.
func (b *Base) InputRisk(input stream.Condition) error {
	const stamps = "message.timestamp.type"
	settings := input.Settings
	if settings[stamps] != "CreateTime" || settings["retention.ms"] == "-1" || settings["cleanup.policy"] == "compact" {
		return nil
	}
	return fmt.Errorf("retention on %s goes by the producers' timestamps, so old ones are deleted at once: "+
		"send backfills with today's, or run %s", input.Name, b.Kafka.AlterCommand(input.Name, stamps, "LogAppendTime"))
}

// Tend looks after the directory's disk until ctx ends: it gives back unused space
// now and then, and fails as soon as too little is left.
func (b *Base) Tend(ctx context.Context) error {
	collected := time.Now()
	return Every(ctx, time.Second, func() error {
		if err := b.DB.CheckSpace(); err != nil {
			return fmt.Errorf("data directory %s: %w", b.Data, err)
		}
		if time.Since(collected) < 2*time.Minute {
			return nil
		}
		collected = time.Now()
		return b.DB.Collect()
	})
}
