//go:build linux

package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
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

// countOurs times the services from their start until the solver has every event on disk.
func (b *bench) countOurs(ctx context.Context, finland *register, loaded string) (both run, parts []run, err error) {
	err = b.withCluster(ctx, loaded, finland.Events, func(c *cluster) error {
		broker, err := c.besideBroker("Laborflow: broker", func() (err error) {
			if err = c.startServices(ctx, "Laborflow", "1s"); err != nil {
				return err
			}
			if err = c.await(ctx, "the solver to store every event",
				func() bool { return c.storedEvents(ctx) >= float64(c.events) }); err != nil {
				return err
			}
			both, parts, err = c.costs("Laborflow: ingest and solver")
			return err
		})
		if parts = append(parts, broker); err != nil {
			return err
		}
		return c.deliver(ctx)
	})
	return both, parts, err
}

// storedEvents returns the solver's gauge, or zero while it does not answer.
func (c *cluster) storedEvents(ctx context.Context) float64 {
	time.Sleep(50 * time.Millisecond) // to answer costs the solver time
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+c.address(solverPort)+"/metrics", nil)
	if err != nil {
		return 0
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0
	}
	page, err := io.ReadAll(response.Body)
	gauge := regexp.MustCompile(`(?m)^laborflow_solver_events (\S+)$`).FindSubmatch(page)
	if errors.Join(err, response.Body.Close()) != nil || gauge == nil {
		return 0
	}
	events, _ := strconv.ParseFloat(string(gauge[1]), 64)
	return events
}

// countPeer times Kafka Streams from its start until it has committed every event's effect.
func (b *bench) countPeer(ctx context.Context, finland *register, loaded string) (peer, broker run, err error) {
	classpath, err := streamsClasspath(ctx)
	if err = errors.Join(err, emptyDir(b.work("streams"))); err != nil {
		return run{}, run{}, err
	}
	err = b.withCluster(ctx, loaded, finland.Events, func(c *cluster) error {
		p, err := b.start(ctx, "Kafka Streams", "java", "-Xmx1g", "-XX:+UseParallelGC",
			"-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
			"-cp", classpath, "laborflow.bench.Main",
			c.settings.Brokers[0], c.settings.InputTopic, b.work("streams"), finland.AsOf.String(), b.work(peerAnswers))
		if err != nil {
			return err
		}
		broker, err = c.besideBroker("Kafka Streams: broker", func() (err error) {
			err = poll(ctx, "its last commit", func() (bool, error) {
				said, err := os.ReadFile(p.log + ".out")
				return bytes.Contains(said, []byte("durable")), err
			}, p)
			if err == nil {
				peer, err = p.soFar()
			}
			return err
		})
		if err != nil {
			return errors.Join(err, p.stop())
		}
		_, err = p.wait()
		return err
	})
	return peer, broker, err
}

func (b *bench) kafka(ctx context.Context, r *result) error {
	finland, loaded, err := b.loadedTopic(ctx)
	if err != nil {
		return err
	}
	parts := map[run][]run{}
	ours, err := b.median(func() (both run, err error) {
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
	r.record(finland.size, append([]run{ours}, parts[ours]...)...)
	r.Basis = &basis{EventsPerSecond: events / ours.Wall}
	r.add(figure{What: "Finland from Kafka, counted and durable", Value: r.Basis.EventsPerSecond, Unit: "events/s"})
	if err := r.weighDisk(b.work(clusterDir), events); err != nil || b.noPeers {
		return err
	}

	peer, err := b.median(func() (run, error) {
		peer, broker, err := b.countPeer(ctx, finland, loaded)
		parts[peer] = []run{broker}
		return peer, err
	})
	if err != nil {
		return err
	}
	r.record(finland.size, append([]run{peer}, parts[peer]...)...)
	r.add(
		figure{What: "Finland from Kafka with Kafka Streams", Value: events / peer.Wall, Unit: "events/s"},
		figure{
			What: "Finland from Kafka, speed over Kafka Streams", Value: peer.Wall / ours.Wall, Unit: "×",
			Must: 2, Aim: 5,
		},
		figure{
			What: "Finland from Kafka, peak memory over Kafka Streams'", Value: ours.Peak / peer.Peak, Unit: "×",
			Must: 1, Under: true,
		})
	return sameAnswers(filepath.Join(counted, ourAnswers), b.work(peerAnswers), nil)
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
