package command

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/cli"
)

// expectCommand runs a command with some standard input, and checks its status and output.
func expectCommand(t *testing.T, stdin string, args []string, status int, wanted ...string) string {
	t.Helper()
	var out strings.Builder
	env := cli.Env{Stdin: strings.NewReader(stdin), Stdout: &out, Stderr: &out, Getenv: func(string) string {
		return ""
	}}
	got := Laborflow(t.Context(), env, args)
	for _, want := range append(wanted, "") {
		if got != status || !regexp.MustCompile(want).MatchString(out.String()) {
			t.Fatalf("%q: status %d, want %d and %q in:\n%s", args, got, status, want, out.String())
		}
	}
	return out.String()
}

// staffFile has an event of one type and day for each of so many workers of a firm.
func staffFile(t *testing.T, name, kind, firm, date string, workers int) string {
	text := "type,worker,firm,date\n"
	for worker := range workers {
		text += fmt.Sprintf("%s,%s-%d,%s,%s\n", kind, firm, worker, firm, date)
	}
	return tempFile(t, name, text)
}

// twoFirms returns a data directory with 100 workers at a mill and 60 at a mine, and the files loaded.
func twoFirms(t *testing.T) (data string, files []string) {
	data = filepath.Join(t.TempDir(), "state")
	files = []string{
		staffFile(t, "mill.csv", "roster", "mill", "2024-01-01", 100),
		staffFile(t, "mine.csv", "roster", "mine", "2024-01-01", 60),
	}
	runOK(t, append([]string{"--data", data}, files...)...)
	return data, files
}

func expectSameResults(t *testing.T, got, want string) {
	t.Helper()
	for _, name := range []string{"firms.csv", "moves.csv", "alerts.csv"} {
		if got, want := readFile(t, got, name), readFile(t, want, name); got != want {
			t.Fatalf("%s is\n%s\nwant\n%s", name, got, want)
		}
	}
}

func TestAWrongFileIsForeseenNamedAndUndone(t *testing.T) {
	t.Parallel()
	data, _ := twoFirms(t)
	runOK(t, "--data", data, staffFile(t, "layoff.csv", "separation", "mine", "2024-03-01", 30)) // a true alert
	before := runOK(t, "--data", data)
	wrong := staffFile(t, "wrong file.csv", "separation", "mill", "2024-06-03", 80)

	expectCommand(t, "", []string{"run", wrong, "--data", data, "--check"}, 0, `Employed +130 +50 +-80`,
		`Jobs closed +\+80`, `mill +100 +20 +-80`, `critical mass_separation: .*mill`,
		`WARNING.*closes 62% of all jobs`)
	expectSameResults(t, runOK(t, "--data", data), before)

	expectCommand(t, "", []string{"run", wrong, "--data", data, "--out", t.TempDir()}, 0,
		`WARNING`, `laborflow undo 'wrong file.csv@20[0-9T:.-]+Z' --data `)
	expectCommand(t, "", []string{"deliveries", "--data", data}, 0,
		`(?s)mill.csv@.*mine.csv@.*layoff.csv@.*wrong file.csv@\S+ +\S+ +80 +0 +0 +0 +80`)
	expectCommand(t, "no\n", []string{"undo", wrong, "--data", data}, 1, `Employed +50 +130`, "nothing was changed")
	expectCommand(t, "y\n", []string{"undo", wrong, "--data", data}, 0,
		`(?s)Alerts retracted: [1-9].*mass_separation: [^\n]*mill`)
	expectSameResults(t, runOK(t, "--data", data), before)
	expectCommand(t, "", []string{"undo", wrong, "--data", data, "--yes"}, 1, "there is no delivery")

	runOK(t, wrong, "--data", data, "--delivery", "june", "--window", "365")
	expectCommand(t, "", []string{"log", "--data", data}, 0, `(?s)load +wrong file.csv@\S+, 80 events.*50 employed.*`+
		`undo +wrong file.csv@\S+, 80 events.*130 employed.*load +june, 80.*window from 730 to 365.*50 employed`)
}

func TestAnOrdinaryLoadIsNotCalledImplausible(t *testing.T) {
	t.Parallel()
	lines := strings.SplitAfter(readFile(t, "../../../examples/sample/events.csv"), "\n")
	data := filepath.Join(t.TempDir(), "state")
	for part := range slices.Chunk(lines[1:], 3500) {
		file := tempFile(t, "part.csv", lines[0]+strings.Join(part, ""))
		args := []string{"run", file, "--data", data, "--out", t.TempDir(), "--horizons", "none"}
		if printed := expectCommand(t, "", args, 0); strings.Contains(printed, "implausible") {
			t.Fatal(printed)
		}
	}
	expectCommand(t, "", []string{"undo", "part.csv", "--data", data}, 1, "loaded 3 times")
}

func TestErasedWorkersStayOutAcrossARotationUntilLifted(t *testing.T) {
	t.Parallel()
	data, files := twoFirms(t)
	without := runOK(t, files[1], staffFile(t, "rest.csv", "roster", "mill", "2024-01-01", 98))
	with := runOK(t, files...)
	const ids = "\uFEFFmill-98\r\n\r\n mill-99\r\nmill-099\r\n"
	expectCommand(t, ids, []string{"erase", "-", "--data", data}, 2, "add --yes")
	printed := expectCommand(t, ids, []string{"erase", "-", "--data", data, "--yes"}, 0,
		`takes out 2 events`, `no event for 1 id \(line 4\)`)

	key := tempFile(t, "new.key", "the key after the rotation")
	stored := []string{"--data", data, "--key-file", key}
	expectCommand(t, "", []string{"rotate-key", "--data", data, "--new-key-file", key, "--yes"}, 0)
	expectCommand(t, "", []string{"run", "--data", data, "--out", t.TempDir()}, 1, "a key that is not in it")
	expectCommand(t, "", append([]string{"rotate-key", "--new-key-file", key}, stored...), 1, "had the new key before")
	out := t.TempDir()
	expectCommand(t, "", append([]string{"run", files[0], "--out", out}, stored...), 0, `erased workers.*: 2\.`)
	expectSameResults(t, out, without)

	expectCommand(t, ids, append([]string{"erase", "-", "--lift", "--yes"}, stored...), 0, "Took 3 workers off")
	expectSameResults(t, runOK(t, stored...), without)
	expectSameResults(t, runOK(t, append(stored, files[0])...), with)
	printed += expectCommand(t, "", []string{"log", "--data", data, "--json"}, 0,
		`(?s)"erase","events":2,"workers":3.*"rotate".*"lift"`)
	if strings.Contains(printed, "mill-") {
		t.Errorf("an id was printed:\n%s", printed)
	}
}

func TestACommandThatFailsLoadsNothing(t *testing.T) {
	t.Parallel()
	data, _ := twoFirms(t)
	before, more := runOK(t, "--data", data), staffFile(t, "more.csv", "hire", "shop", "2024-01-02", 5)
	blocked := t.TempDir()
	if err := os.MkdirAll(filepath.Join(blocked, "validation.json", "in the way"), 0o700); err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{
		{"whatif", "--firm", "nobody", "--close"},
		{"whatif", "--firm", "nobody", "--close", "--recount", "--overlap", "3"},
		{"backtest"},
		{"validate", "--out", blocked},
	} {
		expectCommand(t, "", append(args, more, "--data", data), 1, "Nothing was loaded")
	}
	expectSameResults(t, runOK(t, "--data", data), before)
	expectCommand(t, "", []string{"export", more, "--data", data, "--out", t.TempDir()}, 0, `as delivery more.csv@`)
	if firms := readFile(t, runOK(t, "--data", data), "firms.csv"); !strings.Contains(firms, "\nshop,5,") {
		t.Errorf("a command that succeeded did not load its file:\n%s", firms)
	}

	fresh := filepath.Join(t.TempDir(), "new")
	expectCommand(t, "", []string{"run", more, "--data", before, "--out", t.TempDir()}, 2, "a folder of results")
	expectCommand(t, "", []string{"run", more, "--data", fresh, "--out", fresh}, 2, "a folder of results")
	expectCommand(t, "", []string{"run", more, "--check", "--directory", "missing.csv"}, 1, "missing.csv")
	expectCommand(t, "", []string{"run", more, "--check", "--data", fresh}, 0)
	expectCommand(t, "", []string{"undo", "x", "--data", fresh}, 1, "not a data directory")
	for _, path := range []string{fresh, filepath.Join(before, "worker.key")} {
		if _, err := os.Stat(path); err == nil {
			t.Errorf("%s was made", path)
		}
	}
}

func TestAnAnalysisLeavesNoAlertOfItsOwnSettings(t *testing.T) {
	t.Parallel()
	data, _ := twoFirms(t)
	before := runOK(t, "--data", data, staffFile(t, "few.csv", "separation", "mill", "2024-03-01", 15))
	printed := expectCommand(t, "",
		[]string{"export", "--data", data, "--out", t.TempDir(), "--mass-separation-share", "0.1"}, 0)
	if strings.Contains(printed, "forecasts") {
		t.Errorf("an export has no forecasts, and printed:\n%s", printed)
	}
	expectSameResults(t, runOK(t, "--data", data), before)
}

func TestADirectoryOfFormat1IsAmended(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	if err := os.CopyFS(data, os.DirFS("testdata/data.v1")); err != nil {
		t.Fatal(err)
	}
	old, key := tempFile(t, "old", "a key for the fixture only"), tempFile(t, "new", "the key after the rotation")
	listed := expectCommand(t, "", []string{"deliveries", "--data", data}, 0, `\.csv@\d{4}-\d\d-\d\d .*\?`)
	name := regexp.MustCompile(`\S+\.csv@\S+`).FindString(listed)
	expectCommand(t, "", []string{"rotate-key", "--data", data, "--key-file", old, "--new-key-file", key, "--yes"}, 0)
	stored := []string{"--data", data, "--key-file", key, "--as-of", "2024-12-31"}
	lines, odd := strings.SplitAfter(readFile(t, "testdata/rules.csv"), "\n"), ""
	for i := 0; i < len(lines); i += 2 {
		odd += lines[i]
	}
	file := tempFile(t, "odd.csv", odd)
	expectTable(t, filepath.Join(runOK(t, append(stored, file)...), "firms.csv"), "testdata/rules.firms.csv")
	expectCommand(t, "", []string{"undo", name, "--data", data, "--yes"}, 0)
	expectSameResults(t, runOK(t, stored...), runOK(t, file, "--rules", "1", "--as-of", "2024-12-31"))
}

func TestAnErasureSpellsIDsAsTheReadersDo(t *testing.T) {
	t.Parallel()
	events := "type,worker,firm,date\nroster,stays,mill,2024-01-01\n"
	ids := []string{"Jose\u0301", "12\u00a0345", "\uff14\uff12", `="007"`, "padded\u200b"}
	for _, id := range ids {
		events += "roster," + id + ",mill,2024-01-01\n"
	}
	data := filepath.Join(t.TempDir(), "state")
	runOK(t, tempFile(t, "events.csv", events), "--data", data)
	erase := []string{"erase", "-", "--data", data, "--yes"}
	expectCommand(t, "stays\n1.23457E+11\n", erase, 1, "line 2: .*scientific notation")
	expectCommand(t, strings.Join(ids, "\n"), erase, 0, "takes out 5 events")
}
