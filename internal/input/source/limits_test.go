package source_test

import (
	"archive/zip"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/testkit/inputtest"
)

// endless repeats a text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(b []byte) (int, error) {
	n := copy(b, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func repeated(start, unit string) io.Reader {
	return io.MultiReader(strings.NewReader(start), &endless{text: strings.Repeat(unit, 4096)})
}

// allocated returns the bytes that do allocates, which bounds what it holds.
func allocated(do func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// claiming returns a workbook with a part that declares the given size.
func claiming(t *testing.T, size uint64) string {
	var out strings.Builder
	archive := zip.NewWriter(&out)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", Method: zip.Deflate, UncompressedSize64: size})
	inputtest.Must(t, err, archive.Close())
	return out.String()
}

func TestInputPastTheLimitsIsRefusedInLittleMemory(t *testing.T) {
	const memoryCap = 64 << 20
	file := strings.NewReader
	for _, c := range []struct {
		name, want string
		input      io.Reader
	}{
		{"endless line", "line 2 is longer than the limit", repeated(eventHeader, "x")},
		{"endless quoted cell", "line 2 is longer than the limit", repeated(eventHeader+`"`, "x")},
		{"endless JSON line", "line 3 is longer than the limit", repeated(cleanJSON+`{"worker":"`, "x")},
		{"endless JSON string", "longer than the limit", repeated(`[{"worker":"`, "x")},
		{"endless nesting", "nested deeper", repeated("", "[")},
		{"nesting in a line", "nested deeper", file(cleanJSON + strings.Repeat(`{"a":`, 100000))},
		{"wide object", "more than 10000 fields", file(cleanJSON + "{" + strings.Repeat(`"a":1,`, 100000))},
		{"wide header", "more than 16384 columns", file(strings.Repeat(",;", 500000) + "\n")},
		{"gzip bomb", "longer than the limit", file(strings.Repeat(gzipped(t, strings.Repeat("x", 1<<20)), 4096))},
		{"zstd window", "zstd data", file("\x28\xb5\x2f\xfd\x00\xb0\x01\x00\x00")},
		{"huge workbook", "unpacks to more than the limit", file(claiming(t, 1<<40))},
		{"workbook bomb", "unpacks to more than the limit", file(claiming(t, 100<<20))},
		{"long cell", "longer than the limit", file(workbook(t, inline(strings.Repeat("x", 2<<20))))},
		{"deep sheet", "nested deeper", file(workbook(t, strings.Repeat("<a>", 100000)))},
		{
			"Parquet page header", "damaged",
			file(strings.Replace(fixture(t, "spells.parquet"), "\x15\x04\x15",
				"\x15\x04\x15\xfe\xff\xff\xff\x07\x15", 1)),
		},
		{"far column", "damaged", file(workbook(t, `<row><c r="ZZZZZZ1"/></row>`))},
	} {
		o := new(outcome)
		used := allocated(func() { _, o.err = source.Read(t.Context(), "-", c.input, source.Options{}, o, nil) })
		if !strings.Contains(o.String(), c.want) || used > memoryCap {
			t.Errorf("%s: allocated %d MiB and gave %.300s", c.name, used>>20, o)
		}
	}
}

func TestMemoryDoesNotGrowWithTheFile(t *testing.T) {
	for _, c := range []struct{ header, row string }{
		{eventHeader, "hire,001,Acme,2024-01-31\n"},
		{eventHeader, `"hire","001","Café ""A""","31/01/2024"` + "\n"},
		{"", `{"type":"hire","worker":1,"firm":{"id":"A\u0041"},"date":"2024-01-31T00:00:00+02:00"}` + "\n"},
	} {
		var used [2]uint64
		for i, rows := range []int{20000, 200000} {
			used[i] = allocated(func() {
				input := io.LimitReader(repeated(c.header, c.row), int64(len(c.header)+rows*len(c.row)))
				if report, err := source.Read(t.Context(), "-", input, source.Options{}, discard{}, nil); err != nil ||
					report.Events != int64(rows) {
					t.Fatalf("%d events, %v", report.Events, err)
				}
			})
		}
		if used[1] > used[0]+1<<20 {
			t.Errorf("%sten times the rows allocate %d bytes, not %d", c.row, used[1], used[0])
		}
	}
}
