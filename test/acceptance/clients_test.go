//go:build unix

package acceptance

import (
	"bytes"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
)

// shows reports whether the last table that a client printed has the firms of a
// run. Steady states are printed rounded, and published only when they move.
func shows(t *testing.T, printed string, firms rig.Answer) bool {
	tables := strings.Split(printed, "\n\n")
	if len(tables) < 2 {
		return false
	}
	rows := slices.DeleteFunc(strings.Split(tables[len(tables)-2], "\n"), func(line string) bool {
		return strings.Count(line, "\t") != 3
	})
	return slices.EqualFunc(rows, slices.Sorted(maps.Keys(firms)), func(row, id string) bool {
		cells, firm := strings.Split(row, "\t"), firms[id]
		got, err := strconv.ParseFloat(cells[3], 64)
		must(t, err)
		want, err := strconv.ParseFloat(firm["steady_employed"], 64)
		must(t, err)
		return cells[0] == firm["firm"] && cells[1] == "2024-11-29" && cells[2] == firm["employed"] &&
			math.Abs(got-want) < 0.02
	})
}

func TestOutsideClients(t *testing.T) {
	onlyWith(t, "LABORFLOW_TEST_CLIENTS")
	examples := repo(t, "examples/clients")
	for name, build := range map[string]func(t *testing.T) []string{
		"go": func(t *testing.T) []string {
			client := filepath.Join(t.TempDir(), "client")
			succeed(t, exec.Command("go", "build", "-o", client, examples+"/go"))
			return []string{client}
		},
		"python": func(*testing.T) []string { return []string{"python3", examples + "/python/client.py"} },
		"java": func(t *testing.T) []string {
			classpath := filepath.Join(t.TempDir(), "classpath")
			succeed(t, exec.Command("mvn", "-q", "-B", "-f", examples+"/java", "dependency:build-classpath",
				"-Dmdep.outputFile="+classpath))
			return []string{
				"java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", read(t, classpath),
				examples + "/java/Client.java",
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, words := newPipeline(t, realCluster(t)), build(t)
			client := func(args ...string) *exec.Cmd {
				cmd, s := exec.Command(words[0], slices.Concat(words[1:], args)...), p.cluster.Settings
				cmd.Env = append(os.Environ(), "LABORFLOW_BROKERS="+strings.Join(s.Brokers, ","),
					"LABORFLOW_INPUT_TOPIC="+s.InputTopic, "LABORFLOW_TOPIC_PREFIX="+s.TopicPrefix)
				return cmd
			}
			events, corrections := examples+"/events.jsonl", examples+"/corrections.jsonl"
			before, after := p.firms(events), p.firms(events, corrections)
			if len(after) != len(before)-1 {
				t.Fatalf("the correction must remove one firm of %d, and leaves %d", len(before), len(after))
			}
			p.start()
			awaitReady(t, p.ingest)
			succeed(t, client("send", events))
			p.agrees(events)
			table := start(t, client("watch"))
			rig.Until(t, "the table shows the events", func() bool {
				return shows(t, table.Log(), before)
			}, table.Child)
			succeed(t, client("send", corrections))
			rig.Until(t, "the table shows the correction", func() bool {
				return shows(t, table.Log(), after)
			}, table.Child)
			if name == "python" {
				checksTheTable(t, p, client)
			}
		})
	}
}

// checksTheTable has a client accept the table, and refuse it under another checksum.
func checksTheTable(t *testing.T, p *pipeline, client func(...string) *exec.Cmd) {
	p.stop()
	if printed := succeed(t, client("verify")); !strings.Contains(printed, "firms are as run") {
		t.Errorf("got %q", printed)
	}
	runs := p.cluster.Tail(p.cluster.Settings.Runs().Name).All()
	last := runs[len(runs)-1]
	forged := &kgo.Record{
		Topic: last.Topic, Key: last.Key,
		Value: bytes.Replace(last.Value, []byte(`"checksum":`), []byte(`"checksum":1`), 1),
	}
	must(t, p.cluster.Outsider().ProduceSync(p.cluster.Context(), forged).FirstErr())
	if printed, err := client("verify").CombinedOutput(); err == nil || !bytes.Contains(printed, []byte("differs")) {
		t.Errorf("got %q, %v", printed, err)
	}
}

func TestTheManualsKcatCommands(t *testing.T) {
	onlyWith(t, "LABORFLOW_TEST_CLIENTS")
	t.Parallel()
	p := newPipeline(t, realCluster(t))
	s := p.cluster.Settings
	documented := func(word string) string {
		commands := shellBlock(t, "docs/kafka.md", word)
		if strings.Count(commands, "kcat ") != strings.Count(commands, " -b 127.0.0.1:9092 ") {
			t.Fatalf("these commands cannot be pointed at the test's broker:\n%s", commands)
		}
		here := strings.NewReplacer("127.0.0.1:9092", s.Brokers[0], "labor.events", s.InputTopic, "laborflow.",
			s.TopicPrefix+".")
		return succeed(t, exec.Command("bash", "-euo", "pipefail", "-c", here.Replace(commands)))
	}
	p.start()
	awaitReady(t, p.ingest)
	documented("kcat -P")
	p.agrees(tempFile(t, "type,worker,firm,date\nhire,w1,acme,2024-03-01\nhire,w2,acme,2024-03-04\n"))
	rig.Until(t, "kcat reads the forecast and the run", func() bool {
		printed := documented("kcat -C")
		return strings.Contains(printed, `acme {"schema":1`) && strings.Contains(printed, `"status":"current"`)
	})
}

func realCluster(t *testing.T) *kafkatest.Cluster {
	cluster := kafkatest.New(t)
	if cluster.Fake != nil {
		t.Fatal("this test needs a real broker: set LABORFLOW_TEST_BROKERS")
	}
	return cluster
}
