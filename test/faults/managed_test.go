//go:build unix && crashpoints

package faults

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model"
)

// startManaged starts a broker that has a policy for new topics, and applies retention at once.
func startManaged(t *testing.T) *kafka {
	plugins := t.TempDir()
	classpath := (&kafka{dir: plugins}).do(t, "classpath")
	run(t, "javac", "-cp", classpath, "-d", plugins, "testdata/Policy.java")
	t.Setenv("KAFKA_PLUGINS", plugins)
	return startKafka(t, "--port", strconv.Itoa(*port), "--property", "create.topic.policy.class.name=Policy",
		"--property", "log.retention.check.interval.ms=200", "--property", "log.initial.task.delay.ms=200")
}

func run(t *testing.T, name string, args ...string) {
	t.Helper()
	if out, err := exec.Command(name, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", name, err, out)
	}
}

func refusedSettings(s *stage) {
	s.begin()
	s.ingest.Await("refuses some settings").Await("segment.bytes=16777216")
	s.Ingest().Start("--topic-prefix", "strict").
		Fails("retention is limited", "kafka-topics.sh", "--topic strict.pins", "--config retention.ms=-1")
	s.finish()
}

func oldTimestamps(s *stage) {
	ours, theirs := s.Settings.InputTopic, s.Settings.InputTopic+"-theirs"
	s.ingest.Start().Await("joined group").Stop()
	s.Create(theirs, 1, nil)
	events := hires("backfill", 100)
	backfill := func(topic string, events []model.Event) {
		var records []*kgo.Record
		for line := range strings.Lines(string(rig.Lines(events))) {
			records = append(records,
				&kgo.Record{Topic: topic, Value: []byte(line), Timestamp: time.Now().AddDate(-1, 0, 0)})
		}
		must(s.t, s.Outsider().ProduceSync(s.Context(), records...).FirstErr())
	}
	backfill(ours, events)
	s.Note(events)
	client := s.Connect()
	topic, err := client.Describe(s.Context(), theirs)
	must(s.t, err)
	for round := range int64(2) { // so that retention has passed over every topic since
		backfill(theirs, events)
		kafkatest.Eventually(s.t, "retention has deleted the backfill from a topic that is not ours", func() bool {
			starts, err := client.Starts(s.Context(), topic)
			return err == nil && starts[0] == (round+1)*int64(len(events))
		})
	}
	s.ingest.Start()
	s.solver.Start()
	s.finish()
	s.Ingest().Start("--input-topic", theirs, "--topic-prefix", theirs).Await("a backfill could be deleted")
}

func sendToACompactedInput(s *stage) {
	s.Create(s.Settings.InputTopic, 2, map[string]string{"cleanup.policy": "compact"})
	s.Send(s.economy.Run(20))
	s.ingest.Start()
	s.solver.Start()
	s.finish()
}

// fullDisk gives each service in turn a small disk of its own, and lets another file take all of it.
func fullDisk(s *stage) {
	disks := map[*rig.Process]string{s.ingest: s.t.TempDir(), s.solver: s.t.TempDir()}
	for p, disk := range disks {
		out, err := exec.Command("mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", disk).CombinedOutput()
		if err != nil {
			s.t.Skipf("this needs the right to mount a file system: %s", out)
		}
		s.t.Cleanup(func() { p.Kill(); run(s.t, "umount", disk) })
		p.Data = filepath.Join(disk, "data")
	}
	s.begin()
	for p, disk := range disks {
		filler := filepath.Join(disk, "filler")
		if os.WriteFile(filler, make([]byte, 200<<20), 0o600) == nil {
			s.t.Fatal("the disk is not full")
		}
		// A write that was under way can still end the process by a signal, after which it is restarted too.
		if p.Wait() != -1 {
			p.Fails("the disk is nearly full")
		}
		p.Start().Fails("the disk is nearly full")
		must(s.t, os.Remove(filler))
		p.Start()
		s.recovers("The disk was full, and has room again")
	}
	s.finish()
}

func damagedDirectories(s *stage) {
	s.begin()
	for _, p := range []*rig.Process{s.ingest, s.solver} {
		s.linger(time.Second)
		tables, _ := filepath.Glob(filepath.Join(p.Stop().Data, "*.sst"))
		must(s.t, os.Truncate(tables[0], 100))
		p.Start().Await("rebuilding a damaged directory")
		s.recovers("A file of a directory is cut short")
	}
	s.finish()
}
