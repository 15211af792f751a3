//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/laborflow/laborflow/stream"
)

// lapLimit is how long either side may take over the backlog.
const lapLimit = 2 * time.Minute

var errUnfinished = fmt.Errorf("stopped unfinished at the limit of %.0f s", lapLimit.Seconds())

// lap is one count of the whole backlog, from no state.
type lap struct {
	run
	broker run
	ownMiB float64 // the most memory seen, less mapped files, which the system may take back
}

// timeLap is the one clock of both sides. It runs from now until p's group has committed all the
// input, and then all of the topic through which it deals events out by worker. Neither side
// commits that before Kafka has acknowledged the differences that the events make to the counts.
func (c *cluster) timeLap(ctx context.Context, p *process, name, group, byWorker string) (l lap, err error) {
	ctx, cancel := context.WithTimeout(ctx, lapLimit)
	defer cancel()
	began := time.Now()
	before, err := p.soFar()
	if err != nil {
		return l, err
	}
	watch := func() error {
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
		l.ownMiB = max(l.ownMiB, numberAfter("RssAnon:", status)/1024)
		return err
	}
	l.broker, err = c.besideBroker(name+": broker", func() error {
		if err := c.awaitCommitted(ctx, p, group, c.settings.InputTopic, watch); err != nil {
			return err
		}
		return c.awaitCommitted(ctx, p, group, byWorker, watch)
	})
	if err != nil && time.Since(began) >= lapLimit {
		return l, fmt.Errorf("%s: %w", name, errUnfinished)
	} else if err != nil {
		return l, err
	}
	after, err := p.soFar()
	l.run = run{name, time.Since(began).Seconds(), after.CPU - before.CPU, after.Peak}
	c.say("%s took %.1f s", name, l.Wall)
	return l, err
}

// awaitCommitted returns once a consumer group has committed all that a topic now holds.
// It calls watch all the while.
func (c *cluster) awaitCommitted(ctx context.Context, p *process, group, name string, watch func() error) error {
	topic, err := c.client.Describe(ctx, name)
	if err != nil {
		return err
	}
	transport := &kafka.Transport{}
	defer transport.CloseIdleConnections()
	client := &kafka.Client{Addr: kafka.TCP(c.settings.Brokers...), Transport: transport}
	ends, err := highWatermarks(ctx, client, topic)
	if err != nil {
		return err
	}
	request := &kafka.OffsetFetchRequest{
		GroupID: group, Topics: map[string][]int{name: slices.Collect(maps.Keys(ends))},
	}
	return poll(ctx, "its last commit in "+name, func() (bool, error) {
		time.Sleep(50 * time.Millisecond) // to answer costs the broker time
		offsets, err := client.OffsetFetch(ctx, request)
		if err = errors.Join(err, watch()); err != nil {
			return false, err
		}
		reached := 0
		for _, at := range offsets.Topics[name] {
			if at.Error == nil && max(0, at.CommittedOffset) >= ends[at.Partition] {
				reached++
			}
		}
		return reached == len(ends), nil
	}, p)
}

// highWatermarks returns where each partition ends. Unlike [stream.Client.Ends] it includes a
// transaction whose marker is still on its way, without which the clock would stop too soon.
func highWatermarks(ctx context.Context, client *kafka.Client, topic stream.Topic) (map[int]int64, error) {
	asked := make([]kafka.OffsetRequest, topic.Partitions)
	for partition := range asked {
		asked[partition] = kafka.LastOffsetOf(partition)
	}
	offsets, err := client.ListOffsets(ctx, &kafka.ListOffsetsRequest{
		Topics: map[string][]kafka.OffsetRequest{topic.Name: asked}, IsolationLevel: kafka.ReadUncommitted,
	})
	if err != nil {
		return nil, err
	}
	ends := map[int]int64{}
	for _, at := range offsets.Topics[topic.Name] {
		ends[at.Partition], err = at.LastOffset, errors.Join(err, at.Error)
	}
	return ends, err
}

// numberAfter returns the number on the line that begins with label, or zero.
func numberAfter(label string, text []byte) float64 {
	match := regexp.MustCompile(`(?m)^` + label + `\s+(\S+)`).FindSubmatch(text)
	if match == nil {
		return 0
	}
	number, _ := strconv.ParseFloat(string(match[1]), 64)
	return number
}

// kill ends a process as a crash would.
func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it may have ended
	<-p.done
}
