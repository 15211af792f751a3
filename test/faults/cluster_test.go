//go:build unix && crashpoints

package faults

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/testkit/rig"
)

var (
	long = flag.Bool("long", false, "run the long form")
	seed = flag.Uint64("seed", 1, "seed of the feed and of the faults")
	port = flag.Int("port", 19110, "first of the 12 loopback ports to use")
)

func TestMain(m *testing.M) { rig.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// times returns how often to do something in this form of the suite.
func times(inShort, inLong int) int {
	if *long {
		return inLong
	}
	return inShort
}

func loopback(port int) string { return "127.0.0.1:" + strconv.Itoa(port) }

// kafka is a cluster that deploy/kafka.sh runs.
type kafka struct {
	dir     string
	brokers []string
}

func startKafka(t *testing.T, args ...string) *kafka {
	k := &kafka{dir: t.TempDir()}
	t.Cleanup(func() { k.do(t, "kill") })
	k.brokers = strings.Split(k.do(t, append([]string{"start"}, args...)...), ",")
	return k
}

func (k *kafka) do(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.Command("../../deploy/kafka.sh", append(args, "--dir", k.dir)...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	must(t, err)
	return strings.TrimSpace(string(out))
}

// report gathers how long each fault took to mend, and prints that as a table.
type report struct {
	faults     []string
	recoveries map[string][]time.Duration
	messages   int
	scenarios  int
}

func (r *report) add(fault string, recovery time.Duration) {
	if r.recoveries[fault] == nil {
		r.faults = append(r.faults, fault)
	}
	r.recoveries[fault] = append(r.recoveries[fault], recovery)
}

func (r *report) String() string {
	text := "\n| Fault | Times | Median | Longest |\n| --- | ---: | ---: | ---: |\n"
	for _, fault := range r.faults {
		sorted := slices.Sorted(slices.Values(r.recoveries[fault]))
		text += fmt.Sprintf("| %s | %d | %.1f s | %.1f s |\n",
			fault, len(sorted), sorted[len(sorted)/2].Seconds(), sorted[len(sorted)-1].Seconds())
	}
	return text + fmt.Sprintf("%d scenarios, fed %d messages, ended equal to a clean run.", r.scenarios, r.messages)
}

// scenario is one kind of fault, applied to a deployment of its own.
type scenario struct {
	name string
	play func(*stage)
}

func (r *report) play(t *testing.T, k *kafka, scenarios []scenario) {
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) { s.play(newStage(t, k, r)) })
	}
}

func TestFaults(t *testing.T) {
	r := &report{recoveries: map[string][]time.Duration{}}
	t.Run("one broker", func(t *testing.T) {
		// The second listener is reached only through a proxy, which advertises the next port.
		k := startKafka(t, "--port", strconv.Itoa(*port),
			"--property",
			"listeners=PLAINTEXT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller_port},PROXIED://"+behindProxy(),
			"--property", "advertised.listeners=PLAINTEXT://127.0.0.1:{port},PROXIED://"+proxyAddress(),
			"--property", "listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,PROXIED:PLAINTEXT",
			"--property", "log.cleaner.backoff.ms=200")
		r.play(t, k, []scenario{
			{"random kills", randomKills},
			{"kills at each boundary", killsAtBoundaries},
			{"without the duplicate check the suite fails", withoutDuplicateCheck},
			{"one to three to one ingest", scaleOutAndIn},
			{"frozen ingest", frozenIngest},
			{"deleted and old directories", deletedAndOldDirectories},
			{"standby solver", standbySolver},
			{"added partitions", addedPartitions},
			{"transactional Java producer with each codec", javaProducer},
			{"compacted input", compactedInput},
			{"dropped and delayed connections", badNetwork},
			{"slow broker and slow solver", boundedMemory},
			{"broker restart", brokerRestart},
		})
		if *long {
			r.play(t, k, []scenario{{"killed undo, erasure and rotation", killedAmendments}})
		}
	})
	t.Run("three brokers", func(t *testing.T) {
		r.play(t, startKafka(t, "--port", strconv.Itoa(*port+6), "--nodes", "3"),
			[]scenario{{"lost leader", lostLeader}})
	})
	if *long {
		r.playClusterChanges(t)
	}
	t.Log(r)
}
