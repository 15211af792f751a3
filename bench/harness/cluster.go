//go:build linux

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output/report"
	"github.com/laborflow/laborflow/internal/output/tabular"
	"github.com/laborflow/laborflow/internal/service/send"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/stream"
)

// clusterDir, in the work directory, holds all that a cluster stores. A copy of it
// is a snapshot, which works only when put back in the same place.
const clusterDir = "cluster"

// broker runs a command of deploy/kafka.sh, with a JVM set for throughput.
func (b *bench) broker(ctx context.Context, command string, args ...string) (string, error) {
	return capture(ctx, append([]string{
		"env", "KAFKA_JAVA_OPTIONS=-Xms1g -Xmx1g -XX:+UseG1GC -XX:MaxGCPauseMillis=20",
		"deploy/kafka.sh", command, "--dir", b.work(clusterDir, "broker"),
	}, args...)...)
}

// cluster is a broker, and the two services once they are started.
type cluster struct {
	*bench
	solverFlags []string
	settings    stream.Settings
	client      *stream.Client
	sender      *send.Sender
	services    []*process
	stops       []func() // of the followers of topics

	events  int // in the input topic
	lastRun atomic.Pointer[runRecord]
	failure atomic.Pointer[error] // of a follower
}

// runRecord is the part of a record of the runs topic that the harness reads.
type runRecord struct {
	Quality quality.Counts `json:"data_quality"`
	Totals  cycle.Market   `json:"totals"`
}

// withCluster starts a broker for the length of a call, from a snapshot whose
// input holds so many events, or from nothing. It leaves all cleanly stopped.
func (b *bench) withCluster(ctx context.Context, snapshot string, events int, use func(*cluster) error) (err error) {
	if snapshot == "" {
		err = emptyDir(b.work(clusterDir))
	} else {
		err = copyDir(ctx, snapshot, b.work(clusterDir))
	}
	if err != nil {
		return err
	}
	defer func() {
		_, stopErr := b.broker(context.WithoutCancel(ctx), "stop")
		err = errors.Join(err, stopErr)
	}()
	address, err := b.broker(ctx, "start", "--port", strconv.Itoa(b.port))
	if err != nil {
		return err
	}
	c := &cluster{bench: b, settings: stream.DefaultSettings(), events: events}
	c.settings.Brokers = []string{address}
	if c.client, err = stream.Connect(ctx, c.settings, zap.NewNop()); err != nil {
		return err
	}
	defer c.client.Close()
	if c.sender, err = send.Open(ctx, c.settings, b.log); err != nil {
		return err
	}
	defer c.sender.Close()
	if err := settle(); err != nil {
		return err
	}
	err = use(c)
	for _, stop := range c.stops {
		stop()
	}
	return errors.Join(err, c.stopServices())
}

// The services' ports, above the first. The broker takes up to 5.
const ingestPort, solverPort = 6, 7

func (c *cluster) address(port int) string { return fmt.Sprintf("127.0.0.1:%d", c.port+port) }

// startServices starts both with default settings but for the cluster's flags. label
// names the processes, and so their logs and profiles.
func (c *cluster) startServices(ctx context.Context, label string) error {
	ingest, err := c.startIngest(ctx, label)
	if err != nil {
		return err
	}
	c.services = append(c.services, ingest)
	return c.startSolver(ctx, label)
}

func (c *cluster) startService(ctx context.Context, label, name string, port int, flags []string) (*process, error) {
	step := label + ": " + name
	return c.start(ctx, step, c.program(step, name, append([]string{
		"--listen", c.address(port), "--brokers", c.settings.Brokers[0], "--data", c.work(clusterDir, name),
	}, flags...)...)...)
}

// startIngest leaves it to the caller to stop the process.
func (c *cluster) startIngest(ctx context.Context, label string, flags ...string) (*process, error) {
	key := c.work(clusterDir, "key")
	if err := os.WriteFile(key, []byte(secret), 0o600); err != nil {
		return nil, err
	}
	return c.startService(ctx, label, "ingest", ingestPort, append([]string{"--key-file", key}, flags...))
}

func (c *cluster) startSolver(ctx context.Context, label string) error {
	solver, err := c.startService(ctx, label, "solver", solverPort, c.solverFlags)
	if err != nil {
		return err
	}
	c.services = append(c.services, solver)
	return c.follow(ctx, c.settings.Runs(), func(m stream.Message) error {
		record := &runRecord{}
		if err := json.Unmarshal(m.Value, record); err != nil {
			return err
		}
		c.lastRun.Store(record)
		return nil
	})
}

func (c *cluster) stopServices() (err error) {
	for _, p := range c.services {
		err = errors.Join(err, p.stop())
	}
	c.services = nil
	return err
}

// follow has another goroutine visit each message that is written to a topic from now on.
func (c *cluster) follow(ctx context.Context, spec stream.Spec, visit func(stream.Message) error) error {
	topic, err := c.client.Ensure(ctx, spec)
	if err != nil {
		return err
	}
	ends, err := c.client.Ends(ctx, topic)
	if err != nil {
		return err
	}
	from := map[int]int64{}
	for partition, end := range ends {
		from[partition] = end
	}
	fetcher := c.client.Fetch(ctx, topic, from)
	c.stops = append(c.stops, fetcher.Close)
	go func() {
		var scratch bytes.Buffer
		var err error
		for chunk := range fetcher.Chunks() {
			if err = chunk.Each(&scratch, visit); err != nil {
				break
			}
		}
		if err == nil {
			err = fetcher.Err()
		}
		err = fmt.Errorf("read %s: %w", spec.Name, err)
		c.failure.Store(&err)
	}()
	return nil
}

// await polls while the services and the followers are well.
func (c *cluster) await(ctx context.Context, what string, ready func() bool) error {
	return poll(ctx, what, func() (bool, error) {
		if failure := c.failure.Load(); failure != nil {
			return false, *failure
		}
		return ready(), nil
	}, c.services...)
}

func (c *cluster) add(ctx context.Context, events ...model.Event) error {
	for i := range events {
		if err := c.sender.Add(ctx, &events[i]); err != nil {
			return err
		}
	}
	c.events += len(events)
	return nil
}

// deliver sends events, and waits for a run record that covers the whole input.
func (c *cluster) deliver(ctx context.Context, events ...model.Event) error {
	if err := errors.Join(c.add(ctx, events...), c.sender.Flush(ctx)); err != nil {
		return err
	}
	err := c.await(ctx, "a run with every event", func() bool {
		last := c.lastRun.Load()
		return last != nil && int(last.Quality.Events+last.Quality.Rejected) >= c.events
	})
	if err != nil {
		return err
	}
	if q := c.lastRun.Load().Quality; q.Rejected > 0 || q.WithheldWorkers > 0 {
		return fmt.Errorf("the services rejected %d events and withheld %d workers", q.Rejected, q.WithheldWorkers)
	}
	return nil
}

// costs returns what each service has cost so far, and the sums under the given name.
func (c *cluster) costs(name string) (both run, each []run, err error) {
	both.Name = name
	for _, p := range c.services {
		cost, err := p.soFar()
		if err != nil {
			return run{}, nil, err
		}
		both.Wall, both.CPU, both.Peak = max(both.Wall, cost.Wall), both.CPU+cost.CPU, both.Peak+cost.Peak
		each = append(each, cost)
	}
	return both, each, nil
}

// brokerCost returns the broker's CPU time and peak memory so far.
func (c *cluster) brokerCost() (run, error) {
	text, err := os.ReadFile(c.work(clusterDir, "broker", "node1", "pid"))
	if err != nil {
		return run{}, err
	}
	pid, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil {
		return run{}, err
	}
	return sample(pid)
}

// solverAnswers writes to dir the tables for what the stopped solver has on disk.
func (b *bench) solverAnswers(ctx context.Context, dir string) error {
	data := b.work("solver-copy")
	if err := errors.Join(copyDir(ctx, b.work(clusterDir, "solver"), data), emptyDir(dir)); err != nil {
		return err
	}
	return withBook(data, func(book *cycle.Book) error {
		result, err := book.Cycle(ctx, cli.Today())
		if err != nil {
			return err
		}
		return (&report.Report{Result: result, Formats: []tabular.Format{tabular.CSV}}).WriteTables(dir)
	})
}
