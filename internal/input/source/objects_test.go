package source_test

import (
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/testkit/inputtest"
)

func TestJSONGetsTheChecksOfTables(t *testing.T) {
	job := func(more string) string { return `{"worker":1,"firm":"A","start":"2024-01-31",` + more + "}\n" }
	const spell = "spell 1 A 2024-01-31"
	many := func(record string) string { return strings.Repeat(record, 250) }
	check(t, []example{
		{name: "an id that nothing revises", file: job(`"id":"p"`), events: spell + " id p/0 unversioned"},
		{
			name: "a revision comes late", file: many(job(`"id":"s"`)) + job(`"id":"s","revision":1`),
			events: many(spell+" id s/0; ") + spell + " id s/1",
		},
		{
			name: "a list named after its worker",
			file: `{"` + secret + `":[` + strings.TrimSpace(job(`"end":null`)) + "]}", events: spell,
		},
		{name: "type of contract", file: job(`"type":"permanent","end":null`), events: spell},
		{name: "unknown end", file: job(`"gone":"2024-02-01"`), also: `"gone" has dates: give --column end=NAME`},
		{
			name: "an end comes late", file: many(job(`"seen":"2024-02-01"`)) + job(`"end":"2024-02-01"`),
			events: many(spell+"; ") + spell + " until 2024-02-01",
		},
		{
			name: "a list is left", file: job(`"earlier":[{"firm":"B","start":"2020-01-01"}],"end":null`),
			events: spell, printed: `the list "earlier" may hold more rows`,
		},
	})
}

func TestChangeFeeds(t *testing.T) {
	const flattened = "id,worker,firm,start,__deleted\n1,1,A,2024-01-31,true\n2,2,A,2024-01-31,false\n" +
		"1,1,A,2024-01-30,false\n2,2,A,2024-01-31,true\n"
	check(t, []example{
		{
			name: "the last line holds", file: flattened, printed: "no position in the database's log",
			events: "spell 1 A 2024-01-30 id 1/0; spell roster 2 A id 2/0 cancelled",
		},
		{
			name: "an envelope in columns", events: "spell roster 1 A id 7/23 cancelled",
			file: "before.id,before.worker,before.firm,before.start,after.id,op,source.lsn\n7,1,A,19753,,d,5\n",
		},
		{
			name: "an update that may miss", events: "spell 1 A 2024-01-31",
			printed: "neither an id nor the row as it was",
			file:    `{"op":"u","before":null,"after":{"worker":1,"firm":"A","start":19753},"ts_ms":1}` + "\nnull\n",
		},
		{
			name: "operations that nothing reads", file: "Op,worker,firm,start\nI,1,A,2024-01-31\nD,1,A,2024-01-31\n",
			events:  "spell 1 A 2024-01-31; spell 1 A 2024-01-31",
			printed: `"Op" seems to say which rows were updated or deleted`,
		},
	})
}

func TestLosingAllOfOneKindFailsTheFile(t *testing.T) {
	const header = "type,worker,firm,date,id,revision,cancelled\n"
	hires := header + strings.Repeat("hire,1,A,2024-01-31,e,1,\n", 100)
	creates := strings.Repeat(`{"op":"c","after":{"id":1,"worker":1,"firm":"A","start":19753},"ts_ms":1}`+"\n", 100)
	for _, c := range []struct{ kind, start, bad, good string }{
		{"separations", hires, "T9,1,A,2024-02-01\n", "separation,1,A,2024-02-01\n"},
		{
			"separations", spellHeader + strings.Repeat("1,A,2024-01-31,\n", 100), "1,A,2024-01-31,x\n",
			"1,A,,2024-02-01\n",
		},
		{"corrections", hires, "hire,1,A,2024-01-30,e,2a\n", "hire,1,A,2024-01-30,e,2\n"},
		{"deletes", hires, "hire,1,A,2024-01-31,e,1,ANUL\n", "hire,1,A,2024-01-31,e,1,yes\n"},
		{"deletes", creates, `{"op":"d","before":{"id":1}}` + "\n", `{"op":"d","before":{"id":1,"worker":1}}` + "\n"},
	} {
		three := c.start + strings.Repeat(c.bad, 3)
		if err := read(t, three, "").report.Err(); err == nil || !strings.Contains(err.Error(), c.kind) {
			t.Errorf("three of %q gave %v", c.bad, err)
		}
		inputtest.Must(t, read(t, three, "--max-rejected 5%").report.Err(), read(t, three+c.good, "").report.Err(),
			read(t, c.start+c.bad+c.bad, "").report.Err())
	}
}
