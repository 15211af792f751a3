//go:build unix

package services_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kversion"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

// Each test here changes the logs under the services. The fault suite does the same on Apache Kafka.

// rewindable is a deployment whose broker has a backup, and has taken more events since.
type rewindable struct {
	*deployment
	broker *kafkatest.Restorable
	backup string
	since  []model.Event
}

func newRewindable(t *testing.T) *rewindable {
	onlyOnFakes(t)
	r := &rewindable{broker: kafkatest.NewRestorable(t)}
	r.deployment = deployOn(t, r.broker.Cluster).run()
	r.backup, r.since = r.broker.Backup(), r.economy.Run(30)
	r.Send(r.since)
	r.CatchUp()
	return r
}

func (r *rewindable) elect(regrow func(*kafkatest.Cluster), topics ...string) {
	r.broker.Elect(r.backup, regrow, topics...)
	r.Use(r.Cluster)
}

func (r *rewindable) expireInput(below []int64) {
	for partition, end := range below {
		r.DeleteRecords(r.Settings.InputTopic, partition, max(0, end-1)) // the fake forgets where an empty log ends
	}
}

func TestAnInputThatIsTruncatedAndGrowsPastTheReader(t *testing.T) {
	r := newRewindable(t)
	input, later := r.Settings.InputTopic, r.economy.Run(90)
	r.Note(later)
	r.elect(func(c *kafkatest.Cluster) {
		for partition := range c.Ends(input) {
			c.Produce(input, partition, lines(later)...)
		}
	}, input)
	r.ingest.Await("the input was truncated")
	r.Expect()
}

func lines(events []model.Event) (lines []string) {
	for line := range bytes.Lines(rig.Lines(events)) {
		lines = append(lines, string(line))
	}
	return lines
}

func TestLostBlocksAreRoutedAgainFromTheInput(t *testing.T) {
	t.Parallel()
	r := &rewindable{broker: kafkatest.NewRestorable(t)}
	r.deployment = deployOn(t, r.broker.Cluster).run()
	r.expireInput(r.Ends(r.Settings.InputTopic)) // so that reading it all again is no way out
	r.backup = r.broker.Backup()
	r.advance(30)
	r.CatchUp()
	r.ingest.Kill()
	journal, empty := r.Settings.Journal(0).Name, string(new(wire.Block).Append(nil))
	r.elect(func(c *kafkatest.Cluster) {
		for shard := range rig.Shards {
			c.Produce(journal, shard, slices.Repeat([]string{empty}, 20)...)
		}
	}, journal)
	r.solver.Await("nothing is published until")
	r.Ingest().Start().Await("making them again") // only the heartbeats can tell this one
	r.advance(30)
	r.Expect()
}

func TestLostBlocksThatTheInputHasLostTooAreAStop(t *testing.T) {
	r := newRewindable(t)
	r.expireInput(r.Ends(r.Settings.InputTopic))
	r.elect(nil, r.Settings.Journal(0).Name)
	r.ingest.Fails("the input cannot make that good", "laborflow adopt")
	r.Says([]string{"doctor"}, 1, "the broker has lost records", "laborflow adopt")
	r.Says([]string{"adopt"}, 1, "blocks and had", "--accept-loss")
	r.Send(r.since)
	r.Says(append([]string{"adopt"}, acceptLoss()...), 0, "Adopted")
	r.ingest.Start()
	r.Expect()
}

func TestLostResultsTalliesAndPinsAreMadeAgain(t *testing.T) {
	r := newRewindable(t)
	s := r.Settings
	r.elect(nil, s.Forecasts().Name, s.Runs().Name, s.Heartbeats().Name)
	r.Expect()
	r.elect(nil, s.Tallies(1, 0).Name)
	r.ingest.Await("making them again")
	r.advance(30)
	r.Expect()
	r.ingest.Stop()
	r.solver.Stop()
	r.elect(nil, s.Pins().Name)
	r.solver.Start().Await("nothing is published until")
	r.ingest.Start().Await("writing the directory's pin again")
	r.advance(30)
	r.Expect()
}

func TestARestoredBrokerWithNewerDirectories(t *testing.T) {
	r := newRewindable(t)
	r.ingest.Stop()
	r.solver.Kill()
	r.broker.Restore(r.backup)
	r.Use(r.Cluster)
	r.Says([]string{"doctor", "--data", r.ingest.Data}, 1, "laborflow adopt")
	// The logs grow past the directories, under the same epochs, before these come back.
	fresh, runs := r.Ingest().Start(), r.Ends(r.Settings.Runs().Name)
	for sent := float64(0); sent < 3; sent++ {
		tallies := fresh.Metric("laborflow_ingest_tallies_total")
		r.advance(30)
		fresh.Until("it has counted", func() bool {
			return fresh.Metric("laborflow_ingest_tallies_total") >= tallies+rig.Shards
		})
	}
	fresh.Stop()
	r.ingest.Start().Fails("laborflow adopt")
	r.solver.Start("--stale-after", "1s", "--session-timeout", "1s").Fails("laborflow adopt")
	if !slices.Equal(runs, r.Ends(r.Settings.Runs().Name)) {
		t.Fatal("a run was published")
	}
	r.Send(r.since)
	r.Says([]string{"adopt"}, 0, "Adopted")
	r.ingest.Start()
	r.solver.Start()
	r.Expect()
}

// mirror copies the topics to another cluster, in a transaction and after some
// records that are then removed, so that every offset changes.
func (d *deployment) mirror(t *testing.T, to *kafkatest.Cluster, keep func(*kgo.Record) bool) {
	s := d.Settings
	to.Settings.TopicPrefix, to.Settings.InputTopic = s.TopicPrefix, s.InputTopic
	producer := to.Outsider(kgo.TransactionalID("mirror"))
	for _, spec := range []stream.Spec{s.Input(), s.Journal(rig.Shards), s.Pins(), s.Runs()} {
		to.Create(spec.Name, spec.Partitions, spec.Required)
		if spec.Name == s.Runs().Name { // which tests read, and so must have no markers
			for _, record := range d.Runs.All() {
				must(t, to.Outsider().ProduceSync(to.Context(), record).FirstErr())
			}
			continue
		}
		to.Produce(spec.Name, 0, "padding", "padding")
		to.DeleteRecords(spec.Name, 0, 2)
		must(t, producer.BeginTransaction())
		var copies []*kgo.Record
		for _, r := range d.Tail(spec.Name).All() {
			if keep(r) {
				copies = append(copies, &kgo.Record{Topic: r.Topic, Partition: r.Partition, Key: r.Key, Value: r.Value})
			}
		}
		must(t, producer.ProduceSync(to.Context(), copies...).FirstErr())
		must(t, producer.EndTransaction(to.Context(), kgo.TryCommit))
	}
}

func TestTopicsThatWereMovedToAnotherCluster(t *testing.T) {
	onlyOnFakes(t)
	d := deployOn(t, kafkatest.NewFake(t)).run()
	d.ingest.Stop()
	d.solver.Stop()
	d.advance(30) // which only the input has
	journal, home := d.Settings.Journal(0).Name, d.Cluster
	whole, short, garbled := kafkatest.NewFake(t), kafkatest.NewFake(t), kafkatest.NewFake(t)
	d.mirror(t, whole, func(*kgo.Record) bool { return true })
	d.mirror(t, short, func(r *kgo.Record) bool { return r.Topic != journal || r.Partition != 1 })
	d.mirror(t, garbled, func(*kgo.Record) bool { return true })
	garbled.Produce(journal, 2, string(home.Tail(journal).All()[0].Value), "rubbish")

	d.Use(short)
	d.Says([]string{"adopt"}, 1, "partition 1", "has 0 blocks", "let it finish")
	d.Use(garbled)
	d.Says([]string{"adopt"}, 1, "partition 2", "copy the journal again")
	d.Use(whole)
	d.ingest.Start().Fails("laborflow adopt")
	d.Says([]string{"adopt", "--dry-run"}, 0, "sound blocks", "Nothing was written")
	d.solver.Start().Fails("laborflow adopt")
	d.Says([]string{"adopt"}, 0, "Adopted")
	d.ingest.Start()
	d.solver.Start()
	d.Expect()
}

func TestPinsLostWithEveryDirectoryOfIngestOnABrokerWithoutTopicIDs(t *testing.T) {
	onlyOnFakes(t)
	d := deployOn(t, kafkatest.NewFake(t, kfake.MaxVersions(kversion.V2_7_0()))).run()
	d.recount("--search-limit", "20")
	d.Says([]string{"doctor"}, 0, "Kafka 2.7 or later", "gives no topic ids")
	d.ingest.Stop()
	d.solver.Stop()
	d.DeleteTopic(d.Settings.Pins().Name)
	must(t, os.RemoveAll(d.ingest.Data))
	d.ingest.Start().Fails("laborflow adopt")
	d.Says([]string{"adopt"}, 1, "--key-file")
	d.Says([]string{"adopt", "--key-file", d.File("key", []byte("another key altogether"))}, 1, "original --key-file")
	d.Says([]string{"adopt", "--key-file", d.KeyFile}, 0, "generation 2")
	d.advance(30)
	d.ingest.Start("--generation", "2", "--search-limit", "20")
	d.solver.Start("--generation", "2")
	d.Expect("--search-limit", "20")
}

func TestPinsLostAfterAnErasure(t *testing.T) {
	d := newDeployment(t)
	d.Create(d.Settings.InputTopic, 1, nil)
	d.Produce(d.Settings.InputTopic, 0, `{"type":"hire","worker":"erased","firm":"theirs","date":"2020-02-01"}`)
	d.run().Says([]string{"erase", d.File("ids", []byte("erased\n")), "--key-file", d.KeyFile, "--yes"}, 0)
	d.ingest.Kill()
	d.solver.Kill()
	d.DeleteTopic(d.Settings.Pins().Name)
	d.Says([]string{"adopt", "--key-file", d.KeyFile, "--accept-loss", service.TodayUTC().String()}, 0, "journal.e1")
	d.advance(30)
	d.Ingest().Start()
	d.solver.Start()
	d.Expect()
}

// Go's own status for a crash is 2, after which the systemd units do not restart.
func TestACrashIsNotTakenForWrongUsage(t *testing.T) {
	p := newDeployment(t).ingest.Start().Await("joined group")
	p.Signal(syscall.SIGBUS)
	if status := p.WaitFor(kafkatest.Patience); status != -1 {
		t.Errorf("the status is %d", status)
	}
}

func TestDamagedDirectoriesAreRebuilt(t *testing.T) {
	d := running(t)
	for p, pattern := range map[*rig.Process]string{d.ingest.Stop(): "*.sst", d.solver.Kill(): "*.mem"} {
		files, _ := filepath.Glob(filepath.Join(p.Data, pattern))
		must(t, os.Truncate(files[0], 100))
	}
	d.Says([]string{"doctor", "--data", d.ingest.Data}, 1, ".sst is cut short")
	d.advance(30)
	d.ingest.Start().Await("rebuilding a damaged directory")
	d.solver.Start().Await("rebuilding a damaged directory")
	d.Expect()
}
