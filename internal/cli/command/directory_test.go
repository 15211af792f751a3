package command

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/laborflow/laborflow/internal/testkit/inputtest"
)

func TestTheDirectoryIsComparedWithTheRegister(t *testing.T) {
	jobs := tempFile(t, "jobs.csv", "worker,firm,start\n1,A1,2024-01-01\n2,B2,2024-01-01\n3,007,2024-01-01\n")
	firms := tempFile(t, "firms.csv", "firm,sector\nA1,Retail\nb2,RETAIL\n7,Mining\n")
	_, printed := execute(t, "run", jobs, "--directory", firms, "--out", t.TempDir())
	printed = strings.Join(strings.Fields(printed), " ")
	for _, want := range []string{
		`repeats 1 sector with a change of letter case, accents or punctuation, as in "RETAIL" and "Retail"`,
		`only by letter case, as with "B2" in the register and "b2"`, `only by leading zeros, as with "007"`,
		"does not list 2 of the register's 3 firms", `matches 2 of the directory's 3 firms, such as "7"`,
	} {
		if !strings.Contains(printed, want) {
			t.Errorf("%q is not in %s", want, printed)
		}
	}
}

func TestOneWorkbookMayHoldTheJobsAndTheDirectory(t *testing.T) {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "all.xlsx")
	for sheet, rows := range map[string][][]string{
		"Jobs": {{"worker", "firm", "start"}, {"1", "A", "2024-01-01"}},
		"Old":  {{"firm", "sector"}, {"A", "Mining"}},
		"Now":  {{"firm", "sector"}, {"A", "Retail"}},
	} {
		_, err := book.NewSheet(sheet)
		inputtest.Must(t, err, book.SetSheetRow(sheet, "A1", &rows[0]), book.SetSheetRow(sheet, "A2", &rows[1]))
	}
	inputtest.Must(t, book.SaveAs(path))
	for _, sheets := range [][]string{{"--sheet", "Now"}, {"--sheet", "Jobs", "--sheet", "Now"}} {
		out := runOK(t, append([]string{path, "--directory", path}, sheets...)...)
		if groups := readFile(t, out, "groups.csv"); !strings.Contains(groups, "Retail") {
			t.Errorf("%s gave %s", sheets, groups)
		}
	}
}
