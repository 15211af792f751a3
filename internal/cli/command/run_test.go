package command

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/laborflow/laborflow/internal/testkit/eventtest"
)

// expectTable compares the columns that the wanted file has: whole numbers and
// text exactly, and other numbers to the solver's tolerance.
func expectTable(t *testing.T, gotPath, wantPath string) {
	t.Helper()
	got, want := readTable(t, gotPath), readTable(t, wantPath)
	if len(got) != len(want) || len(want) == 0 && filepath.Base(gotPath) != "moves.csv" {
		t.Fatalf("%s has %d rows, want %d", filepath.Base(gotPath), len(got), len(want))
	}
	for i, row := range want {
		for column, cell := range row {
			x, _ := strconv.ParseFloat(got[i][column], 64)
			y, err := strconv.ParseFloat(cell, 64)
			near := err == nil && y != math.Trunc(y) && scalar.EqualWithinAbsOrRel(x, y, 1e-9, 1e-6)
			if got[i][column] != cell && !near {
				t.Fatalf("%s, row %d, %s: got %v, want %v", filepath.Base(gotPath), i+1, column, got[i], row)
			}
		}
	}
}

func TestRunReproducesTheWorkedRules(t *testing.T) {
	out := runOK(t, "testdata/rules.csv", "--as-of", "2024-12-31", "--rules", "1")
	expectTable(t, filepath.Join(out, "firms.csv"), "testdata/rules.firms.csv")
	expectTable(t, filepath.Join(out, "moves.csv"), "testdata/rules.moves.csv")

	var summary struct {
		AsOf   string `json:"as_of"`
		Totals map[string]float64
	}
	if err := json.Unmarshal([]byte(readFile(t, out, "summary.json")), &summary); err != nil {
		t.Fatal(err)
	}
	totals := summary.Totals
	if summary.AsOf != "2024-12-31" || totals["employed"] != 15 || totals["unemployed"] != 3 ||
		!scalar.EqualWithinAbs(totals["steady_employed"]+totals["steady_unemployed"], 18, 1e-9) {
		t.Errorf("summary is %+v", summary)
	}
}

func TestRunReproducesRetrosheet(t *testing.T) {
	out := runOK(t, eventtest.RealFile(t, "retrosheet/spells.csv"), "--as-of", "2015-12-31", "--rules", "1")
	expectTable(t, filepath.Join(out, "firms.csv"), eventtest.RealFile(t, "retrosheet/2015-12-31.firms.csv"))
	expectTable(t, filepath.Join(out, "moves.csv"), eventtest.RealFile(t, "retrosheet/2015-12-31.moves.csv"))
}

func TestAddingAFileEqualsOneRunOnBoth(t *testing.T) {
	lines := strings.SplitAfter(readFile(t, "testdata/rules.csv"), "\n")
	halves := []string{lines[0], lines[0]}
	for i, line := range lines[1:] {
		halves[i%2] += line
	}
	first, second, data := tempFile(t, "a.csv", halves[0]), tempFile(t, "b.csv", halves[1]), t.TempDir()
	for _, flags := range [][]string{
		nil, {"--market", "closed", "--estimator", "completed", "--window", "200", "--as-of", "2024-06-30"},
	} {
		both := runOK(t, append([]string{first, second}, flags...)...)
		runOK(t, second, "--data", data)
		for _, files := range [][]string{{first}, nil} {
			added := runOK(t, append(append(files, "--data", data), flags...)...)
			for _, name := range []string{"firms.csv", "moves.csv"} {
				expectTable(t, filepath.Join(added, name), filepath.Join(both, name))
			}
		}
	}
}

func TestTheFirstDayOfADeployment(t *testing.T) {
	for rows, warning := range map[string]string{
		"":                                "nothing to report",
		"roster,w,f,2024-01-01\n":         "rests on stated rates",
		"separation,w,f,2024-01-01\n":     "rests on stated rates",
		"hire,w,f,2150-01-01\n":           "not counted yet",
		"hire,w,f,2024-01-01\nhire,w,f\n": "Rejected rows",
	} {
		for _, market := range []string{"open", "closed"} {
			out := runOK(t, tempFile(t, "events.csv", "type,worker,firm,date\n"+rows), "--market", market)
			if summary := readFile(t, out, "summary.json"); !strings.Contains(summary, warning) {
				t.Errorf("%q: the summary lacks %q:\n%s", rows, warning, summary)
			}
			files, _ := os.ReadDir(out)
			for _, file := range files {
				if text := readFile(t, out, file.Name()); strings.Contains(text, "NaN") ||
					strings.Contains(text, "Inf") {
					t.Errorf("%q: %s is not finite:\n%s", rows, file.Name(), text)
				}
			}
		}
	}
}

func TestFirmIdsStayText(t *testing.T) {
	events := tempFile(t, "events.csv", "type,worker,firm,date\nhire,a,=1+1,2024-01-01\nhire,b,\"A, "+
		"\"\"B\"\"\",2024-01-01\nhire,c,-7,2024-01-01\nhire,d,'@x,2024-01-01\n")
	for want, flags := range map[string][]string{`''@x|-7|'=1+1|A, "B"|`: nil, `'@x|-7|=1+1|A, "B"|`: {"--exact-ids"}} {
		var got string
		for _, row := range readTable(t, runOK(t, append(flags, events)...), "firms.csv") {
			got += row["firm"] + "|"
		}
		if got != want {
			t.Errorf("%v: got %s, want %s", flags, got, want)
		}
	}
}

func TestRunExitStatus(t *testing.T) {
	out := t.TempDir()
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{"testdata/rules.csv"}, 2, "--out is missing"},
		{[]string{"--out", out}, 2, "name at least one file"},
		{[]string{"testdata/rules.csv", "--out", out, "--market", "shut"}, 2, "give open or closed"},
		{[]string{"testdata/rules.csv", "--out", out, "--window", "0"}, 2, "--window is 0"},
		{[]string{"testdata/rules.csv", "--out", out, "--as-of", "31/12/2024"}, 2, "YYYY-MM-DD"},
		{[]string{"absent.csv", "--out", out}, 1, "absent.csv"},
		{[]string{"--data", filepath.Join(out, "absent"), "--out", out}, 1, "does not exist"},
	} {
		if status, printed := execute(t, append([]string{"run"}, c.args...)...); status != c.status ||
			!strings.Contains(printed, c.want) {
			t.Errorf("%v: status %d, want %d and %q in:\n%s", c.args, status, c.status, c.want, printed)
		}
	}
	if files, _ := os.ReadDir(out); len(files) > 0 {
		t.Errorf("failed runs left %v", files)
	}
}

// testdata/data.v1 is a data directory of format 1 that holds the even lines of
// rules.csv. Most of its workers have other events on the odd lines.
func TestADirectoryOfFormat1IsContinued(t *testing.T) {
	lines := strings.SplitAfter(readFile(t, "testdata/rules.csv"), "\n")
	var odd string
	for i := 0; i < len(lines); i += 2 {
		odd += lines[i]
	}
	data, key := t.TempDir(), tempFile(t, "key", "a key for the fixture only")
	if err := os.CopyFS(data, os.DirFS("testdata/data.v1")); err != nil {
		t.Fatal(err)
	}
	stored := []string{"--data", data, "--key-file", key, "--as-of", "2024-12-31"}
	for _, args := range [][]string{{tempFile(t, "odd.csv", odd)}, {"--recount", "--overlap", "91"}} {
		out := runOK(t, append(args, stored...)...)
		expectTable(t, filepath.Join(out, "firms.csv"), "testdata/rules.firms.csv")
		expectTable(t, filepath.Join(out, "moves.csv"), "testdata/rules.moves.csv")
	}
}
