package source

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
)

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		cleanFile, cleanJSON, "[" + cleanJSON + "]", wide(cleanFile, true), gzipped(f, cleanFile),
		workbook(f, inline(cleanFile)),
		fixture(f, "spells.xlsx"), fixture(f, "spells.parquet"),
		"sep=;\nworker;firm;start;end;id;revision\n1;\"A\n\"\"B\";13/1/24;45322;x;1\n",
		"worker,firm,year,quarter\n1,A,2019,1\n1,B,2020,2\n",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, contents string) {
		o := read(t, contents, "--zone UTC")
		if errors.Is(o.err, errInvalidEvent) {
			t.Fatal(o.err)
		}
		if o.err == nil && (o.report.Events != int64(len(o.events)) || o.report.Rejected != int64(len(o.rejects)) ||
			o.report.Rejected > o.report.Rows) {
			t.Fatalf("the report is %+v for %s", o.report, o)
		}
	})
}

// FuzzDecode checks that what a message gives survives being sent again, as
// 'laborflow send' does with what a file gives.
func FuzzDecode(f *testing.F) {
	for _, seed := range []string{
		strings.Split(cleanJSON, "\n")[0], avroHire(),
		`{"worker":"=\"01\"","firm":"A","start":null,"end":"1 Feb 2024","id":1,"revision":1}`,
		`{"specversion":"1.0","type":"a.b.hired","data":{"worker":{"id":1},"firm":"A","date":"2024-01-31T00:00:00Z"}}`,
	} {
		f.Add([]byte(seed))
	}
	first, second := newDecoder(f, serveSchemas(f), nil), newDecoder(f, "", nil)
	f.Fuzz(func(t *testing.T, message []byte) {
		if len(message) >= 5 && message[0] == 0 {
			message = append([]byte{0, 0, 0, 0, 1}, message[5:]...) // a schema that is fetched once
		}
		events, _ := first.Decode(t.Context(), message, nil, nil)
		for _, e := range events {
			again, err := second.Decode(t.Context(), AppendJSON(nil, &e), nil, nil)
			if e.Validate() != nil || !slices.Equal(again, []model.Event{e}) {
				t.Fatalf("%+v came back as %+v, %v", e, again, err)
			}
		}
	})
}
