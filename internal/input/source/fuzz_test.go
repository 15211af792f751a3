package source_test

import (
	"errors"
	"testing"
)

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		cleanFile, cleanJSON, "[" + cleanJSON + "]", wide(cleanFile, true), gzipped(f, cleanFile),
		workbook(f, inline(cleanFile)),
		fixture(f, "spells.xlsx"), fixture(f, "spells.parquet"), fixture(f, "spells.avro"),
		`{"op":"u","before":{"worker":1,"jobs":[{"firm":"A","start":19753}]},"after":{"worker":1,"jobs":[]}}`,
		"sep=;\nworker;firm;start;end;id;revision\n1;\"A\n\"\"B\";13/1/24;45322;x;1\n",
		"worker,firm,year,quarter\n1,A,2019,1\n1,B,2020,2\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, contents string) {
		checkOutcome(t, read(t, contents, "--zone UTC"))
	})
}

// checkOutcome holds for any input at all.
func checkOutcome(t *testing.T, o *outcome) {
	t.Helper()
	if errors.Is(o.err, errInvalidEvent) {
		t.Fatal(o.err)
	}
	if o.err == nil && (o.report.Events < int64(len(o.events)) || o.report.Rejected != int64(len(o.rejects)) ||
		o.report.Rejected > o.report.Rows) {
		t.Fatalf("the report is %+v for %s", o.report, o)
	}
}
