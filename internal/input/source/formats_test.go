package source_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/input/scan"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/testkit/inputtest"
)

func fixture(t testing.TB, name string) string {
	t.Helper()
	contents, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(contents)
}

func gzipped(t testing.TB, contents string) string {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, err := io.WriteString(w, contents)
	inputtest.Must(t, err, w.Close())
	return out.String()
}

// zipped takes names and contents in turn.
func zipped(t testing.TB, method uint16, files ...string) string {
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for i := 0; i < len(files); i += 2 {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: files[i], Method: method})
		inputtest.Must(t, err)
		_, err = io.WriteString(w, files[i+1])
		inputtest.Must(t, err)
	}
	inputtest.Must(t, archive.Close())
	return out.String()
}

// workbook has the given XML in its sheets, named S0, S1 and so on.
func workbook(t testing.TB, sheets ...string) string {
	var list, relations string
	var files []string
	for i, rows := range sheets {
		list += fmt.Sprintf(`<sheet name="S%d" r:id="r%[1]d"/>`, i)
		relations += fmt.Sprintf(`<Relationship Id="r%d" Target="%[1]d.xml"/>`, i)
		files = append(files, fmt.Sprintf("xl/%d.xml", i), "<worksheet><sheetData>"+rows+"</sheetData></worksheet>")
	}
	return zipped(t, zip.Deflate,
		append(files, "xl/workbook.xml", "<workbook>"+list+"</workbook>", "xl/_rels/workbook.xml.rels",
			"<r>"+relations+"</r>")...)
}

// inline writes simple CSV as the rows of a sheet.
func inline(csv string) string {
	const open, shut = `<c t="inlineStr"><is><r><t>`, `</t></r><rPh><t>sound</t></rPh></is></c>`
	return "<row>" + open + strings.NewReplacer(",", shut+open, "\n", shut+"</row><row>"+open).Replace(csv) +
		shut + "</row>"
}

func TestPackedFiles(t *testing.T) {
	encoder, err := zstd.NewWriter(nil)
	inputtest.Must(t, err)
	whole := gzipped(t, cleanFile)
	check(t, []example{
		{name: "gzip", file: whole, events: cleanEvents, printed: "(CSV, gzip, UTF-8)"},
		{name: "gzip in parts", file: whole + gzipped(t, eventHeader), events: cleanEvents},
		{name: "zstd", file: string(encoder.EncodeAll([]byte(cleanJSON), nil)), events: cleanEvents},
		{name: "zip", file: zipped(t, zip.Deflate, "a.csv", cleanFile, "__MACOSX/._a.csv", ""), events: cleanEvents},
		{
			name: "zip of two", file: zipped(t, zip.Store, "a.csv", cleanFile, "b.csv", cleanFile),
			also: "archive of 2 files",
		},
		{name: "cut short", file: whole[:len(whole)-4], also: "gzip data is damaged or cut short"},
		{
			name: "packed again and again", file: gzipped(t, gzipped(t, gzipped(t, gzipped(t, whole)))),
			also: "compressed more than",
		},
	})
}

func TestWorkbooks(t *testing.T) {
	const events = "spell 001 Café 1961-01-31 until 2024-02-01; spell 123456789012 7 2024-01-31"
	book := fixture(t, "spells.xlsx")
	two := workbook(t, inline(cleanFile), inline(eventHeader+"hire,2,B,2024-01-31\nhire,3,B,x1"))
	check(t, []example{
		{
			name: "long number", file: book, events: events,
			also: "reject 6: worker is a number in scientific notation", printed: `(xlsx, sheet "Jobs")`,
		},
		{
			name: "formula never calculated", file: gzipped(t, book), events: events,
			also: "reject 7: a formula was saved without its result",
		},
		{name: "inline text", file: workbook(t, "", inline(cleanFile)), events: cleanEvents},
		{name: "two tables", file: two, also: `the sheets "S0", "S1" each hold a table`},
		{
			name: "both named", file: two, args: "--sheet s0 --sheet S1",
			events: cleanEvents + "; hire 2 B 2024-01-31", also: `YYYY-MM-DD (sheet "S1")`,
		},
		{name: "no such sheet", file: two, args: "--sheet Jobs", also: `give --sheet one of "S0", "S1"`},
		{
			name: "second table unclear",
			file: workbook(t, inline(cleanFile), inline("worker,firm,date\n1,A,2024-01-31")), also: "each hold a table",
		},
		{name: "broken XML", file: workbook(t, inline(cleanFile)+"<row><c>"+secret+"&"), also: "damaged"},
		{name: "cut short", file: book[:len(book)/2], also: "cut short"},
	})
}

func TestParquet(t *testing.T) {
	const (
		second = "spell 2 001 1961-01-31"
		events = "spell 123456789012345678 Café 2024-01-31 until 2024-02-01; " + second
	)
	file := fixture(t, "spells.parquet")
	check(t, []example{
		{name: "typed", file: file, args: "--zone Europe/Helsinki", events: events, printed: `firm="employer.id"`},
		{name: "Spark", file: fixture(t, "spark.parquet"), args: "--zone +02:00", events: events},
		{name: "no zone", file: file, events: second, also: "reject 1: end is an instant"},
		{name: "cut short", file: file[:len(file)-9], also: "damaged"},
	})
}

// Rows must come out whole wherever pages, chunks and batches happen to end.
func TestLongFilesAgreeAcrossFormats(t *testing.T) {
	type row struct{ Type, Worker, Firm, Date string }
	var rows []row
	var csv, array []byte
	var want []string
	for i, e := range inputtest.Register(12000) {
		e.Firm += strings.Repeat("é\"", i%23)
		rows = append(rows, row{e.Type.String(), e.Worker, e.Firm, e.Date.String()})
		want = append(want, inputtest.Brief(&e))
		csv = fmt.Appendf(csv, "%s,%s,\"%s\",%s,\"a\r\nb\"\r\n", e.Type, e.Worker,
			strings.ReplaceAll(e.Firm, `"`, `""`), e.Date.Time().Format("2/1/2006"))
		array = message.AppendJSON(append(array, ','), &e)
	}
	var columns bytes.Buffer
	inputtest.Must(t, parquet.Write(&columns, rows, parquet.PageBufferSize(4096), parquet.MaxRowsPerRowGroup(5000)))
	table := "type,worker,firm,date,note\r\n" + string(csv)
	for name, contents := range map[string]string{
		"CSV": table + "bad", "Windows-1252": strings.ReplaceAll(table, "é", "\xe9") + "bad",
		"JSON": "[" + string(array[1:]) + "]", "Parquet": columns.String(),
	} {
		path, o := filepath.Join(t.TempDir(), "file"), new(outcome)
		inputtest.Must(t, os.WriteFile(path, []byte(contents), 0o600))
		var done, total int64
		_, err := source.Read(t.Context(), path, nil, source.Options{}, o, func(d, t int64) { done, total = d, t })
		if err != nil || strings.Join(o.events, "\n") != strings.Join(want, "\n") || done != total || total == 0 {
			t.Errorf("%s: %d events, progress %d of %d, %v", name, len(o.events), done, total, err)
		}
		if rejects := strings.Join(o.rejects, ""); strings.HasSuffix(contents, "bad") != strings.HasPrefix(rejects,
			"24002: ") {
			t.Errorf("%s: rejects are %.200q", name, rejects)
		}
	}
}

func TestASilentPipeDoesNotOutlastTheContext(t *testing.T) {
	silent, writer := io.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = io.WriteString(writer, cleanFile)
		cancel()
	}()
	if _, err := source.Read(ctx, "-", silent, source.Options{}, new(outcome), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	inputtest.Must(t, writer.Close())
}

func TestTable(t *testing.T) {
	const plain = "firm,name\n001,Cafe\u0301\n"
	for _, contents := range []string{
		plain, "Firms; all\n\nfirm;name\n001; Caf\xe9\n", `[{"firm":"001","name":"Café"}]`,
		workbook(t, inline("notes"), inline(plain)),
	} {
		path, got := filepath.Join(t.TempDir(), "file"), ""
		inputtest.Must(t, os.WriteFile(path, []byte(contents), 0o600))
		table := scan.Table{
			Known: func(name string) bool { return name == "firm" || name == "name" },
			Visit: func(_ int64, names, cells []string) error { got += fmt.Sprint(names, cells); return nil },
		}
		if err := table.Read(t.Context(), path); err != nil || got != "[firm name] [001 Café]" {
			t.Errorf("%.40q gave %q, %v", contents, got, err)
		}
	}
}
