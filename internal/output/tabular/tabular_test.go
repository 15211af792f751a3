package tabular

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/laborflow/laborflow/internal/output"
)

func sample() []Table {
	columns := output.Columns{}.Of(output.Text, "name").Of(output.Int, "count").Of(output.Float, "rate").
		Of(output.Date, "day").Of(output.Bool, "flag")
	return []Table{{"firms", columns, func(rows output.Rows) {
		rows.Text("=1+1")
		rows.Int(0)
		rows.Float(0.25)
		rows.Text("1970-01-03")
		rows.Text("false")
		rows.EndRow()
		for _, cell := range []string{"007", "", "", "", ""} {
			rows.Text(cell)
		}
		rows.EndRow()
	}}, {"none", columns, func(output.Rows) {}}}
}

func TestParquetKeepsOrderTypesAndGaps(t *testing.T) {
	dir := t.TempDir()
	if err := Parquet.Write(dir, sample(), false); err != nil {
		t.Fatal(err)
	}
	type row struct {
		Name  *string  `parquet:"name"`
		Count *int64   `parquet:"count"`
		Rate  *float64 `parquet:"rate"`
		Day   *int32   `parquet:"day"`
		Flag  *bool    `parquet:"flag"`
	}
	got, err := parquet.ReadFile[row](filepath.Join(dir, "firms.parquet"))
	want := []row{{new("=1+1"), new(int64(0)), new(0.25), new(int32(2)), new(false)}, {Name: new("007")}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	contents, err := os.ReadFile(filepath.Join(dir, "none.parquet"))
	if err != nil {
		t.Fatal(err)
	}
	schema := parquet.NewReader(strings.NewReader(string(contents))).Schema()
	if fmt.Sprint(schema.Columns()) != "[[name] [count] [rate] [day] [flag]]" ||
		!strings.Contains(schema.String(), "day (DATE)") {
		t.Errorf("the empty table has the schema %s", schema)
	}
}

func TestWorkbookHasASheetForEachTable(t *testing.T) {
	dir := t.TempDir()
	if err := XLSX.Write(dir, sample(), false); err != nil {
		t.Fatal(err)
	}
	book, err := excelize.OpenFile(filepath.Join(dir, "results.xlsx"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = book.Close() }()
	rows, _ := book.GetRows("firms")
	formula, _ := book.GetCellFormula("firms", "A2")
	const want = "[firms none] [[name count rate day flag] [=1+1 0 0.25 1970-01-03 FALSE] [007]]"
	if got := fmt.Sprint(book.GetSheetList(), rows); got != want || formula != "" {
		t.Errorf("got %s and the formula %q", got, formula)
	}
}

func TestATableTooLongForASheetIsRefused(t *testing.T) {
	dir := t.TempDir()
	long := Table{"moves", output.Columns{}.Of(output.Int, "count"), func(rows output.Rows) {
		for range excelize.TotalRows {
			rows.Int(1)
			rows.EndRow()
		}
	}}
	err := XLSX.Write(dir, append(sample(), long), false)
	if err == nil || !strings.Contains(err.Error(), "moves has 1,048,576 rows") {
		t.Errorf("got %v", err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}
