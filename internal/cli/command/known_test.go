package command

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestKnownAtEqualsARunOnTheRowsReportedByThen(t *testing.T) {
	const day = "2020-06-14"
	dir := t.TempDir()
	path := func(name string) string { return filepath.Join(dir, name) }
	status, printed := execute(t, "simulate", "--firms", "30", "--workers", "1500", "--tenure-days", "200",
		"--days", "240",
		"--delays", "weeks", "--fixed-term", "0.2", "--corrected", "0.05", "--out", path("sim"))
	if status != 0 {
		t.Fatal(printed)
	}
	var cut strings.Builder
	for line := range strings.Lines(readFile(t, path("sim/events.csv"))) {
		if reported := strings.TrimSpace(line[strings.LastIndex(line, ",")+1:]); reported <= day || cut.Len() == 0 {
			cut.WriteString(line)
		}
	}
	runOK(t, tempFile(t, "cut.csv", cut.String()), "--out", path("cut"))
	runOK(t, path("sim/events.csv"), "--known-at", day, "--out", path("file"))
	runOK(t, path("sim/events.csv"), "--data", path("data"), "--out", path("all"))
	runOK(t, "--data", path("data"), "--known-at", day, "--out", path("stored"))
	for _, name := range []string{"nowcast.csv", "revisions.csv", "moves.csv", "alerts.csv"} {
		for _, out := range []string{"file", "stored"} {
			if readFile(t, path(out), name) != readFile(t, path("cut"), name) {
				t.Errorf("%s: %s differs from that of the cut file", out, name)
			}
		}
	}
	if first := readTable(t, path("cut"), "nowcast.csv")[0]; first["basis"] != "reported" {
		t.Errorf("no delays were learnt: %v", first)
	}
	status, printed = execute(t, "run", "--data", path("data"), "--known-at", "2019-01-01", "--out", path("early"))
	if status == 0 || !strings.Contains(printed, "give a later day") {
		t.Errorf("before the first report: status %d, %s", status, printed)
	}
	undated := staffFile(t, "undated.csv", "hire", "mill", "2020-01-01", 3)
	expectPrinted(t, 1, "with a reported column", "run", undated, "--known-at", day, "--out", path("undated"))
}
