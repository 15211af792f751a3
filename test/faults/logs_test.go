//go:build unix && crashpoints

package faults

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream"
)

// In these scenarios Kafka loses records, so they have no feed: the test must know what was lost.

// beginQuietly starts both services on some events, and waits for the first run.
func (s *stage) beginQuietly() {
	s.advance(10)
	s.ingest.Start()
	s.solver.Start()
	s.CatchUp()
}

func (s *stage) advance(days int) []model.Event {
	events := s.economy.Run(days)
	s.Send(events)
	s.report.messages += len(events)
	return events
}

// createOn23 makes a topic whose replicas are on nodes 2 and 3, and which takes writes while one is down.
func (s *stage) createOn23(spec stream.Spec) {
	topic := kmsg.CreateTopicsRequestTopic{Topic: spec.Name, NumPartitions: -1, ReplicationFactor: -1}
	for name, value := range spec.Required {
		topic.Configs = append(topic.Configs, kmsg.CreateTopicsRequestTopicConfig{Name: name, Value: &value})
	}
	for partition := range int32(spec.Partitions) {
		topic.ReplicaAssignment = append(topic.ReplicaAssignment,
			kmsg.CreateTopicsRequestTopicReplicaAssignment{Partition: partition, Replicas: []int32{2, 3}})
	}
	request := kmsg.NewPtrCreateTopicsRequest()
	request.Topics = append(request.Topics, topic)
	response, err := request.RequestWith(s.Context(), s.Outsider())
	must(s.t, err)
	must(s.t, kerr.ErrorForCode(response.Topics[0].ErrorCode))
}

// uncleanElection lets node 3 fall behind, loses node 2, and makes node 3 lead. That
// truncates one deployment's input, another's journal and a third's tallies. The
// cluster's default is one replica, so all other topics survive only by our own settings.
func uncleanElection(input *stage) {
	t, k := input.t, input.kafka
	journal, tallies := newStage(t, k, input.report), newStage(t, k, input.report)
	stages := map[*stage]stream.Spec{
		input:   {Name: input.Settings.InputTopic, Partitions: 1},
		journal: journal.Settings.Journal(rig.Shards), tallies: tallies.Settings.Tallies(1, rig.Shards),
	}
	for s, spec := range stages {
		s.createOn23(spec)
		s.beginQuietly()
	}
	input.ingest.AwaitMetric("laborflow_journal_unsafe", 0)
	journal.ingest.AwaitMetric("laborflow_journal_unsafe", 1)
	input.AwaitReplicas()
	k.do(t, "stop", "--node", "3")
	for s := range stages {
		s.advance(10)
		s.CatchUp()
	}
	reached := input.Ends(input.Settings.InputTopic)[0]
	input.ingest.Signal(syscall.SIGSTOP)
	k.do(t, "kill", "--node", "2")
	k.do(t, "start", "--node", "3")
	client, admin := input.Connect(), input.Outsider()
	leaderless := func() bool {
		topic, err := client.Inspect(input.Context(), input.Settings.InputTopic)
		return err == nil && topic.Leaderless > 0
	}
	kafkatest.Eventually(t, "node 2 is given up", leaderless)
	kafkatest.Eventually(t, "node 3 leads", func() bool {
		request := kmsg.NewPtrElectLeadersRequest()
		request.ElectionType = 1 // unclean
		_, err := request.RequestWith(input.Context(), admin)
		time.Sleep(500 * time.Millisecond)
		return err == nil && !leaderless()
	})
	if end := input.Ends(input.Settings.InputTopic)[0]; end >= reached {
		t.Fatalf("the input ends at %d, and had reached %d", end, reached)
	}
	began := time.Now()
	for _, s := range []*stage{journal, tallies} {
		s.ingest.Await("making them again")
		s.recoversSince(began, "An unclean election truncates the journal or the tallies")
	}
	for input.Ends(input.Settings.InputTopic)[0] <= reached {
		input.advance(10)
	}
	input.ingest.Signal(syscall.SIGCONT)
	input.recovers("An unclean election truncates the input, which grows past the reader")
	input.ingest.Await("the input was truncated")
	for s := range stages {
		s.finish()
	}
}

// restoredBroker puts back an older backup under one deployment that is running, and one that is not.
func restoredBroker(live *stage) {
	t, k := live.t, live.kafka
	stopped := newStage(t, k, live.report)
	data, backup := filepath.Join(k.dir, "node1", "data"), filepath.Join(t.TempDir(), "data")
	lost := map[*stage][]model.Event{live: nil, stopped: nil}
	for s := range lost {
		s.beginQuietly()
	}
	runs := map[*stage]int64{live: live.LastRun().Run, stopped: stopped.LastRun().Run}
	k.do(t, "stop")
	run(t, "cp", "-a", data, backup)
	k.do(t, "start")
	for s := range lost {
		lost[s] = s.advance(10)
		s.CatchUp()
	}
	stopped.ingest.Stop()
	stopped.solver.Kill()
	k.do(t, "kill")
	must(t, os.RemoveAll(data))
	must(t, os.Rename(backup, data))
	k.do(t, "start")
	stopped.ingest.Start()
	stopped.solver.Start()
	for s, events := range lost {
		s.Use(s.Cluster)
		s.advance(20) // the producers carry on
		s.ingest.Fails("laborflow adopt")
		s.solver.Fails("laborflow adopt")
		if last := s.LastRun(); last.Run != runs[s] {
			t.Fatalf("run %d was published after the restore", last.Run)
		}
		s.Send(events)
		s.adopt("The broker is restored from an older backup")
	}
}

// adopt follows the procedure, and ends the scenario.
func (s *stage) adopt(fault string) {
	began := time.Now()
	s.Says([]string{"adopt"}, 0, "Adopted")
	before := s.LastRun().Run // whose offsets may be those of another cluster
	s.ingest.Start()
	s.solver.Start().Until("it has published a run", func() bool { return s.LastRun().Run > before })
	s.recoversSince(began, fault)
	s.finish()
}

// mirroredCluster moves a deployment with MirrorMaker 2. The input's oldest records
// have expired, so that its offsets change and only the journal has their events.
func mirroredCluster(s *stage) {
	t, input := s.t, s.Settings.InputTopic
	s.beginQuietly()
	for partition, end := range s.Ends(input) {
		s.DeleteRecords(input, partition, end)
	}
	s.advance(10)
	s.CatchUp()
	s.ingest.Stop()
	s.solver.Stop()
	s.advance(10)
	held := func(c *kafkatest.Cluster) (counts []int64) {
		client := c.Connect()
		defer client.Close()
		for _, name := range []string{
			input, s.Settings.Journal(0).Name, s.Settings.Pins().Name, s.Settings.Runs().Name,
			s.Settings.Forecasts().Name,
		} {
			topic, err := client.Describe(c.Context(), name)
			if err != nil {
				return nil
			}
			counts = append(counts, 0)
			_, err = client.CatchUp(c.Context(), topic, nil, func(int, stream.Message) error {
				counts[len(counts)-1]++
				return nil
			})
			must(t, err)
		}
		return counts
	}
	target := kafkatest.At(t, startKafka(t, "--port", strconv.Itoa(*port+6)).brokers)
	target.Settings.TopicPrefix, target.Settings.InputTopic = s.Settings.TopicPrefix, input
	mirror, want := startMirror(s, target), held(s.Cluster)
	rig.Until(t, "the topics are copied", func() bool {
		time.Sleep(time.Second)
		return slices.Equal(held(target), want)
	}, mirror)
	mirror.Signal(syscall.SIGKILL)
	s.kafka.do(t, "kill")

	s.Use(target)
	s.ingest.Start().Fails("laborflow adopt")
	s.solver.Start().Fails("laborflow adopt")
	s.adopt("The topics are moved to another cluster")
	s.Says([]string{"doctor", "--key-file", s.KeyFile}, 0, "revision 1")
}

func startMirror(s *stage, target *kafkatest.Cluster) *rig.Child {
	settings := fmt.Sprintf(`clusters = old, new
old.bootstrap.servers = %s
new.bootstrap.servers = %s
old->new.enabled = true
old->new.topics = %s\\..*
replication.policy.class = org.apache.kafka.connect.mirror.IdentityReplicationPolicy
emit.heartbeats.enabled = false
emit.checkpoints.enabled = false
sync.topic.acls.enabled = false
plugin.discovery = service_load
offset.storage.partitions = 1
status.storage.partitions = 1
replication.factor = 1
`, s.Settings.Brokers[0], target.Settings.Brokers[0], s.Settings.TopicPrefix)
	for kind := range strings.FieldsSeq("offset.storage status.storage config.storage offset-syncs.topic") {
		settings += kind + ".replication.factor = 1\n"
	}
	written := filepath.Join(s.t.TempDir(), "classpath")
	run(s.t, "mvn", "-q", "-B", "-f", "testdata/mirror", "dependency:build-classpath", "-Dmdep.outputFile="+written)
	classpath, err := os.ReadFile(written)
	must(s.t, err)
	mirror := rig.Launch(s.t, exec.Command("java", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1",
		"-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "-cp", string(classpath),
		"org.apache.kafka.connect.mirror.MirrorMaker", s.File("mirror.properties", []byte(settings))))
	s.t.Cleanup(func() {
		mirror.Signal(syscall.SIGKILL)
		if s.t.Failed() {
			s.t.Logf("MirrorMaker's log:\n%.4000s", mirror.Log())
		}
	})
	return mirror
}

// playClusterChanges has the scenarios that each need a cluster of their own kind.
func (r *report) playClusterChanges(t *testing.T) {
	start := func(t *testing.T, args ...string) *kafka {
		return startKafka(t, append([]string{"--port", strconv.Itoa(*port)}, args...)...)
	}
	t.Run("managed broker", func(t *testing.T) {
		r.play(t, startManaged(t), []scenario{
			{"refused settings", refusedSettings},
			{"old timestamps", oldTimestamps},
			{"send to a compacted input", sendToACompactedInput},
			{"full disk", fullDisk},
			{"damaged directories", damagedDirectories},
		})
	})
	t.Run("backup", func(t *testing.T) { r.play(t, start(t), []scenario{{"restored broker", restoredBroker}}) })
	t.Run("two clusters", func(t *testing.T) { r.play(t, start(t), []scenario{{"MirrorMaker", mirroredCluster}}) })
	t.Run("one replica by default", func(t *testing.T) {
		k := start(t, "--nodes", "3",
			"--property", "default.replication.factor=1", "--property", "min.insync.replicas=1")
		r.play(t, k, []scenario{{"unclean election", uncleanElection}})
	})
}
