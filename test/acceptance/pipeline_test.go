//go:build unix

package acceptance

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
)

const workerKey = "the-key-that-hides-worker-ids"

// pipeline is both services on one set of topics.
type pipeline struct {
	t              *testing.T
	cluster        *kafkatest.Cluster
	dir, keyFile   string
	program        func(t testing.TB, name string, args ...string) *exec.Cmd
	ingest, solver *process
}

func newPipeline(t *testing.T, cluster *kafkatest.Cluster) *pipeline {
	return &pipeline{t: t, cluster: cluster, dir: t.TempDir(), keyFile: tempFile(t, workerKey), program: rig.Program}
}

func (p *pipeline) data(role string) string { return filepath.Join(p.dir, role) }

// service starts ingest or solver. Later flags override earlier ones, but brokers add up.
func (p *pipeline) service(role string, flags ...string) *process {
	own := map[string][]string{"ingest": {"--key-file", p.keyFile, "--shards", "2"}, "solver": {"--interval", "200ms"}}
	common := []string{"--data", p.data(role), "--listen", "127.0.0.1:0"}
	if !slices.Contains(flags, "--brokers") {
		common = append(common, p.cluster.Args()...)
	}
	return start(p.t, p.program(p.t, role, slices.Concat(common, own[role], flags)...))
}

// start starts both services with the same flags.
func (p *pipeline) start(flags ...string) {
	p.ingest, p.solver = p.service("ingest", flags...), p.service("solver", flags...)
}

func (p *pipeline) stop() {
	p.t.Helper()
	p.solver.stop()
	p.ingest.stop()
}

func (p *pipeline) sending(file string) *exec.Cmd {
	return p.program(p.t, "laborflow", append([]string{"send", file}, p.cluster.Args()...)...)
}

// firms returns the firms.csv that 'laborflow run' writes.
func (p *pipeline) firms(args ...string) rig.Answer {
	p.t.Helper()
	out := p.t.TempDir()
	succeed(p.t, p.program(p.t, "laborflow", append([]string{"run", "--out", out}, args...)...))
	return rig.ReadAnswer(p.t, out)
}

// counts returns the part of a firm's row or record that is exact.
func counts(firm map[string]string) (text string) {
	for _, column := range strings.Fields(
		"employed unemployed hires separations unmatched search_starts search_ends exits job_days search_days") {
		text += firm[column] + " "
	}
	return text
}

// agrees waits until the forecasts topic has the counts of 'laborflow run' with the given arguments.
func (p *pipeline) agrees(args ...string) {
	p.t.Helper()
	want, got := map[string]string{}, map[string]string{}
	for _, row := range p.firms(args...) {
		want[row["firm"]] = counts(row)
	}
	client := p.cluster.Outsider(kgo.ConsumeTopics(p.cluster.Settings.Forecasts().Name),
		kgo.MetadataMaxAge(200*time.Millisecond))
	defer client.Close()
	rig.Until(p.t, fmt.Sprintf("the forecasts are those of run %v", args), func() bool {
		ctx, cancel := context.WithTimeout(p.t.Context(), 200*time.Millisecond)
		defer cancel()
		for record := range client.PollFetches(ctx).RecordsAll() {
			delete(got, string(record.Key))
			if record.Value != nil {
				var firm map[string]json.RawMessage
				must(p.t, json.Unmarshal(record.Value, &firm))
				texts := map[string]string{}
				for name, value := range firm {
					texts[name] = string(value)
				}
				got[string(record.Key)] = counts(texts)
			}
		}
		return maps.Equal(got, want)
	}, p.ingest.Child, p.solver.Child)
}
