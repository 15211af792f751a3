//go:build unix

package services_test

import (
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/stream/wire"
)

// Each test here makes a service stop, and then applies the remedy that it names.

func acceptLoss() []string { return []string{"--accept-loss", service.TodayUTC().String()} }

// recount follows the remedy for lost tallies and for new counting settings.
func (d *deployment) recount(counting ...string) {
	d.ingest.Kill().Start(append(counting, "--generation", "2")...)
	d.solver.Kill().Start("--generation", "2")
	d.solver.Until("the new generation is published", func() bool { return d.LastRun().Generation == 2 })
	d.Expect(counting...)
}

func TestInputLostToRetention(t *testing.T) {
	d := running(t)
	d.ingest.Stop()
	d.DeleteGroup(d.Settings.TopicPrefix + ".ingest") // as Kafka does after a week
	lost := d.economy.Run(30)
	d.Send(lost)
	for partition, end := range d.Ends(d.Settings.InputTopic) {
		d.DeleteRecords(d.Settings.InputTopic, partition, end)
	}
	d.ingest.Start().Fails("removed, by retention", "send the lost events again", "--accept-loss")
	d.ingest.Start("--accept-loss", "2020-01-01").Fails("--accept-loss " + service.TodayUTC().String())
	d.Send(lost)
	d.ingest.Start(acceptLoss()...)
	d.Expect()
}

func TestRecreatedInput(t *testing.T) {
	d := running(t)
	d.DeleteTopic(d.Settings.InputTopic)
	d.Create(d.Settings.InputTopic, 2, nil)
	d.advance(30)
	d.ingest.Fails("recreated", "--accept-loss")
	d.ingest.Start().Fails("recreated", "--accept-loss")
	d.ingest.Start(acceptLoss()...)
	d.Expect()
}

func TestRecreatedJournal(t *testing.T) {
	d := running(t)
	spec := d.Settings.Journal(rig.Shards)
	d.DeleteTopic(spec.Name)
	d.Create(spec.Name, rig.Shards, spec.Required)
	d.ingest.Fails(spec.Name, "recreated", "new --topic-prefix")
	d.solver.Kill().Start().Fails(spec.Name, "recreated", "new --topic-prefix")
	d.Ingest().Start("--generation", "2").Fails(spec.Name, "recreated")
}

func TestRecreatedTallies(t *testing.T) {
	d := running(t)
	spec := d.Settings.Tallies(1, rig.Shards)
	d.DeleteTopic(spec.Name)
	d.Create(spec.Name, rig.Shards, spec.Required)
	d.solver.Fails(spec.Name, "recreated", "--generation 2")
	d.ingest.Kill().Start().Fails(spec.Name, "recreated", "--generation 2")
	d.recount()
}

func TestLostPins(t *testing.T) {
	d := running(t)
	d.ingest.Stop()
	d.solver.Stop()
	d.DeleteTopic(d.Settings.Pins().Name)
	d.Ingest().Start().Fails("under which key", "ingest that has its data directory")
	d.ingest.Start()
	d.solver.Start()
	d.advance(30)
	d.Expect()
}

func TestJournalWithFiniteRetention(t *testing.T) {
	d := running(t)
	journal := d.Settings.Journal(0).Name
	d.ingest.Stop()
	d.Configure(journal, "retention.ms", "604800000")
	d.ingest.Start().Fails(journal, "--add-config retention.ms=-1")
	d.Configure(journal, "retention.ms", "-1")
	d.DeleteRecords(journal, 0, 1)
	d.Ingest().Start().Fails(journal, "removed, by retention", "only full record")
}

func TestOtherKeyOrCountingSettings(t *testing.T) {
	d := running(t)
	fresh := d.Ingest()
	fresh.Start("--key-file", d.File("key", []byte("another key altogether"))).Fails("original --key-file")
	fresh.Start("--shards", "5").Fails("has 4 shards")
	fresh.Start("--search-limit", "20").Fails("--search-limit 365", "--generation 2")
	d.recount("--search-limit", "20")
	fresh.Start().Fails("superseded", "--generation 2", "--search-limit 20")
}

func TestNewerFormatsAndForeignRecords(t *testing.T) {
	d := running(t)
	must(t, d.Outsider().ProduceSync(d.Context(),
		&kgo.Record{Topic: d.Settings.Runs().Name, Key: []byte("k"), Value: []byte(`{"schema":2}`)}).FirstErr())
	d.solver.Fails("newer format", "upgrade")
	d.DeleteTopic(d.Settings.Runs().Name)
	d.Produce(d.Settings.Tallies(1, 0).Name, 1, "nonsense")
	d.solver.Start().Fails("partition 1", "only ingest may write", "--generation 2")
	d.Produce(d.Settings.Journal(0).Name, 0, "B\x7f and so on")
	d.ingest.Fails("shard 0", "newer format", "upgrade")
	d.Produce(d.Settings.Pins().Name, 0, `{"format":99}`)
	d.ingest.Start().Fails(d.Settings.Pins().Name, "newer format", "upgrade")
}

func TestATallyThatNeverComes(t *testing.T) {
	d := running(t)
	d.solver.Stop()
	tally := wire.Tally{Shard: 0, Offset: 1001, Previous: 1000}
	part := wire.Split(tally.Offset, tally.Append(nil))[0]
	early := func() {
		must(t, d.Outsider().ProduceSync(d.Context(),
			&kgo.Record{Topic: d.Settings.Tallies(1, 0).Name, Key: part.Header(), Value: part.Data}).FirstErr())
	}
	early()
	d.advance(30)
	d.solver.Start()
	d.Expect() // it read past the early one
	early()
	d.solver.Stop().Start("--stale-after", "1s", "--session-timeout", "1s").Fails("lacks the tally", "--generation 2")
}

func TestForecastsTopicThatGainedPartitions(t *testing.T) {
	d := running(t)
	spec := d.Settings.Forecasts()
	d.solver.Stop()
	d.Grow(spec.Name, 7)
	d.solver.Start().Fails("partitions are added", "delete the topic")
	d.DeleteTopic(spec.Name)
	d.Create(spec.Name, 7, spec.Required)
	d.Forecasts = d.Tail(spec.Name)
	d.solver.Start().Await("published a run")
	d.Expect()
}

func TestUnusableDirectories(t *testing.T) {
	d := running(t)
	d.Ingest().Start("--data", d.ingest.Data).Fails("another process has it open", "own --data")
	d.Solver().Start("--min-free", "999999999").Fails("nearly full", "free some space")
	d.solver.Stop()
	d.Ingest().Start("--data", d.solver.Data).Fails("its own --data")
	d.ingest.Stop()
	d.ingest.Start("--topic-prefix", d.Settings.TopicPrefix+"-other").Fails("belongs to other topics", "empty --data")
}

func TestAnotherInputUnderTheSamePrefix(t *testing.T) {
	d := running(t)
	other := d.Settings.InputTopic + "-other"
	second := d.Ingest().Start("--input-topic", other)
	kafkatest.Eventually(t, "one of the two stops", func() bool { return !second.Running() || !d.ingest.Running() })
	if second.Running() { // it became the group's leader
		second, d.ingest = d.ingest, second
	}
	second.Fails("the same --input-topic")

	d.Settings.InputTopic = other
	d.ingest.Kill().Start("--input-topic", other)
	d.advance(30)
	want := d.Clean()
	d.solver.Until("it follows ingest to the new input", func() bool { return d.Compare(want) == nil })
}
