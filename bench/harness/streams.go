//go:build linux

package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// streamsOptions are those of the peer's JVM. The heap leaves room in processMiB for the JVM itself,
// and for RocksDB.
func streamsOptions(on course) []string {
	options := []string{"-XX:+UseParallelGC", "-XX:+UseTransparentHugePages"}
	if on.historyMiB > 0 {
		return append(options, "-Xms512m", "-Xmx512m", fmt.Sprint("-Dspill.mib=", on.historyMiB))
	}
	return append(options, "-Xms768m", "-Xmx768m")
}

// streamsLaps runs Kafka Streams, with an application for each lap in one JVM.
func (c *cluster) streamsLaps(ctx context.Context, finland *register, on course) (o outcome, err error) {
	state := c.work("streams")
	classpath, err := streamsClasspath(ctx)
	if err = errors.Join(err, emptyDir(state)); err != nil {
		return o, err
	}
	java := []string{"java", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "-cp", classpath}
	p, err := c.start(ctx, "Kafka Streams", slices.Concat(java, streamsOptions(on), []string{
		"laborflow.bench.Main", c.settings.Brokers[0], c.settings.InputTopic, state, "cold", "warm",
	})...)
	if err != nil {
		return o, err
	}
	defer p.kill()
	timeLap := func(application string) (lap, error) {
		return c.timeLap(ctx, p, p.name+", "+application, application, application+"-by-worker-repartition")
	}
	if o.cold, err = timeLap("cold"); err != nil {
		return o, err
	}
	if err := errors.Join(settle(), os.WriteFile(filepath.Join(state, "cold.end"), nil, 0o644)); err != nil {
		return o, err
	}
	if err := poll(ctx, "its second lap", func() (bool, error) {
		said, err := os.ReadFile(p.log + ".out")
		return bytes.Contains(said, []byte(secondLap)), err
	}, p); err != nil {
		return o, err
	}
	if o.warm, err = timeLap("warm"); err != nil {
		return o, err
	}
	p.kill()
	if o.stored, o.read, err = storeTraffic(p.log + ".out"); err != nil {
		return o, err
	}
	_, err = capture(ctx, append(java,
		"laborflow.bench.Tables", c.settings.Brokers[0], "warm", finland.AsOf.String(), c.work(peerAnswers))...)
	return o, err
}

// secondLap is what the peer prints as that begins.
const secondLap = "starting warm\n"

// storeTraffic adds up what the peer has printed since then, after each pass over its store.
func storeTraffic(output string) (stored, read float64, err error) {
	said, err := os.ReadFile(output)
	if err != nil {
		return 0, 0, err
	}
	_, said, _ = bytes.Cut(said, []byte(secondLap))
	for line := range bytes.Lines(said) {
		stored += numberAfter("grown", line)
		read += numberAfter("read", line)
	}
	return stored, read, nil
}
