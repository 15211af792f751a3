//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"
)

// snapshotName includes the port, which a broker's directory remembers.
func (b *bench) snapshotName(what string) string { return fmt.Sprintf("finland-%s-%d", what, b.port) }

// loadedTopic returns Finland, and a snapshot with its history in the input topic.
func (b *bench) loadedTopic(ctx context.Context) (*register, string, error) {
	finland, err := b.register(ctx, b.finland())
	if err != nil {
		return nil, "", err
	}
	snapshot, err := b.cached(states, b.snapshotName("topic"), func(dir string) error {
		err := b.withCluster(ctx, "", 0, func(c *cluster) error {
			_, err := capture(ctx,
				b.program("prepare", "laborflow", "send", finland.history, "--brokers", c.settings.Brokers[0])...)
			return err
		})
		return errors.Join(err, copyDir(ctx, b.work(clusterDir), dir))
	})
	return finland, snapshot, err
}

// countedTopic returns Finland, and a snapshot in which the services have counted
// and published its history. Their answers are in it too.
func (b *bench) countedTopic(ctx context.Context) (*register, string, error) {
	finland, loaded, err := b.loadedTopic(ctx)
	if err != nil {
		return nil, "", err
	}
	snapshot, err := b.cached(states, b.snapshotName("counted"), func(dir string) error {
		if _, _, err := b.countOurs(ctx, finland, loaded); err != nil {
			return err
		}
		return b.keepCounted(ctx, dir)
	})
	return finland, snapshot, err
}

func (b *bench) keepCounted(ctx context.Context, dir string) error {
	return errors.Join(b.solverAnswers(ctx, b.work(clusterDir, ourAnswers)), copyDir(ctx, b.work(clusterDir), dir))
}

// besideBroker runs a step, and returns what it cost the broker.
func (c *cluster) besideBroker(name string, step func() error) (run, error) {
	began := time.Now()
	before, err := c.brokerCost()
	if err = errors.Join(err, step()); err != nil {
		return run{}, err
	}
	after, err := c.brokerCost()
	return run{name, time.Since(began).Seconds(), after.CPU - before.CPU, after.Peak}, err
}

// countOurs times both services from their start until the solver has published every event's effect.
func (b *bench) countOurs(ctx context.Context, finland *register, loaded string) (both run, parts []run, err error) {
	const label = "Laborflow until published"
	err = b.withCluster(ctx, loaded, finland.Events, func(c *cluster) error {
		broker, err := c.besideBroker(label+": broker", func() (err error) {
			if err = c.startServices(ctx, label); err != nil {
				return err
			}
			if err = c.deliver(ctx); err != nil {
				return err
			}
			both, parts, err = c.costs(label + ": ingest and solver")
			return err
		})
		parts = append(parts, broker)
		return err
	})
	return both, parts, err
}

func (b *bench) kafka(ctx context.Context, r *result) error {
	finland, loaded, err := b.loadedTopic(ctx)
	if err != nil {
		return err
	}
	parts := map[run][]run{}
	ours, err := b.median(func() (run, error) {
		both, each, err := b.countOurs(ctx, finland, loaded)
		parts[both] = each
		return both, err
	})
	if err != nil {
		return err
	}
	counted := filepath.Join(b.home, states, b.snapshotName("counted"))
	if err := replaceDir(counted, func(dir string) error { return b.keepCounted(ctx, dir) }); err != nil {
		return err
	}
	events := float64(finland.Events)
	r.Basis = &basis{EventsPerSecond: events / ours.Wall}
	r.record(finland.size, append([]run{ours}, parts[ours]...)...)
	r.add(figure{What: "Finland from Kafka to published results", Value: r.Basis.EventsPerSecond, Unit: "events/s"})
	if err := r.weighDisk(b.work(clusterDir), events); err != nil {
		return err
	}
	return b.race(ctx, r, course{what: "Finland from Kafka to durable counts", must: 2, aim: 5})
}

// spillMiB is less than Finland's pseudonyms alone take.
const spillMiB = 16

// kafkaSpill leaves each side room for only a small part of the histories.
func (b *bench) kafkaSpill(ctx context.Context, r *result) error {
	return b.race(ctx, r, course{what: "Finland from Kafka with the histories on disk", historyMiB: b.scaled(spillMiB)})
}

// weighDisk adds what a stopped cluster takes on disk for each event.
func (r *result) weighDisk(dir string, events float64) error {
	topics := filepath.Join(dir, "broker", "node1", "data")
	for _, part := range []struct {
		name, pattern string
		sum           *float64
	}{
		{"input topic", filepath.Join(topics, "labor.events-*"), new(float64)},
		{"journal topic", filepath.Join(topics, "laborflow.journal-*"), &r.Basis.TopicBytes},
		{"tallies topic", filepath.Join(topics, "laborflow.tallies-*"), &r.Basis.TopicBytes},
		{"Badger in `ingest`", filepath.Join(dir, "ingest"), &r.Basis.BadgerBytes},
		{"Badger in `solver`", filepath.Join(dir, "solver"), &r.Basis.BadgerBytes},
	} {
		bytes, err := diskBytes(part.pattern)
		if err != nil {
			return err
		}
		*part.sum += bytes / events
		r.add(figure{What: "Disk for each event: " + part.name, Value: bytes / events, Unit: "bytes"})
	}
	return nil
}
