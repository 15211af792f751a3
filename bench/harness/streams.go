//go:build linux

package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
)

// streamsSetup is one way to run the Kafka Streams peer; see its Tuning class.
type streamsSetup struct {
	name    string
	options []string // of the JVM
}

// inMemory are the setups whose whole process takes about as much memory as our two services.
var inMemory = []streamsSetup{
	{"hash map", []string{"-Xms900m", "-Xmx900m", "-Dstore=hash"}},
	{"hash map, record cache", []string{"-Xms900m", "-Xmx900m", "-Dstore=hash", "-Drecord.cache.mib=64"}},
	{"tree", []string{"-Xms900m", "-Xmx900m", "-Dstore=tree"}},
	{"RocksDB, record cache", []string{"-Xmx600m", "-Dstore=rocksdb", "-Drecord.cache.mib=128"}},
}

// onDisk returns the setups with so many MiB of cache, beside RocksDB's memtables.
func onDisk(mib int) []streamsSetup {
	return []streamsSetup{{"RocksDB", []string{"-Xmx600m", "-Dstore=rocksdb", fmt.Sprint("-Dblock.cache.mib=", mib)}}}
}

// bestStreams records every setup's cost, checks its answers against ours, and returns the fastest.
func (b *bench) bestStreams(ctx context.Context, r *result, answers string, setups []streamsSetup) (run, error) {
	finland, loaded, err := b.loadedTopic(ctx)
	if err != nil {
		return run{}, err
	}
	var costs []run
	for _, setup := range setups {
		brokers := map[run]run{}
		peer, err := b.median(func() (run, error) {
			peer, broker, err := b.countPeer(ctx, finland, loaded, setup)
			brokers[peer] = broker
			return peer, err
		})
		if err == nil {
			err = sameAnswers(answers, b.work(peerAnswers), nil)
		}
		if err != nil {
			return run{}, fmt.Errorf("%s: %w", setup.name, err)
		}
		costs = append(costs, peer)
		r.record(finland.size, peer, brokers[peer])
	}
	best := slices.MinFunc(costs, byWall)
	r.add(figure{What: "Finland with " + best.Name, Value: float64(finland.Events) / best.Wall, Unit: "events/s"})
	return best, nil
}

// countPeer times Kafka Streams from its start until it has committed every event's effect.
func (b *bench) countPeer(
	ctx context.Context, finland *register, loaded string, setup streamsSetup,
) (peer, broker run, err error) {
	classpath, err := streamsClasspath(ctx)
	if err = errors.Join(err, emptyDir(b.work("streams"))); err != nil {
		return run{}, run{}, err
	}
	name := "Kafka Streams, " + setup.name
	err = b.withCluster(ctx, loaded, finland.Events, func(c *cluster) error {
		p, err := b.start(ctx, name, slices.Concat([]string{"java"}, setup.options, []string{
			"-XX:+UseParallelGC", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "-cp", classpath,
			"laborflow.bench.Main", c.settings.Brokers[0], c.settings.InputTopic, b.work("streams"),
			finland.AsOf.String(), b.work(peerAnswers),
		})...)
		if err != nil {
			return err
		}
		broker, err = c.besideBroker(name+": broker", func() (err error) {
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
