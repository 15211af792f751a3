package command

import (
	"fmt"
	"strings"
	"testing"
)

func TestExport(t *testing.T) {
	events, listing := "type,worker,firm,date\n", "firm,sector,region\n"
	// The one mine must be hidden, and the smallest other sector with it.
	for sector, firms := range map[string]int{"Mining": 1, "=Retail()": 4, "Care": 9} {
		for n := range firms {
			firm := fmt.Sprint(strings.Trim(sector, "=()"), n)
			listing += fmt.Sprintf("%s,%s,North\n", firm, sector)
			for worker := range 5 {
				events += fmt.Sprintf("hire,%s-%d,%s,2024-03-01\n", firm, worker, firm)
			}
		}
	}
	args := []string{
		"export", tempFile(t, "events.csv", events), "--directory", tempFile(t, "firms.csv", listing), "--window", "30",
	}
	out := t.TempDir()
	if status, printed := execute(t, append(args, "--out", out, "--flows", "region")...); status != 0 ||
		readFile(t, out, "flows.csv") != "from_region,to_region,from,as_of,moves,moves_flag\n" {
		t.Fatalf("with --flows: status %d:\n%s", status, printed)
	}
	for range 2 { // an export may replace an earlier one
		if status, printed := execute(t, append(args, "--out", out)...); status != 0 {
			t.Fatalf("status %d:\n%s", status, printed)
		}
	}
	const (
		columns = ",from,as_of,firms,firms_flag,employed,employed_flag,unemployed,unemployed_flag,hires,hires_flag," +
			"separations,separations_flag\n"
		period = ",2024-02-01,2024-03-01,"
		all    = period + "14,,70,,0,,70,,0,\n"
	)
	for file, want := range map[string]string{
		"total.csv":   "market" + columns + "all" + all,
		"regions.csv": "region" + columns + "North" + all,
		"sizes.csv":   "size_band" + columns + "1 to 9" + all,
		"sectors.csv": "sector" + columns +
			"'=Retail()" + period + ",suppressed,,suppressed,0,,,suppressed,0,\n" +
			"Care" + period + "9,,45,,0,,45,,0,\n" +
			"Mining" + period + ",suppressed,,suppressed,0,,,suppressed,0,\n",
	} {
		if got := readFile(t, out, file); got != want {
			t.Errorf("%s:\n%s\nwant:\n%s", file, got, want)
		}
	}
	if status, printed := execute(t, append(args, "--out", runOK(t, args[1]))...); status != 1 ||
		!strings.Contains(printed, "may be confidential") {
		t.Errorf("into a run's directory: status %d:\n%s", status, printed)
	}
	if status, printed := execute(t, append(args, "--out", out, "--min-firms", "2")...); status != 2 ||
		!strings.Contains(printed, "--min-firms") {
		t.Errorf("with --min-firms 2: status %d:\n%s", status, printed)
	}
}
