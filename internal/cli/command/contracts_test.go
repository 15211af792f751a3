package command

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/testkit/eventtest"
)

func expectAnswers(t *testing.T, out, prefix string) {
	t.Helper()
	for _, table := range []string{"firms.csv", "moves.csv"} {
		expectTable(t, filepath.Join(out, table), prefix+"."+table)
	}
}

func TestRunReproducesTheWorkedContracts(t *testing.T) {
	for answers, args := range map[string][]string{
		"contract-events":          {"testdata/contract-events.csv"},
		"contract-spells":          {"testdata/contract-spells.csv"},
		"contract-spells.last-day": {"testdata/contract-spells.csv", "--end-date", "last-day"},
	} {
		expectAnswers(t, runOK(t, append(args, "--as-of", "2024-12-31")...), "testdata/"+answers)
	}
}

func TestRunReproducesRetrosheetUnderRules2(t *testing.T) {
	spells := eventtest.RealFile(t, "retrosheet/spells.csv")
	out := runOK(t, spells, "--as-of", "2015-12-31", "--horizons", "none")
	expectAnswers(t, out, filepath.Join(filepath.Dir(spells), "2015-12-31.rules2"))
}

func TestADirectoryStaysOnItsRulesUntilItIsCountedAgain(t *testing.T) {
	const advice = "stays on counting rules 1"
	stored := []string{"--data", t.TempDir(), "--as-of", "2024-12-31"}
	first := runOK(t, append(stored, "testdata/rules.csv", "--rules", "1")...)
	again := runOK(t, append(stored, "--recount")...)
	expectAnswers(t, again, "testdata/rules")
	if strings.Contains(readFile(t, first, "summary.json"), advice) ||
		!strings.Contains(readFile(t, again, "summary.json"), advice) {
		t.Error("the advice must come only where nobody asked for rules 1")
	}
	for _, flags := range [][]string{{"--rules", "2"}, {"--bridge", "3"}, {"--end-date", "last-day"}} {
		status, printed := execute(t, append(append([]string{"run", "--out", t.TempDir()}, stored...), flags...)...)
		if status == 0 || !strings.Contains(printed, "--recount") {
			t.Errorf("%v: status %d: %s", flags, status, printed)
		}
	}
	runOK(t, append(stored, "--rules", "2", "--recount")...)
	fresh := runOK(t, "testdata/rules.csv", "--as-of", "2024-12-31")
	expectTable(t, filepath.Join(runOK(t, stored...), "firms.csv"), filepath.Join(fresh, "firms.csv"))
}

// testdata/data.v2 is a data directory of format 2 that holds the even lines of contract-spells.csv.
func TestADirectoryOfFormat2IsContinued(t *testing.T) {
	lines, odd := strings.SplitAfter(readFile(t, "testdata/contract-spells.csv"), "\n"), ""
	for i := 0; i < len(lines); i += 2 {
		odd += lines[i]
	}
	data, key := t.TempDir(), tempFile(t, "key", "a key for the fixture only")
	if err := os.CopyFS(data, os.DirFS("testdata/data.v2")); err != nil {
		t.Fatal(err)
	}
	stored := []string{"--data", data, "--key-file", key, "--as-of", "2024-12-31"}
	expectAnswers(t, runOK(t, append(stored, tempFile(t, "odd.csv", odd))...), "testdata/contract-spells")
	expectAnswers(t, runOK(t, append(stored, "--recount", "--end-date", "last-day")...),
		"testdata/contract-spells.last-day")
}

// forEach repeats rows for a hundred workers, whose number stands for #.
func forEach(rows ...string) (text string) {
	for worker := range 100 {
		text += strings.ReplaceAll(strings.Join(rows, "\n"), "#", fmt.Sprint(worker)) + "\n"
	}
	return text
}

type contractsSummary struct {
	AsOf     string `json:"as_of"`
	Warnings []string
	Totals   struct{ Employed, Hires int }
	Quality  struct {
		Contracts struct {
			Merged    int
			Gaps      []struct{ Days, Contracts int }
			Suggested string `json:"suggested_end_date"`
		}
	} `json:"data_quality"`
}

func summarise(t *testing.T, args ...string) (summary contractsSummary) {
	t.Helper()
	if err := json.Unmarshal([]byte(readFile(t, runOK(t, args...), "summary.json")), &summary); err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestYearlyRowsAreOneJobUpToTheEdgeOfTheExtract(t *testing.T) {
	file := tempFile(t, "years.csv", "worker,firm,start,end\n"+
		forEach("w#,A,2021-03-04,2021-12-31", "w#,A,2022-01-01,2022-12-31", "w#,A,2023-01-01,2023-12-31"))
	for endDate, asOf := range map[string]string{"first-day-out": "2023-12-30", "last-day": "2023-12-31"} {
		got := summarise(t, file, "--end-date", endDate, "--window", "2000")
		contracts, warnings := got.Quality.Contracts, strings.Join(got.Warnings, " ")
		if got.AsOf != asOf || got.Totals.Employed != 100 || got.Totals.Hires != 100 || contracts.Merged != 200 ||
			fmt.Sprint(contracts.Gaps) != "[{1 200}]" || contracts.Suggested != "last-day" ||
			!strings.Contains(warnings, "edge of the extract") ||
			strings.Contains(warnings, "give --end-date last-day") == (endDate == "last-day") {
			t.Errorf("%s: got %+v", endDate, got)
		}
	}
	if _, printed := execute(t, "run", file, "--check"); !strings.Contains(printed, "300 contracts make 100 jobs") {
		t.Errorf("--check printed %s", printed)
	}
}

func TestWarningsNameWhatTheRulesCannotSettle(t *testing.T) {
	const spells = "worker,firm,start,end\n"
	var weeks []string
	for monday := time.Date(2024, 1, 8, 0, 0, 0, 0, time.UTC); len(weeks) < 3; monday = monday.AddDate(0, 0, 7) {
		weeks = append(weeks, "w#,A,"+monday.Format(time.DateOnly)+","+monday.AddDate(0, 0, 4).Format(time.DateOnly))
	}
	for warning, c := range map[string]struct{ faulty, sound string }{
		"--bridge 3": {spells + forEach(weeks...), spells + forEach(weeks[0], weeks[2])},
		"--column contract=NAME --column id=": {
			"worker,firm,start,end,id,revision\nw1,A,2023-01-01,2023-12-31,1,1\nw1,B,2024-02-01,,1,0\n",
			"worker,firm,start,end,id,revision\nw1,A,2023-01-01,2023-12-31,1,1\nw1,B,2023-01-01,,1,0\n",
		},
		"neither revision nor reported": {
			spells + "w,A,2024-01-01,2024-03-05\nw,A,2024-01-01,2024-04-05\n",
			"worker,firm,start,end,reported\nw,A,2024-01-01,2024-03-05,2024-02-01\nw,A,2024-01-01,,2024-02-02\n",
		},
		"keep the original start": {
			spells + forEach("w#,A,2019-01-01,2024-05-31", "w#,B,2019-01-01,"),
			spells + forEach("w#,A,2019-01-01,2024-05-31", "w#,B,2024-05-31,"),
		},
		"name a contract and end none": {
			"type,worker,firm,date,contract\nhire,w,A,2024-01-01,k-01\nseparation,w,A,2024-02-05,k-1\n",
			"type,worker,firm,date,contract\nhire,w,A,2024-01-01,k-01\nseparation,w,A,2024-02-05,k-01\n",
		},
	} {
		for rows, want := range map[string]bool{c.faulty: true, c.sound: false} {
			got := summarise(t, tempFile(t, "rows.csv", rows), "--horizons", "none").Warnings
			if strings.Contains(strings.Join(got, " "), warning) != want {
				t.Errorf("want %q %v, got %q for\n%.200s", warning, want, got, rows)
			}
		}
	}
}
