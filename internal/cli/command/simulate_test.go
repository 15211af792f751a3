package command

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
)

// simulateOK runs a small simulation, which must succeed, and returns its directory.
func simulateOK(t testing.TB, args ...string) string {
	t.Helper()
	out := t.TempDir()
	args = append([]string{"simulate", "--out", out, "--firms", "40", "--workers", "800", "--days", "400"}, args...)
	if status, printed := execute(t, args...); status != 0 {
		t.Fatalf("%v: status %d:\n%s", args, status, printed)
	}
	return out
}

func TestSimulatedFeedCountsUpToItsTruth(t *testing.T) {
	economy := []string{"--season", "0.4", "--retirement", "0.1", "--firm-turnover", "0.1", "--local-search", "0.8",
		"--shock", "id-change,firm=F0002,date=2020-06-01", "--shock", "closure,firm=F0003,date=2020-09-01"}
	dirt := []string{"--late", "0.2", "--repeated", "0.2", "--cancelled", "0.2", "--corrected", "0.2"}
	var counted []string
	for _, c := range []struct {
		format string
		flags  []string
	}{{"csv", economy}, {"csv", slices.Concat(economy, dirt)}, {"jsonl", slices.Concat(economy, dirt)}} {
		dir := simulateOK(t, append([]string{"--event-format", c.format}, c.flags...)...)
		out := runOK(t, filepath.Join(dir, "events."+c.format), "--as-of", "2021-02-03")
		counted = append(counted, readFile(t, out, "moves.csv"))
		truth := map[string]string{}
		for _, row := range readTable(t, dir, "truth.csv") {
			truth[row["firm"]] = row["employed"]
		}
		for _, row := range readTable(t, out, "firms.csv") {
			if row["employed"] != truth[row["firm"]] {
				t.Errorf("%v: %s employs %s, want %s", c, row["firm"], row["employed"], truth[row["firm"]])
			}
		}
		if names := len(readTable(t, dir, "directory.csv")); truth["F0003"] != "0" || truth["F0002-2"] == "" ||
			names != len(truth) {
			t.Errorf("%v: %d names for the truth %v", c, names, truth)
		}
	}
	if len(slices.Compact(counted)) != 1 {
		t.Error("the dirty feeds gave other moves than the clean one")
	}
}

func TestSimulateKeepsItsColumns(t *testing.T) {
	dir := simulateOK(t, "--days", "1")
	for name, start := range map[string]string{
		"events.csv":    "type,worker,firm,date,reason,id,revision,cancelled\nroster,w",
		"directory.csv": "firm,name,sector,region\nF0001,",
		"truth.csv": "firm,degree,lambda,xi,acceptance,opening,steady_employed,steady_unemployed,employed," +
			"unemployed\nF0001,",
		"simulation.json": "{\n  \"format\": 1,\n  \"last_day\": \"2020-01-01\",\n  \"events\": ",
	} {
		if got := readFile(t, dir, name); !strings.HasPrefix(got, start) {
			t.Errorf("%s starts %.120q, want %q", name, got, start)
		}
	}
}

func TestSimulateKeepsToTheGivenEdges(t *testing.T) {
	edges := tempFile(t, "edges.csv", "from,to,count\n\"A, Ltd\",B,3\nB,B,1\nB,\"A, Ltd\",1\nC,001,2\n")
	dir := simulateOK(t, "--edges", edges, "--shock", `freeze,"firm=A, Ltd",date=2020-02-01,days=9`)
	if got, want := readFile(t, dir, "edges.csv"), "from,to\n\"A, Ltd\",B\nC,001\n"; got != want {
		t.Errorf("edges = %q, want %q", got, want)
	}
	var moves []string
	for _, row := range readTable(t, runOK(t, filepath.Join(dir, "events.csv")), "moves.csv") {
		moves = append(moves, row["from"]+">"+row["to"])
	}
	if want := []string{"001>C", "A, Ltd>B", "B>A, Ltd", "C>001"}; !slices.Equal(moves, want) {
		t.Errorf("moves = %q, want %q", moves, want)
	}
}

func TestSimulatePacesWithoutChangingTheEvents(t *testing.T) {
	want := readFile(t, simulateOK(t), "events.csv")
	began := time.Now()
	got := readFile(t, simulateOK(t, "--rate", "5000"), "events.csv")
	least := time.Duration(strings.Count(want, "\n"))*time.Second/5000 - 25*time.Millisecond
	if took := time.Since(began); got != want || took < least {
		t.Errorf("same events: %v; took %v, want at least %v", got == want, took, least)
	}
}

func TestSimulateSendsOnlyWhenAsked(t *testing.T) {
	cluster := kafkatest.New(t)
	want := strings.Fields(
		readFile(t, simulateOK(t, append(cluster.Args(), "--event-format", "jsonl")...), "events.jsonl"))
	if _, err := cluster.Connect().Describe(cluster.Context(), cluster.Settings.InputTopic); err == nil {
		t.Fatal("--brokers alone made the topic")
	}
	simulateOK(t, append(cluster.Args(), "--send")...)
	reader := cluster.Outsider(kgo.ConsumeTopics(cluster.Settings.InputTopic))
	var got []string
	for ctx := cluster.Context(); len(got) < len(want) && ctx.Err() == nil; {
		reader.PollFetches(ctx).EachRecord(func(record *kgo.Record) { got = append(got, string(record.Value)) })
	}
	slices.Sort(got)
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("the topic's %d events are not the file's %d", len(got), len(want))
	}
}

func TestSimulateExplainsBadInput(t *testing.T) {
	for _, c := range []struct {
		status int
		want   string
		args   []string
	}{
		{2, "say where the events go", []string{"--out", ""}},
		{2, "--brokers is missing", []string{"--send"}},
		{2, "--local-search is 75", []string{"--local-search", "75"}},
		{2, "must be above 0", []string{"--opening", "0"}},
		{2, "--rate is NaN", []string{"--rate", "NaN"}},
		{2, "late events is 5", []string{"--late", "5"}},
		{2, "unexpected argument", []string{"events.csv"}},
		{2, "needs a size", []string{"--shock", "scale,firm=F0001,date=2020-02-01"}},
		{2, `"size" does not apply`, []string{"--shock", "closure,firm=F0001,date=2020-02-01,size=1"}},
		{2, "the run ends on 2024-12-31", []string{"--shock", "closure,firm=F0001,date=2025-01-01"}},
		{2, "no such firm", []string{"--shock", "closure,firm=F1,date=2020-02-01"}},
		{1, "columns from and to", []string{"--edges", tempFile(t, "e.csv", "a,b\nc,d\n")}},
		{1, "line 3: to is empty", []string{"--edges", tempFile(t, "e.csv", "from,to\nc,d\ne,\n")}},
		{1, "links no two firms", []string{"--edges", tempFile(t, "e.csv", "from,to\nc,c\n")}},
	} {
		status, printed := execute(t, append([]string{"simulate", "--out", t.TempDir()}, c.args...)...)
		if status != c.status || !strings.Contains(printed, c.want) {
			t.Errorf("%v: status %d, want %d and %q:\n%s", c.args, status, c.status, c.want, printed)
		}
	}
}
