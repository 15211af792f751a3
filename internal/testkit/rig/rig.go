//go:build unix

// Package rig runs the services as real processes on a test cluster, and holds
// what they publish against a clean 'laborflow run' on the same events.
package rig

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/cli/command"
	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/model"
)

// The settings of a rig's services.
const (
	Shards         = 4
	SessionTimeout = 4 * time.Second
)

// Rig is one deployment. It serves the test's goroutine.
type Rig struct {
	*kafkatest.Cluster
	KeyFile                          string
	Forecasts, Runs, Alerts, Rejects *kafkatest.Tail

	t     testing.TB
	files []string // all that should have been counted
}

// New returns a deployment in which nothing runs yet.
func New(t testing.TB, cluster *kafkatest.Cluster) *Rig {
	r := &Rig{t: t}
	r.Use(cluster)
	r.KeyFile = r.File("key", []byte("the key of this deployment"))
	return r
}

// Use points the deployment at a cluster, and reads its results anew.
func (r *Rig) Use(cluster *kafkatest.Cluster) {
	s := cluster.Settings
	r.Cluster, r.Forecasts, r.Runs = cluster, cluster.Tail(s.Forecasts().Name), cluster.Tail(s.Runs().Name)
	r.Alerts, r.Rejects = cluster.Tail(s.Alerts().Name), cluster.Tail(s.Rejects().Name)
}

// Says runs a command on the cluster, and expects a status and some words from it.
func (r *Rig) Says(args []string, status int, words ...string) {
	r.t.Helper()
	got, printed := r.Laborflow(slices.Concat(args[:1], r.Args(), args[1:])...)
	if got != status || slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(printed, word) }) {
		r.t.Fatalf("laborflow %v: status %d, want %d and %q:\n%s", args, got, status, words, printed)
	}
}

func (r *Rig) must(err error) {
	r.t.Helper()
	must(r.t, err)
}

// File writes a temporary file and returns its path.
func (r *Rig) File(name string, contents []byte) string {
	path := filepath.Join(r.t.TempDir(), name)
	r.must(os.WriteFile(path, contents, 0o600))
	return path
}

// Laborflow runs the analyst's command, and returns its status and all that it printed.
func (r *Rig) Laborflow(args ...string) (int, string) {
	var out strings.Builder
	env := cli.Env{Stdin: strings.NewReader(""), Stdout: &out, Stderr: &out, Getenv: func(string) string { return "" }}
	return command.Laborflow(r.t.Context(), env, args), out.String()
}

func (r *Rig) succeed(args ...string) {
	r.t.Helper()
	if status, printed := r.Laborflow(args...); status != 0 {
		r.t.Fatalf("laborflow %v: status %d:\n%s", args, status, printed)
	}
}

// Lines returns events as JSON Lines.
func Lines(events []model.Event) (lines []byte) {
	for i := range events {
		lines = append(message.AppendJSON(lines, &events[i]), '\n')
	}
	return lines
}

// Note adds events, which the test sends by its own means, to what should be counted.
func (r *Rig) Note(events []model.Event) {
	if len(events) > 0 {
		r.files = append(r.files, r.File("events.jsonl", Lines(events)))
	}
}

// Send sends events with 'laborflow send', and notes them.
func (r *Rig) Send(events []model.Event) { r.SendFile(r.File("events.jsonl", Lines(events))) }

// SendFile is Send for a file.
func (r *Rig) SendFile(path string) {
	r.succeed(append([]string{"send", path}, r.Args()...)...)
	r.files = append(r.files, path)
}

// Run is what tests need of a run record.
type Run struct {
	Run          int64
	Status       string
	AsOf         string  `json:"as_of"`
	InputOffsets []int64 `json:"input_offsets"`
	Generation   int
	Published    publish.Written
	Totals       struct{ Employed, Separations int }
	Solver       struct{ Warm bool }
	Table        struct {
		Firms    int
		Checksum uint32
		Offsets  []int64
	}
}

// LastRun returns the last run record, or zero.
func (r *Rig) LastRun() (run Run) {
	if records := r.Runs.All(); len(records) > 0 {
		r.must(json.Unmarshal(records[len(records)-1].Value, &run))
	}
	return run
}

// CatchUp returns the last run once it includes all input so far. Under a feed that
// is still working through old dates, its status is stale.
func (r *Rig) CatchUp() (run Run) {
	r.t.Helper()
	ends := r.Ends(r.Settings.InputTopic)
	kafkatest.Eventually(r.t, "a run includes all input", func() bool {
		run = r.LastRun()
		return run.Run > 0 && slices.EqualFunc(run.InputOffsets, ends, func(included, end int64) bool {
			return included >= end
		})
	})
	return run
}

// Expect fails the test unless the first run to include all input leaves the
// forecasts topic as 'laborflow run', with the given flags, says it should be.
func (r *Rig) Expect(flags ...string) Run {
	r.t.Helper()
	run := r.CatchUp()
	r.must(r.Compare(r.Clean(flags...)))
	r.must(r.CheckTable(run))
	kafkatest.Eventually(r.t, "the results are current", func() bool { return r.LastRun().Status == "current" })
	return run
}

// CheckTable holds the forecasts topic against the count and checksum of a run.
func (r *Rig) CheckTable(run Run) error {
	sums := map[string]uint32{}
	for _, record := range r.Forecasts.All() {
		switch {
		case int(record.Partition) >= len(run.Table.Offsets) || record.Offset >= run.Table.Offsets[record.Partition]:
		case record.Value == nil:
			delete(sums, string(record.Key))
		default:
			sums[string(record.Key)] = crc32.ChecksumIEEE(record.Value)
		}
	}
	var total uint32
	for _, sum := range sums {
		total += sum
	}
	if len(sums) != run.Table.Firms || total != run.Table.Checksum {
		return fmt.Errorf("the table has %d firms and the checksum %d, and run %d says %+v",
			len(sums), total, run.Run, run.Table)
	}
	return nil
}

// Answer is the rows of firms.csv, by firm and column.
type Answer map[string]map[string]string

// Clean returns what 'laborflow run' makes of all that should have been counted.
func (r *Rig) Clean(flags ...string) Answer {
	out := r.t.TempDir()
	r.succeed(slices.Concat([]string{"run", "--out", out, "--exact-ids"}, flags, r.files)...)
	return ReadAnswer(r.t, out)
}

// ReadAnswer reads the firms.csv in a directory of results, which must have a firm.
func ReadAnswer(t testing.TB, out string) Answer {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(out, "firms.csv"))
	must(t, err)
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	must(t, err)
	if len(rows) < 2 {
		t.Fatal("the run has no firms")
	}
	answer := Answer{}
	for _, row := range rows[1:] {
		answer[row[0]] = map[string]string{}
		for i, column := range rows[0] {
			answer[row[0]][column] = row[i]
		}
	}
	return answer
}

// Compare returns the first difference between the forecasts topic and an answer.
// Counts must be equal, and estimates as near as the solver promises to publish.
func (r *Rig) Compare(want Answer) error {
	const change = 1.01 * publish.DefaultChange // the excess is for the solver's own tolerance
	table := r.Forecasts.Table()
	for firm, value := range table {
		if want[firm] == nil {
			return fmt.Errorf("firm %s should not be published: %s", firm, value)
		}
	}
	for firm, row := range want {
		var published map[string]any
		if err := json.Unmarshal(table[firm], &published); err != nil {
			return fmt.Errorf("firm %s: %w", firm, err)
		}
		check := func(column string, tolerance func(float64) float64) error {
			got, present := published[column].(float64)
			want, err := strconv.ParseFloat(row[column], 64)
			if !present || err != nil || !(math.Abs(got-want) <= tolerance(got)) {
				return fmt.Errorf("firm %s has %s %v, want %s", firm, column, published[column], row[column])
			}
			return nil
		}
		for _, group := range []struct {
			columns   string
			tolerance func(float64) float64
		}{
			{
				"employed unemployed hires separations unmatched search_starts search_ends exits " +
					"job_days search_days", func(float64) float64 { return 0 },
			},
			{"lambda xi search_share", func(x float64) float64 { return change * x }},
			{"steady_employed steady_unemployed", func(x float64) float64 { return change * max(x, 10) }},
		} {
			for column := range strings.FieldsSeq(group.columns) {
				if err := check(column, group.tolerance); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
