package command

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const troubleHeader = "type,worker,firm,date,id,revision,cancelled,end\n"

// expectFirm checks "column=value" pairs in one firm's row of firms.csv.
func expectFirm(t *testing.T, out, firm, want string) {
	t.Helper()
	for _, row := range readTable(t, out, "firms.csv") {
		if row["firm"] != firm {
			continue
		}
		for pair := range strings.FieldsSeq(want) {
			if column, value, _ := strings.Cut(pair, "="); row[column] != value {
				t.Errorf("firm %s has %s=%s, want %s", firm, column, row[column], value)
			}
		}
		return
	}
	t.Errorf("firm %s is missing", firm)
}

// ordinaryRegister has 300 jobs of 100 days at five firms, through 2023 and 2024.
func ordinaryRegister() string {
	var b strings.Builder
	for i := range 300 {
		start := time.Date(2023, 1, 2+2*i, 0, 0, 0, 0, time.UTC)
		fmt.Fprintf(&b, "hire,w%d,F%d,%s\nseparation,w%[1]d,F%[2]d,%[4]s\n",
			i, i%5, start.Format(time.DateOnly), start.AddDate(0, 0, 100).Format(time.DateOnly))
	}
	return "type,worker,firm,date\n" + b.String()
}

func TestMidnightWithAnOffsetKeepsItsDay(t *testing.T) {
	written := tempFile(t, "a.csv", "type,worker,firm,date\nhire,1,A,2024-03-01T00:00:00+02:00\n")
	expectFirm(t, runOK(t, written, "--as-of", "2024-03-11"), "A", "employed=1 job_days=10")

	converted := tempFile(t, "b.csv", "type,worker,firm,date\nhire,1,A,2024-02-29T22:00:00Z\n")
	if summary := readFile(t, runOK(t, converted, "--as-of", "2024-03-11"),
		"summary.json"); !strings.Contains(summary, "may be a day early") {
		t.Errorf("no warning in %s", summary)
	}
	expectFirm(t, runOK(t, converted, "--as-of", "2024-03-11", "--date-format", "utc", "--zone", "Europe/Helsinki"),
		"A", "job_days=10")
}

func TestReportsThatChangeThePast(t *testing.T) {
	const history = troubleHeader +
		"hire,0,A,2022-01-01,,,,\nhire,1,A,2022-01-10,h,0,,\nseparation,1,A,2022-02-09,s,0,,\nhire,2,B,2024-06-09,,,,\n"
	const before = "employed=1 hires=2 separations=1 exits=1 job_days=920"
	for _, c := range []struct{ name, report, want string }{
		{"a correction 28 months late", "separation,1,A,2022-02-19,s,1,,", "employed=1 separations=1 job_days=930"},
		{
			"a correction of the firm", "hire,1,B,2022-01-10,h,1,,\nseparation,1,B,2022-02-09,s,1,,",
			"hires=1 separations=0 unmatched=0 job_days=890",
		},
		{"a cancellation 28 months late", "hire,0,A,2022-01-01,,,true,", "employed=0 hires=1 job_days=30"},
		{
			"a cancelled separation reopens the job", ",1,,,s,1,true,",
			"employed=2 separations=0 search_starts=0 exits=0 job_days=1771",
		},
		{"the same file again", history[len(troubleHeader):], before},
	} {
		t.Run(c.name, func(t *testing.T) {
			state := []string{"--data", t.TempDir(), "--as-of", "2024-06-09", "--window", "1000"}
			expectFirm(t, runOK(t, append(state, tempFile(t, "history.csv", history))...), "A", before)
			expectFirm(t, runOK(t, append(state, tempFile(t, "late.csv", troubleHeader+c.report))...), "A", c.want)
		})
	}
}

func TestAFixedTermEndsWithoutASeparation(t *testing.T) {
	file := tempFile(t, "a.csv", troubleHeader+"hire,1,A,2024-01-01,,,,2024-01-31\nhire,2,A,2024-01-01,,,,9999-12-31\n")
	expectFirm(t, runOK(t, file, "--as-of", "2024-01-30"), "A", "employed=2 separations=0")
	expectFirm(t, runOK(t, file, "--as-of", "2024-02-10"), "A", "employed=1 unemployed=1 separations=1 job_days=70")
}

func TestTroublesAreWarnedOf(t *testing.T) {
	rows := func(n int, row func(i int) string) string {
		var b strings.Builder
		for i := range n {
			b.WriteString(row(i) + "\n")
		}
		return b.String()
	}
	day := func(i int) string { return time.Date(2023, 1, 2+i%600, 0, 0, 0, 0, time.UTC).Format(time.DateOnly) }
	for _, c := range []struct{ name, more, want string }{
		{"none", "", ""},
		{"placeholder date", rows(50, func(i int) string {
			return fmt.Sprintf("hire,old%d,F1,2023-06-01", i)
		}), "2023-06-01 has 5"},
		{"usual placeholder date", rows(6, func(i int) string {
			return fmt.Sprintf("hire,old%d,F1,1900-01-01", i)
		}), "1900-01-01 has 6 events, the first on line 602"},
		{"placeholder worker", rows(3000, func(i int) string {
			return fmt.Sprintf("hire,SECRET,F%d,%s", i%5, day(i))
		}), "has about 3,000 events: if it is a placeholder"},
		{"year too late", "separation,w1,F1,2124-03-01\n", "1 event dated 2124-03-01, the first on line 602"},
		{"year too early", "hire,w1,F1,1923-03-01\n", "1 event dated 1923-03-01, the first on line 602"},
		{"year impossible", "hire,w1,F1,0223-03-01\n", "date is outside the years 1800 to 2199: check the year"},
		{"hires only", rows(40, func(i int) string {
			return fmt.Sprintf("hire,new%d,Quiet,%s", i, day(7*i))
		}), `hires but no separations at 1 firm ("Quiet" with 40 hires)`},
	} {
		t.Run(c.name, func(t *testing.T) {
			out := t.TempDir()
			status, printed := execute(t, "run", tempFile(t, "a.csv", ordinaryRegister()+c.more), "--out", out)
			stored := readFile(t, out, "summary.json") + readFile(t, out, "rejects.csv")
			if status != 0 || !strings.Contains(printed, c.want) ||
				c.want == "" && strings.Contains(printed, "  warning ") || strings.Contains(printed+stored, "SECRET") {
				t.Errorf("status %d, want 0 and %q in:\n%s", status, c.want, printed)
			}
			if !strings.Contains(stored, strings.ReplaceAll(c.want, `"`, `\"`)) ||
				!strings.Contains(stored, `"as_of": "2024-`) {
				t.Errorf("want %q and a day of 2024 in:\n%s", c.want, stored)
			}
		})
	}
}

func TestAFailedFileLeavesTheStateAsItWas(t *testing.T) {
	state := []string{"--data", t.TempDir(), "--as-of", "2024-12-31"}
	before := readTable(t, runOK(t, append(state, tempFile(t, "a.csv", ordinaryRegister()))...), "firms.csv")[0]
	good := strings.ReplaceAll(ordinaryRegister(), ",F", "b,F")
	for want, contents := range map[string]string{
		"more than --max-rejected allows": good + strings.Repeat("hire,,F0,2024-01-01\n", 40),
		"--date-format":                   good + strings.Repeat("hire,x,F0,01/02/2024\n", 40),
	} {
		status, printed := execute(t,
			append([]string{"run", "--out", t.TempDir(), tempFile(t, "b.csv", good), tempFile(t, "c.csv", contents)},
				state...)...)
		if status != 1 || !strings.Contains(printed, want) {
			t.Errorf("status %d, want 1 and %q in:\n%s", status, want, printed)
		}
		expectFirm(t, runOK(t, state...), before["firm"], "hires="+before["hires"]+" job_days="+before["job_days"])
	}
}

func TestCheckReportsAndStoresNothing(t *testing.T) {
	data, out := filepath.Join(t.TempDir(), "state"), t.TempDir()
	config := tempFile(t, "config.yaml", "column: {worker: Quién}\ncode:\n  hire: [01, 08]\n")
	file := tempFile(t, "a.csv",
		"Tipo;quien;Empresa;Fecha\n01;1;A;13/01/2024\n08;2;A;02/03/2024\nbaja;1;A;30/02/2024\n")
	status, printed := execute(t, "run", file, "--check", "--data", data, "--out", out, "--config", config)
	for _, want := range []string{
		"semicolons", `worker="quien", firm="Empresa"`, "2024-01-13 to 2024-03-02 (day first)",
		"line 4: date is not a day", "would load: 2.",
	} {
		if status != 0 || !strings.Contains(printed, want) {
			t.Errorf("status %d, want 0 and %q in:\n%s", status, want, printed)
		}
	}
	if rejects := readTable(t, out, "check", "rejects.csv"); len(rejects) != 1 || rejects[0]["line"] != "4" {
		t.Errorf("rejects are %v", rejects)
	}
	for _, path := range []string{data, filepath.Join(out, "firms.csv")} {
		if _, err := os.Stat(path); err == nil {
			t.Errorf("%s was written", path)
		}
	}

	status, printed = execute(t, "run", "--check", "missing.csv", file)
	if status != 1 || !strings.Contains(printed, "missing.csv: ") ||
		!strings.Contains(printed, "no column holds the worker") {
		t.Errorf("status %d, want 1 and both failures in:\n%s", status, printed)
	}
}
