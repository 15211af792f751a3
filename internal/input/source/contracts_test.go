package source_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestContractsAndReportingDays(t *testing.T) {
	const job, spell = "1,A,2024-03-15,", "spell 1 A 2024-03-15"
	with := func(columns, cells string) string {
		return "worker,firm,start,end," + columns + "\n" + job + cells + "\n"
	}
	check(t, []example{
		{
			name: "own names", file: with("contract,reported", ",k7,2024-04-02"),
			events: spell + " contract k7 reported 2024-04-02",
		},
		{
			name: "German", file: with("Vertragsnummer,Meldedatum", ",k7,22.04.2024"),
			events: spell + " contract k7 reported 2024-04-22",
		},
		{
			name: "Italian", file: with("id contratto,data comunicazione", ",NULL,2024-04-02"),
			events: spell + " reported 2024-04-02",
		},
		{
			name: "the flag fills gaps", file: with("reported", ",2024-04-02") + job + ",\n",
			args:   "--reported 2024-05-01",
			events: spell + " reported 2024-04-02; " + spell + " reported 2024-05-01",
		},
		{name: "bad day", file: with("reported", ",2024-02-30"), also: "reject 2: reported is not a day"},
		{
			name: "bad day in a guess", file: with("received", ",post"), events: spell,
			printed: `"received" gave no day in 1 row`,
		},
		{name: "yes or no", file: with("reported", ",yes"), events: spell},
		{name: "a type", file: with("contract", ",CDI"), events: spell, printed: "--column contract=NAME"},
		{
			name: "a type asked for", file: with("contract", ",CDI"), args: "--column contract=contract",
			events: spell + " contract CDI",
		},
		{
			name: "two candidates", file: with("contract_id,contract_no", ",7,8"), events: spell,
			printed: `ignored  "contract_id"`,
		},
		{name: "rules 1", file: with("id,contract,reported", ",s,#REF!,01/02/2024"), args: "--rules 1", events: spell},
		{name: "reported makes the id count", file: with("id,reported", ",s,"), events: spell + " id s/0"},
		{
			name: "an id with no versions", file: with("row", ",s"), args: "--column id=row",
			events: spell + " id s/0 unversioned",
		},
		{
			name: "nanoseconds", file: with("id,revision", ",s,1720000000000000001"),
			events: spell + " id s/1720000000000000001",
		},
		{name: "rounded revision", file: with("id,revision", ",s,1.72E+12"), also: "revision is not a whole number"},
		{name: "ends in its month", file: with("note", "2024-03,"), events: spell + " until 2024-03-15 and its month"},
		{name: "ends in an earlier month", file: with("note", "2024-02,"), also: "is before the start"},
		{name: "ends on the first", file: with("note", "2024-03-01,"), also: "is before the start"},
		{name: "month under rules 1", file: with("note", "2024-03,"), args: "--rules 1", also: "is before the start"},
		{name: "a reason needs an end", file: with("reason", ",death"), events: spell},
		{
			name: "a version with no dates", file: "worker,firm,start,end,id,revision\n1,A,,,s,2\n",
			events: "spell roster 1 A id s/2",
		},
	})
}

func TestAFewValuesAreATypeOfContract(t *testing.T) {
	for _, c := range []struct {
		heading, format string
		values          int
		args            string
		read            bool
		warning         string
	}{
		{"contract", "%d", 100, "", true, ""},
		{"contract", "40%d", 3, "", false, "taken for the type of contract"},
		{"contrato", "%d", 3, "", false, "taken for the type of contract"},
		{"contract_no", "%d", 3, "", true, "only 3 values"},
		{"contract", "40%d", 3, "--column contract=contract", true, "give --column contract= to read none"},
	} {
		file := "worker,firm,start,end," + c.heading + "\n"
		for i := range 100 {
			file += fmt.Sprintf("%d,A,2024-01-31,2024-03-01,"+c.format+"\n", i, i%c.values)
		}
		o := read(t, file, c.args)
		warnings := strings.Join(o.report.Warnings, "\n")
		if strings.Contains(o.String(), "contract") != c.read || !strings.Contains(warnings, c.warning) ||
			c.warning == "" && strings.Contains(warnings, "contract") {
			t.Errorf("%+v: %s\n%s", c, o.events[0], warnings)
		}
	}
}
