package command

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestRunWritesNamesMonthsAndOtherFormats(t *testing.T) {
	spells := tempFile(t, "spells.csv",
		"worker,firm,start,end\n1,007,2024-01-15,2024-02-10\n1,B,2024-03-04,\n2,007,2024-01-20,\n")
	args := []string{spells, "--as-of", "2024-03-10", "--directory", tempFile(t, "d.csv", "firm,name\n007,The Mill\n")}
	out := runOK(t, append(args, "--monthly", "--out-format", "csv,parquet,xlsx")...)
	const months = `firm,month,from,to,employed,unemployed,hires,listed,separations,unmatched,name
007,2024-01,2024-01-15,2024-01-31,2,0,2,0,0,0,The Mill
B,2024-01,2024-01-15,2024-01-31,0,0,0,0,0,0,
007,2024-02,2024-02-01,2024-02-29,1,1,0,0,1,0,The Mill
B,2024-02,2024-02-01,2024-02-29,0,0,0,0,0,0,
007,2024-03,2024-03-01,2024-03-10,1,0,0,0,0,0,The Mill
B,2024-03,2024-03-01,2024-03-10,1,0,1,0,0,0,
`
	if got := readFile(t, out, "firm_months.csv"); got != months {
		t.Errorf("firm_months.csv:\n%s", got)
	}
	names := fmt.Sprint(readTable(t, out, "firms.csv")[0]["name"], readTable(t, out, "forecasts.csv")[0]["name"],
		readTable(t, out, "moves.csv")[0]["from_name"])
	if names != strings.Repeat("The Mill", 3) {
		t.Errorf("the names are %q", names)
	}
	for _, file := range []string{"firms.parquet", "firm_months.parquet", "results.xlsx"} {
		if _, err := os.Stat(filepath.Join(out, file)); err != nil {
			t.Error(err)
		}
	}
	_, printed := execute(t, "run", spells, "--out", out, "--out-format", "xlsx")
	if !strings.Contains(printed, "an earlier run left firms.csv") {
		t.Errorf("no word of the old tables:\n%s", printed)
	}
	if status, printed := execute(t, "run", spells, "--out", out, "--out-format", "xls"); status != 2 {
		t.Errorf("status %d:\n%s", status, printed)
	}
}
