package source_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/testkit/inputtest"
)

func TestStata(t *testing.T) {
	const second = "; spell 002 4102 2024-01-31"
	for _, release := range []string{"114", "117", "118", "119"} {
		file := fixture(t, "spells-"+release+".dta")
		check(t, []example{
			{
				name: release, file: file, events: "spell 001 4101 1959-01-31 until 2024-02-01 retirement" + second,
				printed: "(Stata",
			},
			{
				name: release + " by numbers", file: file, args: "--code death=3",
				events: "spell 001 4101 1959-01-31 until 2024-02-01 death" + second,
			},
			{
				name: release + " other types", file: file, args: "--column worker=encoded,firm=shop,start=seen,end=",
				events: "spell B-9 Café 2024-03-01; spell A-7 Mill 2024-04-01", printed: "Stata's encode",
			},
			{name: release + " cut short", file: file[:len(file)-300], also: "damaged or cut short"},
		})
	}
}

func FuzzStata(f *testing.F) {
	for _, release := range []string{"114", "117", "118", "119"} {
		f.Add(fixture(f, "spells-"+release+".dta"))
	}
	f.Fuzz(func(t *testing.T, contents string) { checkOutcome(t, read(t, contents, "")) })
}

func TestAvroFiles(t *testing.T) {
	file := fixture(t, "spells.avro")
	check(t, []example{
		{name: "whole", file: file, args: "--zone America/Lima", events: typedSpells, printed: "(Avro)"},
		{name: "cut short", file: file[:len(file)-20], also: "damaged or cut short"},
	})
}

func parquetOf[Row any](t testing.TB, rows ...Row) string {
	var file bytes.Buffer
	inputtest.Must(t, parquet.Write(&file, rows))
	return file.String()
}

func TestParquetValues(t *testing.T) {
	type job struct {
		Worker, Firm []byte
		Start        int64 `parquet:"start,timestamp(microsecond)"`
		End          int32 `parquet:"end,date"`
	}
	const midnight, hour, never = 1706659200e6, 3600e6, math.MaxInt32 // 2024-01-31
	digest, firm := []byte{0xff, 0, ' '}, []byte("A")
	check(t, []example{
		{
			name: "dates at midnight", file: parquetOf(t, job{digest, firm, midnight, never}),
			args:   "--zone America/Lima",
			events: "spell ff0020 A 2024-01-31", printed: "midnight UTC",
		},
		{
			name: "told that they are instants", file: parquetOf(t, job{digest, firm, midnight, never}),
			args: "--zone America/Lima --date-format utc", events: "spell ff0020 A 2024-01-30",
		},
		{
			name: "midnight among other times", args: "--zone America/Lima",
			file:   parquetOf(t, job{firm, firm, midnight, never}, job{firm, firm, midnight + hour, never}),
			events: "spell A A 2024-01-30; spell A A 2024-01-30",
		},
		{
			name: "an infinite start", file: parquetOf(t, job{firm, firm, math.MaxInt64, never}),
			also: "start is outside",
		},
	})
}

func TestParquetLists(t *testing.T) {
	type job struct {
		Firm, Start string
		End         *string
		Tags        []string
	}
	type person struct {
		Worker string
		Jobs   []job `parquet:"jobs,list"`
	}
	type office struct{ Staff []person }
	end := "2024-02-01"
	people := []person{
		{"1", []job{{"A", "2024-01-31", &end, []string{"x", "y"}}, {"B", end, nil, nil}}}, {"2", nil},
		{"3", []job{{"A", end, nil, []string{"z"}}}},
	}
	const events = "spell 1 A 2024-01-31 until 2024-02-01; spell 1 B 2024-02-01; spell 3 A 2024-02-01"
	check(t, []example{
		{name: "jobs", file: parquetOf(t, people...), events: events},
		{name: "lists within lists", file: parquetOf(t, office{people[:2]}, office{people[2:]}), events: events},
	})
}

func TestPartitionedFolders(t *testing.T) {
	type job struct{ Worker, Start string }
	type member struct{ Worker, Firm string }
	part := parquetOf(t, job{"1", "2024-01-31"})
	for name, c := range map[string]struct {
		files map[string]string
		want  string
	}{
		"firm in the name": {
			map[string]string{
				"year=2025/firm=A%2F1/p": part, "year=2025/firm=B/p": "worker,start\n2,2024-01-31\n", "_SUCCESS": "x",
				"year=2025/firm=C/p": `{"worker":3,"start":"2024-01-31"}`, "year=2025/firm=C/.p.crc": "x",
			},
			"spell 1 A/1 2024-01-31; spell 2 B 2024-01-31; spell 3 C 2024-01-31",
		},
		"the file's own column": {
			map[string]string{"firm=B/date=2025-01-01/p": "type,worker,firm,event_date\nhire,1,A,2024-01-31\n"},
			"hire 1 A 2024-01-31",
		},
		"a date that is needed": {
			map[string]string{"type=hire/date=2024-01-31/p": parquetOf(t, member{"1", "A"})}, "hire 1 A 2024-01-31",
		},
		"no firm": {
			map[string]string{"firm=__HIVE_DEFAULT_PARTITION__/p": part}, "\nreject 1: firm is empty",
		},
		"a table with a log": {map[string]string{"_delta_log/0.json": "{}", "firm=A/p": part}, "this is a Delta"},
	} {
		folder, o := t.TempDir(), new(outcome)
		for path, contents := range c.files {
			path = filepath.Join(folder, path)
			inputtest.Must(t, os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(contents), 0o600))
		}
		_, o.err = source.Read(t.Context(), folder, nil, source.Options{}, o, nil)
		if got := o.String(); got != c.want && (len(o.events) > 0 || !strings.Contains(got, c.want)) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestCountsFrom1960(t *testing.T) {
	const spell = "spell 1 A 2024-01-31"
	check(t, []example{
		{name: "days", file: spellHeader + "1,A,23406,2936547\n", args: "--date-format sas-days", events: spell},
		{name: "seconds", file: spellHeader + "1,A,2022278400,.\n", args: "--date-format sas-seconds", events: spell},
		{name: "millis", file: spellHeader + "1,A,2022364799000,\n", args: "--date-format stata-millis", events: spell},
		{
			name: "one far end is no sign of serials", also: "sas-days",
			file: spellHeader + strings.Repeat("1,A,23406,\n", 30) + "1,A,23406,33000\n",
		},
	})
}

func TestOtherFormatsAreNamed(t *testing.T) {
	var examples []example
	for want, file := range map[string]string{
		"an SPSS file":         "$FL2@(#) SPSS DATA FILE\x00",
		"a SAS transport file": "HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!",
		"a SAS data set":       strings.Repeat("\x00", 12) + "\xc2\xea\x81\x60\xb3\x14\x11\xcf\xbd\x92",
		"this is XML":          `<?xml version="1.0"?><jobs><job worker="` + secret + `"/></jobs>`,
		"saved as HTML":        "<table><tr><td>worker</td></tr></table>",
		"fixed-width":          "worker   firm   start\n" + secret + "   A, B   2024-01-31\n",
		"widths=":              "000001410120240131\n000002410120240131\n",
		"Stata's format 108":   "\x6c\x02\x01\x00",
	} {
		examples = append(examples, example{name: want, file: file, also: want})
	}
	check(t, examples)
}
