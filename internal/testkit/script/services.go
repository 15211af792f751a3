package script

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"
	"github.com/twmb/franz-go/pkg/kgo"
	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/ingest"
	"github.com/laborflow/laborflow/internal/service/solver"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/stream/record"
	"github.com/laborflow/laborflow/stream/wire"
)

const shards = 2

// Services runs each scenario in testdata against services in this process, on a fake
// cluster of its own. A NAME is that of a process and of its data directory, and begins
// with ingest or solver. Commands wait for conditions, never for a time.
//
//	start NAME [key=TEXT] [overlap=DAYS]  starts a process, and prints "ready" or why it stopped
//	stop NAME                             stops it cleanly
//	await-failure NAME                    prints why it stops by itself
//	wipe NAME                             deletes its directory
//	snapshot NAME, roll-back NAME         copies its directory, and later puts that copy back
//	produce                               writes its lines to the input: events, or "raw TEXT"
//	tallies                               prints what is new, once all input is counted
//	rejects                               prints the rejects topic
//	published                             prints the forecasts topic, once a run has all input
//	backlog NAME                          prints a solver's stocks, once it knows of unread input
//	resend-tallies                        writes every tally again, as a zombie would
//	forge-tally [garbage]                 writes a tally that skips its predecessor, or nonsense
func Services(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		t.Parallel()
		cluster := kafkatest.NewFake(t)
		cluster.Create(cluster.Settings.InputTopic, 2, map[string]string{"retention.ms": "-1"})
		d := &deployment{
			Cluster: cluster, t: t, dir: t.TempDir(), running: map[string]*process{}, seen: map[[2]int64][]byte{},
		}
		d.tallyTopic = cluster.Settings.Tallies(1, shards).Name
		d.tallies, d.rejects = cluster.Tail(d.tallyTopic), cluster.Tail(cluster.Settings.Rejects().Name)
		d.runs = cluster.Tail(cluster.Settings.Runs().Name)
		d.forecasts = cluster.Tail(cluster.Settings.Forecasts().Name)
		d.heartbeats = cluster.Tail(cluster.Settings.Heartbeats().Name)
		defer func() {
			for name := range d.running {
				d.stop(name)
			}
		}()
		datadriven.RunTest(t, path, d.run)
	})
}

type deployment struct {
	*kafkatest.Cluster
	t       *testing.T
	dir     string
	running map[string]*process

	tallyTopic                                    string
	tallies, rejects, runs, forecasts, heartbeats *kafkatest.Tail
	produced                                      int64               // messages
	seen                                          map[[2]int64][]byte // tallies, by shard and offset
}

type process struct {
	cancel context.CancelFunc
	ended  chan struct{}
	err    error
	solver *solver.Service
}

func (d *deployment) run(t *testing.T, c *datadriven.TestData) string {
	var name string
	if len(c.CmdArgs) > 0 {
		name = c.CmdArgs[0].Key
	}
	data := filepath.Join(d.dir, name)
	switch c.Cmd {
	case "start":
		return d.start(name, c)
	case "stop":
		return d.stop(name)
	case "await-failure":
		kafkatest.Eventually(t, name+" stops", d.running[name].hasEnded)
		return d.stop(name)
	case "wipe":
		Must(t, os.RemoveAll(data))
	case "snapshot":
		Must(t, os.CopyFS(data+".copy", os.DirFS(data)))
	case "roll-back":
		Must(t, errors.Join(os.RemoveAll(data), os.Rename(data+".copy", data)))
	case "produce":
		d.produce(c.Input)
	case "tallies":
		return d.newTallies()
	case "rejects":
		return d.listRejects()
	case "published":
		return d.published()
	case "backlog":
		return d.backlog(d.running[name].solver)
	case "resend-tallies":
		for _, r := range d.tallies.All() {
			d.writeTally(r.Partition, r.Key, r.Value)
		}
	case "forge-tally":
		d.forgeTally(c.HasArg("garbage"))
	default:
		c.Fatalf(t, "unknown command %s", c.Cmd)
	}
	return ""
}

func (d *deployment) start(name string, c *datadriven.TestData) string {
	role, options := "ingest", service.DefaultOptions()
	if strings.HasPrefix(name, "solver") {
		role = "solver"
	}
	options.Kafka, options.Data, options.SessionTimeout = d.Settings, filepath.Join(d.dir, name), 6*time.Second
	options.Now = func() time.Time { return time.Date(2024, time.June, 30, 12, 0, 0, 0, time.UTC) }
	ctx, cancel := context.WithCancel(d.Context())
	base, err := service.Open(ctx, role, options, zap.NewNop())
	Must(d.t, err)
	p := &process{cancel: cancel, ended: make(chan struct{})}
	var s interface {
		Ready() error
		Run(context.Context) error
	}
	if role == "ingest" {
		s = d.newIngest(base, c)
	} else {
		settings := solver.DefaultOptions()
		settings.Interval, settings.Solve.AsOf = 50*time.Millisecond, options.Today()
		p.solver, err = solver.New(base, settings)
		Must(d.t, err)
		s = p.solver
	}
	go func() {
		defer close(p.ended)
		p.err = errors.Join(s.Run(ctx), base.Close())
	}()
	d.running[name] = p
	kafkatest.Eventually(d.t, name+" is ready", func() bool { return s.Ready() == nil || p.hasEnded() })
	if p.hasEnded() {
		return d.stop(name)
	}
	return "ready"
}

func (d *deployment) newIngest(base *service.Base, c *datadriven.TestData) *ingest.Service {
	options, secret := ingest.DefaultOptions(), "usual"
	options.KeyFile, options.Shards = "worker.key", shards
	c.MaybeScanArgs(d.t, "key", &secret)
	c.MaybeScanArgs(d.t, "overlap", &options.Count.Rules.Overlap)
	key, err := route.NewKey([]byte(strings.Repeat(secret, 32)))
	Must(d.t, err)
	s, err := ingest.New(base, key, options)
	Must(d.t, err)
	return s
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// stop returns the process's error, without what differs between runs or keys.
func (d *deployment) stop(name string) string {
	p := d.running[name]
	delete(d.running, name)
	p.cancel()
	<-p.ended
	if p.err == nil {
		return ""
	}
	text := strings.ReplaceAll(p.err.Error(), d.Settings.TopicPrefix, "laborflow")
	return regexp.MustCompile(`\b[0-9a-f]{8,}\b`).ReplaceAllString(text, "FINGERPRINT")
}

// produce deals the lines out to the input's partitions, so that a worker's events are not in one.
func (d *deployment) produce(lines string) {
	for line := range strings.SplitSeq(lines, "\n") {
		value, raw := strings.CutPrefix(line, "raw ")
		if !raw {
			event := Event(d.t, line)
			value = string(message.AppendJSON(nil, &event))
		}
		d.Produce(d.Settings.InputTopic, int(d.produced%2), value)
		d.produced++
	}
}

// awaitJournal returns once the heartbeats say that all input is in the journal or the rejects.
func (d *deployment) awaitJournal() {
	ends := d.Ends(d.Settings.InputTopic)
	kafkatest.Eventually(d.t, "all input is read", func() bool {
		read := make([]int64, len(ends))
		for _, value := range d.heartbeats.Table() {
			var beat service.Heartbeat
			Must(d.t, json.Unmarshal(value, &beat))
			read[beat.Partition] = beat.Next
		}
		return slices.Equal(read, ends)
	})
}

// newTallies also holds ingest to sending the same bytes whenever it sends a tally again.
func (d *deployment) newTallies() string {
	d.awaitJournal()
	var news []*wire.Tally
	var blocks int64
	for _, end := range d.Ends(d.Settings.Journal(shards).Name) {
		blocks += end
	}
	kafkatest.Eventually(d.t, "each block has its tally", func() bool {
		for _, r := range d.tallies.All() {
			tally, err := wire.DecodeTally(r.Value) // none is large enough to have several parts
			Must(d.t, err)
			place := [2]int64{int64(tally.Shard), tally.Offset}
			if first := d.seen[place]; first == nil {
				d.seen[place], news = r.Value, append(news, tally)
			} else if !bytes.Equal(first, r.Value) {
				d.t.Fatalf("shard %d has two different tallies for offset %d", tally.Shard, tally.Offset)
			}
		}
		return int64(len(d.seen)) >= blocks
	})
	return Describe(news...)
}

func (d *deployment) listRejects() string {
	var lines []string
	for _, value := range d.rejects.Table() {
		var reject record.Reject
		Must(d.t, json.Unmarshal(value, &reject))
		lines = append(lines, fmt.Sprintf("%d/%d %s: %s", reject.Partition, reject.Offset, reject.Value, reject.Reason))
	}
	slices.Sort(lines)
	return cmp.Or(strings.Join(lines, "\n"), "none")
}

func (d *deployment) published() string {
	ends := d.Ends(d.Settings.InputTopic)
	kafkatest.Eventually(d.t, "a run has all input", func() bool {
		var run struct {
			Offsets []int64 `json:"input_offsets"`
		}
		if runs := d.runs.All(); len(runs) > 0 {
			Must(d.t, json.Unmarshal(runs[len(runs)-1].Value, &run))
		}
		return slices.Equal(run.Offsets, ends)
	})
	var text strings.Builder
	firms := d.forecasts.Table()
	for _, id := range slices.Sorted(maps.Keys(firms)) {
		var firm record.Forecast
		Must(d.t, json.Unmarshal(firms[id], &firm))
		fmt.Fprintf(&text, "%s: %d employed, %d unemployed, %d hired\n", id, firm.Employed, firm.Unemployed, firm.Hires)
	}
	return text.String()
}

func (d *deployment) backlog(s *solver.Service) string {
	kafkatest.Eventually(d.t, "the solver sees unread input", func() bool { return s.Status().InputLag > 0 })
	status := s.Status()
	return fmt.Sprintf("%d unread; the last result has %d employed", status.InputLag, status.Result.Market.Employed)
}

// forgeTally copies the first tally that holds anything to a place ahead of the next one due.
func (d *deployment) forgeTally(garbage bool) {
	if garbage {
		d.writeTally(0, []byte("not"), []byte("a tally"))
		return
	}
	for _, r := range d.tallies.All() {
		tally, err := wire.DecodeTally(r.Value)
		Must(d.t, err)
		if len(tally.Days) > 0 {
			tally.Previous = d.Ends(d.Settings.Journal(shards).Name)[tally.Shard]
			tally.Offset = tally.Previous + 1
			part := wire.Split(tally.Offset, tally.Append(nil))[0]
			d.writeTally(r.Partition, part.Header(), part.Data)
			return
		}
	}
	d.t.Fatal("there is no tally to copy")
}

func (d *deployment) writeTally(shard int32, key, value []byte) {
	written := d.Outsider().ProduceSync(d.Context(), &kgo.Record{
		Topic: d.tallyTopic, Partition: shard, Key: key, Value: value,
	})
	Must(d.t, written.FirstErr())
}
