package command

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/model"
)

// expectPrinted runs the analyst's command, which must end with a status and print a text.
func expectPrinted(t *testing.T, status int, text string, args ...string) {
	t.Helper()
	if got, printed := execute(t, args...); got != status || !strings.Contains(printed, text) {
		t.Fatalf("%v: status %d, want %d and %q in:\n%s", args, got, status, text, printed)
	}
}

func TestARestoredDirectoryCarriesOnLikeTheOriginal(t *testing.T) {
	const columns = "type,worker,firm,date\n"
	first := tempFile(t, "first.csv",
		columns+"hire,ann,A,2024-01-01\nhire,bob,B,2024-01-01\nseparation,ann,A,2024-03-01\n")
	second := tempFile(t, "second.csv", columns+"hire,ann,B,2024-04-01\nseparation,bob,B,2024-05-01\n")
	dir := t.TempDir()
	state, file := filepath.Join(dir, "state"), filepath.Join(dir, "state.backup")
	runOK(t, first, "--data", state)
	expectPrinted(t, 0, "It includes worker.key", "backup", file, "--data", state)
	if info, err := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the backup can be read by others: %v, %v", info, err)
	}
	expectPrinted(t, 1, "add --force", "backup", file, "--data", state)
	want := runOK(t, second, "--data", state)

	expectPrinted(t, 0, "a backup of 'laborflow run'", "restore", file, "--dry-run")
	expectPrinted(t, 1, "add --force", "restore", file, "--data", state)
	expectPrinted(t, 0, "Would move", "restore", file, "--data", state, "--force", "--dry-run")
	expectPrinted(t, 0, "The earlier state is in", "restore", file, "--data", state, "--force")
	if moves := readTable(t, runOK(t, "--data", state, "--as-of", "2024-05-01"), "moves.csv"); len(moves) != 0 {
		t.Errorf("the restored state knows of later moves: %v", moves)
	}
	got := runOK(t, second, "--data", state)
	if moves := readFile(t, got, "moves.csv"); moves != readFile(t, want, "moves.csv") ||
		!strings.Contains(moves, "A,B,1") {
		t.Errorf("a worker was not followed across the restore:\n%s", moves)
	}
}

func TestABackupWithoutTheKeyAsksForIt(t *testing.T) {
	dir := t.TempDir()
	state := filepath.Join(dir, "state")
	restored := filepath.Join(dir, "restored")
	file := filepath.Join(dir, "state.backup")
	runOK(t, tempFile(t, "events.csv", "type,worker,firm,date\nhire,ann,A,2024-01-01\n"), "--data", state)
	expectPrinted(t, 0, "Wrote and checked", "backup", file, "--data", state, "--without-key")
	expectPrinted(t, 0, "Made", "restore", file, "--data", restored)
	expectPrinted(t, 1, "put back worker.key", "run", "--data", restored, "--out", t.TempDir())
	runOK(t, "--data", restored, "--key-file", filepath.Join(state, "worker.key"))
}

func TestBackupAndRestoreRefuseMistakes(t *testing.T) {
	dir := t.TempDir()
	file, missing := filepath.Join(dir, "state.backup"), filepath.Join(dir, "missing")
	expectPrinted(t, 2, "--data is missing", "backup", file)
	expectPrinted(t, 2, "name one file", "backup", "--data", missing)
	expectPrinted(t, 2, "--backup-token-file", "backup", file, "--url", "http://127.0.0.1:8470")
	expectPrinted(t, 1, "name the --data of a service", "backup", file, "--data", missing)
	expectPrinted(t, 2, "--data is missing", "restore", file)
	expectPrinted(t, 1, "it is not a backup", "restore", tempFile(t, "events.csv", "type,worker\n"), "--data", missing)
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left behind %v, %v", left, err)
	}
}

func TestABackupKeepsTheNotesOnIncidents(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	state, restored, file := filepath.Join(dir, "state"), filepath.Join(dir, "restored"), filepath.Join(dir, "backup")
	runOK(t, tempFile(t, "events.csv", "type,worker,firm,date\nhire,ann,A,2024-01-01\n"), "--data", state)
	notes, err := incident.OpenNotebook(state)
	if err != nil {
		t.Fatal(err)
	}
	note := incident.NewNote(&incident.Incident{ID: "closure"}, model.Day(739000), "first")
	note.Action = incident.Acknowledge
	if err := notes.Add(t.Context(), note); err != nil {
		t.Fatal(err)
	}
	expectPrinted(t, 0, "Wrote and checked", "backup", file, "--data", state, "--without-key")
	expectPrinted(t, 0, "Made", "restore", file, "--data", restored)
	if notes, err = incident.OpenNotebook(restored); err != nil || notes.Len() != 1 {
		t.Errorf("the restored directory has %d notes, want 1: %v", notes.Len(), err)
	}
}

func TestLookingAtADirectoryOfFormat1DoesNotUpgradeIt(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	if err := os.CopyFS(data, os.DirFS("testdata/data.v1")); err != nil {
		t.Fatal(err)
	}
	load := []string{
		"testdata/rules.csv", "--data", data, "--key-file", tempFile(t, "key", "a key for the fixture only"),
	}
	expectFormat := func(want string) {
		t.Helper()
		file := filepath.Join(t.TempDir(), "backup")
		expectPrinted(t, 0, "Wrote and checked", "backup", file, "--data", data)
		const lengths = "\x00\x00\x00\x01\x00\x00\x00\x01" // of the key v, and of its value
		if !strings.Contains(readFile(t, file), lengths+"v"+want) {
			t.Fatalf("the directory does not have format %s", want)
		}
	}
	expectPrinted(t, 0, "Nothing was stored", append([]string{"run", "--check"}, load...)...)
	expectPrinted(t, 0, "Delivery", "deliveries", "--data", data)
	expectCommand(t, "", []string{"log", "--data", data}, 0)
	expectFormat("1")
	runOK(t, load...)
	expectFormat("2")
}
