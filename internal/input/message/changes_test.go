package message_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/testkit/inputtest"
)

// change writes one of Debezium's change events.
func change(op, before, after, source string) string {
	return fmt.Sprintf(`{"before":%s,"after":%s,"source":{%s},"op":%q,"ts_ms":1720000000000,"transaction":null}`,
		before, after, source, op)
}

func checkMessages(t *testing.T, args string, cases [][2]string) {
	t.Helper()
	decoder := newDecoder(t, args, nil)
	for _, c := range cases {
		got := decode(t, decoder, c[0], nil)
		if got != c[1] && (!strings.HasPrefix(c[1], "reject") || !strings.HasPrefix(got, c[1])) {
			t.Errorf("%s\ngot  %s\nwant %s", c[0], got, c[1])
		}
	}
}

func TestChangeEvents(t *testing.T) {
	const (
		lsn      = `"lsn":10`
		job      = `{"id":7,"worker":1,"firm":"A","start":19753,"end":null}`
		ended    = `{"id":7,"worker":1,"firm":"A","start":19753,"end":19754}`
		other    = `{"id":7,"worker":2,"firm":"A","start":19753,"end":null}`
		event    = `{"type":"hire","worker":1,"firm":"A","date":"2024-01-31"}`
		moved    = `{"type":"hire","worker":1,"firm":"A","date":"2024-02-01"}`
		noWorker = "reject the delete names no worker"
	)
	cases := [][2]string{
		{change("c", "null", job, lsn), "spell 1 A 2024-01-31 id 7/40"},
		{change("r", "null", job, `"lsn":null`), "spell 1 A 2024-01-31 id 7/0"},
		{change("u", job, ended, lsn), "spell 1 A 2024-01-31 until 2024-02-01 id 7/42"},
		{change("u", "null", ended, lsn), "spell 1 A 2024-01-31 until 2024-02-01 id 7/42"},
		{change("u", job, other, lsn), "spell roster 1 A id 7/41 cancelled; spell 2 A 2024-01-31 id 7/42"},
		{change("u", event, moved, lsn), "hire 1 A 2024-01-31 cancelled; hire 1 A 2024-02-01"},
		{change("u", strings.Replace(event, "01-31", "02-31", 1), moved, lsn), "hire 1 A 2024-02-01"},
		{change("d", ended, "null", lsn), "spell roster 1 A id 7/43 cancelled"},
		{change("d", `{"id":7,"worker":1}`, "null", lsn), "1 id 7/43 cancelled; spell roster 1 id 7/43 cancelled"},
		{change("d", `{"id":7}`, "null", lsn), noWorker},
		{change("d", `{"id":7,"worker":0,"firm":"","start":0,"end":null}`, "null", lsn), noWorker},
		{change("d", "null", "null", lsn), noWorker},
		{change("t", "null", "null", lsn), "reject the table was truncated"},
		{change("c", "null", strconv.Quote(job), ""), "spell 1 A 2024-01-31 id 7/6880000000000000000"},
		{`{"schema":null,"payload":` + change("c", "null", job, lsn) + "}", "spell 1 A 2024-01-31 id 7/40"},
		{`{"specversion":"1.0","data":` + change("c", "null", job, lsn) + "}", "spell 1 A 2024-01-31 id 7/40"},
		{`{"schema":null,"payload":null}`, ""},
		{`{"__op":"u","__source_lsn":10,` + job[1:], "spell 1 A 2024-01-31 id 7/42"},
		{`{"__deleted":"true","__lsn":10,` + job[1:], "spell roster 1 A id 7/43 cancelled"},
		{`{"__deleted":"false","revision":5,` + job[1:], "spell 1 A 2024-01-31 id 7/5"},
	}
	checkMessages(t, "", cases)
	checkMessages(t, "--column worker=after.worker,firm=payload.after.firm", cases)
	checkMessages(t, "--column revision=source.txId", [][2]string{
		{change("u", job, other, lsn+`,"txId":2`), "spell roster 1 A id 7/9 cancelled; spell 2 A 2024-01-31 id 7/10"},
	})
}

func TestLaterChangesHaveHigherRevisions(t *testing.T) {
	const row = `{"id":7,"worker":1,"firm":"A","start":"2024-01-31"}`
	decoder := newDecoder(t, "", nil)
	for _, values := range [][]string{
		{change("u", row, row, `"scn":"99"`), change("c", "null", row, `"scn":"100"`)},
		{
			change("d", row, "null", `"file":"mysql-bin.000009","pos":4000000000`),
			change("c", "null", row, `"file":"mysql-bin.000010","pos":4`),
		},
		{
			change("r", "null", row, `"change_lsn":null`),
			change("u", row, row, `"change_lsn":"00000027:000fffff:00ff"`),
			change("u", row, row, `"change_lsn":"00000028:00000010:0001"`),
		},
		{change("c", "null", row, ""), change("u", row, row, ""), change("d", row, "null", "")},
		{`{"__deleted":"true",` + row[1:], `{"__deleted":"false",` + row[1:]}, // by their offsets
	} {
		var revisions []uint64
		for offset, value := range values {
			events, err := decoder.Decode(t.Context(),
				message.Message{Value: []byte(value), Offset: int64(offset)}, nil)
			inputtest.Must(t, err)
			revisions = append(revisions, events[0].FullRevision())
		}
		if !slices.IsSorted(revisions) || len(slices.Compact(revisions)) != len(values) {
			t.Errorf("%q gave the revisions %d", values, revisions)
		}
	}
	if events, err := decoder.Decode(t.Context(), message.Message{}, nil); len(events) > 0 || err != nil {
		t.Errorf("a tombstone gave %v, %v", events, err)
	}
}

func TestConnectSchemas(t *testing.T) {
	field := func(name, kind, more string) string {
		return fmt.Sprintf(`{"field":%q,"name":%q%s}`, name, kind, more)
	}
	with := func(payload string, fields ...string) string {
		padding := strings.Repeat(`{"field":"note","type":"string"},`, 9)
		return `{"schema":{"type":"struct","fields":[` + padding + strings.Join(fields,
			",") + `]},"payload":` + payload + "}"
	}
	const connect = "org.apache.kafka.connect.data."
	worker := field("worker", connect+"Decimal", `,"type":"bytes","parameters":{"scale":"2"}`)
	firm := field("firm", "io.debezium.data.VariableScaleDecimal", "")
	start := field("start", connect+"Date", "")
	job := `{"worker":"AYcE","firm":{"scale":0,"value":"AIA="},"start":19753` // 1001.00 and 128
	const spell = "spell 1001 128 2024-01-31"
	checkMessages(t, "--zone America/Lima", [][2]string{
		{with(job+"}", worker, firm, start), spell},
		{with(strings.Replace(job, `"AYcE"`, "1001.00", 1)+"}", worker, firm, start), spell},
		{
			with(job+`,"end":1709258400000}`, worker, firm, start, field("end", connect+"Timestamp", "")),
			spell + " until 2024-02-29",
		},
		{
			with(job+`,"end":1709251200000}`, worker, firm, start, field("end", connect+"Timestamp", "")),
			spell + " until 2024-03-01",
		},
		{
			with(job+`,"end":1709258400000}`, worker, firm, start, field("end", "io.debezium.time.Timestamp", "")),
			spell + " until 2024-03-01",
		},
		{
			with(job+`,"end":9223372036825200000}`, worker, firm, start,
				field("end", "io.debezium.time.MicroTimestamp", "")), spell,
		},
		{
			with(change("c", "null", job+"}", ""),
				field("after", "Value", `,"fields":[`+worker+","+firm+","+start+"]")), spell,
		},
		{
			with(`{"worker":"AYcE","jobs":[{"firm":128,"start":19753},{"firm":2,"start":19754}]}`,
				worker, field("jobs", "", `,"items":{"fields":[`+start+"]}")),
			spell + "; spell 1001 2 2024-02-01",
		},
		{with(`{"worker":"`+secret+`"}`, worker), "reject a value does not have the type"},
	})
}

func TestListsOfRows(t *testing.T) {
	const (
		a, b = `{"firm":"A","start":"2024-01-31"}`, `{"firm":"B","start":"2024-02-01"}`
		both = "spell 1 A 2024-01-31; spell 1 B 2024-02-01"
	)
	cases := [][2]string{
		{`{"id":"person","worker":1,"jobs":[` + a + ", \r\n" + b + "]}", both},
		{
			`{"worker":1,"jobs":[` + strings.Repeat(a+",", 9) + b + "]}",
			strings.Repeat("spell 1 A 2024-01-31; ", 8) + both,
		},
		{`{"worker":1,"jobs":[]}`, ""},
		{`{"worker":1,"jobs":[` + a + `,{"firm":"B","start":"soon"}]}`, "reject start is not"},
	}
	checkMessages(t, "--column firm=jobs.0.firm,start=jobs.0.start", cases)
	checkMessages(t, "", append(cases, [][2]string{
		{`{"staff":[{"worker":1,"jobs":[` + a + `]},{"worker":2,"jobs":null},{"worker":1,"jobs":[` + b + "]}]}", both},
		{
			`{"firm":"A","start":"2024-01-31","staff":[{"ssn":1},{"ssn":2}]}`,
			"spell 1 A 2024-01-31; spell 2 A 2024-01-31",
		},
		{`{"worker":1,"absences":[` + b + "]," + a[1:], "spell 1 A 2024-01-31"},
		{`{"worker":1,"old":[` + a + `],"new":[` + b + "]}", "reject the record has several lists"},
		{`{"worker":1,"id":7,"cancelled":true,"history":[]}`, "1 id 7/0 cancelled"},
		{`{"worker":1,"firm":"A","tags":[]}`, "reject no field holds a date"},
	}...))
	checkMessages(t, "--column start=days.0.on,end=days.1.on", [][2]string{
		{
			`{"worker":1,"firm":"A","days":[{"on":"2024-01-31"},{"on":"2024-02-01"}]}`,
			"spell 1 A 2024-01-31 until 2024-02-01",
		},
	})
}
