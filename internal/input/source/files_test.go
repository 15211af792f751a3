package source_test

import (
	"errors"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/laborflow/laborflow/internal/testkit/inputtest"
)

const (
	eventHeader = "type,worker,firm,date\n"
	spellHeader = "worker,firm,start,end\n"
	cleanFile   = eventHeader + "hire,001,Café,2024-01-31\nseparation,001,Café,2024-02-01\n"
	cleanJSON   = `{"type":"hire","worker":"001","firm":"Café","date":"2024-01-31"}` + "\n" +
		`{"type":"separation","worker":"001","firm":"Café","date":"2024-02-01"}` + "\n"
	cleanEvents = "hire 001 Café 2024-01-31; separation 001 Café 2024-02-01"
)

func wide(s string, bigEndian bool) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		if bigEndian {
			unit = unit>>8 | unit<<8
		}
		out = append(out, byte(unit), byte(unit>>8))
	}
	return string(out)
}

func TestOrdinaryFilesGiveTheCleanResult(t *testing.T) {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanFile) }
	array := "[" + strings.Replace(strings.TrimSpace(cleanJSON), "\n", ",", 1) + "]"
	var examples []example
	for name, file := range map[string]string{
		"clean":              cleanFile,
		"semicolons":         with(",", ";"),
		"tabs":               with(",", "\t"),
		"pipes and padding":  with(",", "  |  "),
		"quoted":             `"` + strings.TrimSuffix(with(",", `", "`, "\n", "\"\n\""), `"`),
		"mark":               "\uFEFF" + cleanFile,
		"UTF-16":             wide("\uFEFF"+with(",", "\t", "\n", "\r\n"), false),
		"UTF-16 unmarked":    wide(cleanFile, true),
		"Windows-1252":       with("é", "\xe9"),
		"CR":                 with("\n", "\r"),
		"no last line end":   strings.TrimSpace(cleanFile),
		"decomposed":         strings.Replace(cleanFile, "é", "e\u0301", 1),
		"no-break padding":   with("Café", "\u00a0Café\x00"),
		"hint and titles":    "sep=;\nRegister, 2024\nFirm;all\n\n" + with(",", ";"),
		"title with quote":   "\"Hires and separations\n" + cleanFile,
		"blank rows":         with("\n", "\n\n,,,\n  \n"),
		"totals":             cleanFile + "Total,2,,\n(2 rows)\n\x1a",
		"trailing separator": with("\n", ",\n"),
		"trailing on data":   with("31\n", "31,\n", "01\n", "01,\n"),
		"rule under header":  with("date\n", "date\n----,----,----,----\n"),
		"code fence":         "```csv\n" + cleanFile + "```\n",
		"capitals":           with("type", "TYPE", "worker", " Worker ", "hire", "HIRE.", "separation", "Separation"),
		"formula for zeros":  with("001", `="001"`),
		"Spanish": with("type,worker,firm,date", "Tipo de movimiento,NSS,Registro patronal,Fecha",
			"hire", "Reingreso", "separation", "BAJA"),
		"Portuguese": with("type,worker,firm,date", "Movimentação,CPF,CNPJ,Data", "hire", "Admissão",
			"separation", "Desligamento"),
		"in and out": with("type,worker,firm,date", "event,employee_id,employer,Date (yyyy-mm-dd)", "hire",
			"in", "separation", "out"),
		"joined files": eventHeader +
			"hire,001,Café,2024-01-31\n\uFEFFdate,firm,worker,type\n2024-02-01,Café,001,separation\n",
		"joined encodings": eventHeader + "hire,001,Caf\xe9,2024-01-31\n" + strings.Repeat("\n",
			300<<10) + "separation,001,Café,2024-02-01\n",
		"id beside name": "employer_name,employer_id,employee name,employee " +
			"no,hire_date,termination_date\nX,Café,Ann,001,2024-01-31,2024-02-01\n",
		"type of contract": "worker,firm,type,start,end\n001,Café,permanent,2024-01-31,2024-02-01\n",
		"typed spells": "worker,firm,type,start,end\n001,Café,start,2024-01-31,\n" +
			"001,Café,termination,2024-01-31,2024-02-01\n",
		"spell with a row id": "id,worker,firm,start,end\n1,001,Café,2024-01-31,2024-02-01\n",
		"note of many lines": "worker,firm,start,end,note\n" +
			"001,Café,2024-01-31,2024-02-01,\"one, two\n\"\"three\"\"\"\n",
		"null ids": "type,worker,firm,date,id,revision,cancelled,reason\n" +
			"hire,001,Café,2024-01-31,NULL,0.0,No,\nseparation,001,Café,2024-02-01,NULL,NULL,NULL,NULL\n",
		"JSON Lines":         cleanJSON,
		"JSON with comments": "// export\n" + strings.ReplaceAll(cleanJSON, "\n", ",\r\n\r\n"),
		"JSON array":         array,
		"JSON indented":      strings.NewReplacer(",", ",\n  ", "{", "{\n  ").Replace(array),
		"JSON objects":       strings.NewReplacer(",", ",\n  ", "{", "{\n  ").Replace(cleanJSON),
		"JSON wrapped":       `{"count": 2, "events": ` + array + `, "ok": true}`,
		"JSON escapes":       strings.ReplaceAll(cleanJSON, "é", `e\u0301`),
		"JSON in UTF-16":     wide("\uFEFF"+cleanJSON, false),
		"JSON nested spell": `{"employee":{"id":"001"},"employer":{"id":"Café","name":"X"},` +
			`"startDate":"2024-01-31","endDate":"2024-02-01"}`,
	} {
		want := cleanEvents
		if strings.Contains(file, "_date") || strings.Contains(file, "startDate") ||
			strings.Contains(file, ",start,end") && name != "typed spells" {
			want = "spell 001 Café 2024-01-31 until 2024-02-01"
		}
		examples = append(examples, example{name: name, file: file, events: want})
	}
	check(t, examples)
}

func TestMappings(t *testing.T) {
	coded := "mov;who;where;on;why\n10;001;Café;2024-01-31;\n30;001;Café;2024-01-31;\n20;001;Café;2024-02-01;R\n"
	columns := "--column type=mov --column worker=WHO,firm=where --column date=on --column reason=why "
	check(t, []example{
		{
			name: "codes", file: coded,
			args:   columns + "--code hire=10 --code separation=20,skip=30 --code retirement=r",
			events: cleanEvents + " retirement", printed: `worker="who"`,
		},
		{name: "no codes", file: coded, args: columns, also: "reject 2: type is not a known word"},
		{
			name: "signed codes", file: eventHeader + "1,001,Café,2024-01-31\n-1,001,Café,2024-02-01\n",
			args: "--code hire=1 --code separation=-1", events: cleanEvents,
		},
		{name: "mapping leaves own names", file: cleanFile, args: columns, events: cleanEvents},
		{
			name: "mistyped mapping", file: "worker,firm,start,void_it\n", args: "--column cancelled=voidit2",
			also: `no column "voidit2"`,
		},
		{
			name: "guess is reported", file: "nss,cnpj,hire_date,wage\n1,2,2024-01-31,5\n",
			events:  "spell 1 2 2024-01-31",
			printed: `worker="nss", firm="cnpj", start="hire_date"` + "\n  ignored  \"wage\"",
		},
		{name: "two workers", file: "nss,cpf,firm,start\n", also: `both "nss" and "cpf" could hold the worker`},
		{
			name: "no firm", file: "type,worker,shop,date\n",
			also: `--column firm=NAME (the columns not used are "shop")`,
		},
		{name: "no type", file: "worker,firm,date\n1,A,2024-01-31\n", also: "--event-type"},
		{
			name: "one type", file: "worker,firm,date\n1,A,2024-01-31\n", args: "--event-type roster",
			events: "roster 1 A 2024-01-31",
		},
		{
			name: "unknown end", file: "worker,firm,start,gone\n1,A,2024-01-31,2024-02-01\n",
			also: `"gone" has dates: give --column end=NAME`,
		},
		{
			name: "no end", file: "worker,firm,start,gone\n1,A,2024-01-31,2024-02-01\n", args: "--column end=",
			events: "spell 1 A 2024-01-31",
		},
		{name: "no header", file: "hire," + secret + ",A,2024-01-31\n", also: "--column-names"},
		{
			name: "names given", file: cleanFile[len(eventHeader):], args: "--column-names type,worker,firm,date",
			events: cleanEvents,
		},
		{name: "code page", file: eventHeader + "hire,1,\xc7\xe0\xe2\xee\xe4,2024-01-31\n", also: "--encoding"},
		{
			name: "code page given", file: eventHeader + "hire,1,\xc7\xe0\xe2\xee\xe4,2024-01-31\n",
			args: "--encoding windows-1251", events: "hire 1 Завод 2024-01-31",
		},
		{
			name: "unknown reason", file: "worker,firm,end,reason\n1,A,2024-01-31,moved\n",
			events: "spell separation 1 A 2024-01-31 other", printed: "an unknown reason in 1 row",
		},
		{
			name: "reason as type", file: eventHeader + "Retired,1,A,2024-01-31\n",
			events: "separation 1 A 2024-01-31 retirement",
		},
		{name: "empty", also: "the file is empty"},
		{name: "header alone", file: eventHeader, printed: "no rows of data"},
		{name: "old workbook", file: "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", also: ".xls"},
	})
}

func TestIDsAreText(t *testing.T) {
	hire := func(worker, firm string) string { return eventHeader + "hire," + worker + "," + firm + ",2024-01-31\n" }
	check(t, []example{
		{name: "NA", file: hire("1", "NA"), events: "hire 1 NA 2024-01-31"},
		{name: "null", file: hire("1", "null"), events: "hire 1 null 2024-01-31"},
		{
			name: "a firm called Total", file: "firm,worker,start\nTotal,1,2024-01-31\n",
			events: "spell 1 Total 2024-01-31",
		},
		{name: "code with an E", file: hire("1E234", "12E+4"), events: "hire 1E234 12E+4 2024-01-31"},
		{
			name: "scientific", file: hire("1.23457E+11", "A"),
			also: "reject 2: worker is a number in scientific notation",
		},
		{
			name: "scientific with comma", file: hire("1", `"1,23457E+11"`),
			also: "firm is a number in scientific notation",
		},
		{name: "error cell", file: hire("1", "#REF!"), also: "firm is a spreadsheet error"},
		{name: "thousands", file: hire(`"1,001"`, "A"), events: "hire 1,001 A 2024-01-31", printed: "thousands"},
		{name: "float", file: hire("12.0", "A"), events: "hire 12.0 A 2024-01-31", printed: "ends in .0"},
		{
			name: "long number", file: `{"worker":123456789012345678,"firm":7.0,"start":20240131,"end":NaN}`,
			events: "spell 123456789012345678 7 2024-01-31",
		},
		{
			name: "JSON float", file: `{"worker":1.2345678901234568e+17,"firm":"A","start":"2024-01-31"}`,
			also: "scientific",
		},
		{
			name: "stray byte", file: cleanFile + "hire," + secret + "\xe9,Café,2024-01-31\n", events: cleanEvents,
			also: "reject 4: worker is not valid UTF-8",
		},
	})
}

func TestBrokenRowsAreRejectedAlone(t *testing.T) {
	const good = "hire,2,B,2024-01-31\n"
	const event = "hire 2 B 2024-01-31"
	check(t, []example{
		{
			name: "unclosed quote", file: eventHeader + `hire,` + secret + `,"A,2024-01-31` + "\n" + good,
			events: event, also: "reject 2: a quotation mark",
		},
		{
			name:   "two stray quotes",
			file:   eventHeader + "hire,1,\"A,2024-01-31\n" + good + "hire,3,C\",2024-01-31\n",
			events: event + `; hire 3 C" 2024-01-31`, also: "reject 2: a quotation mark",
		},
		{
			name:   "stray quote in last cell",
			file:   "type,worker,date,firm\nhire,1,2024-01-31,\"A\nhire,2,2024-01-31,B\"\n",
			events: `hire 2 B" 2024-01-31`, also: "reject 2: a quotation mark",
		},
		{
			name: "line break in a cell", file: eventHeader + "hire,1,\"A\nB\",2024-01-31\nhire,,B,2024-01-31\n",
			events: "hire 1 A B 2024-01-31", also: "reject 4: worker is empty",
		},
		{
			name:   "unquoted separator",
			file:   "type,date,worker,firm\nhire,2024-01-31," + secret + ",Acme, Inc\nhire,2024-01-31,2,B\n",
			events: event, also: "reject 2: the row has 5 cells",
		},
		{
			name: "header sorted into the data", file: good + eventHeader + good, events: event,
			also: "reject 1: the row looks like data",
		},
		{
			name: "missing cell", file: spellHeader + secret + ",2024-01-31,2024-02-01\n",
			also: "a date stands in place of an id",
		},
		{
			name: "end left out", file: spellHeader + "2,B,2024-01-31\n", events: "spell 2 B 2024-01-31",
			printed: "fewer cells",
		},
		{name: "id as type", file: eventHeader + secret + ",hire,A,2024-01-31\n", also: "type is not a known word"},
		{
			name: "id as date", file: eventHeader + "hire,2024-01-31,A," + secret + "\n",
			also: "date is not in a known date form",
		},
		{
			name: "bad JSON", file: `{"worker":"` + secret + "\n" + cleanJSON, events: cleanEvents,
			also: "reject 1: not valid JSON",
		},
		{
			name: "JSON key twice", file: `{"worker":"1","worker":"2","firm":"A","start":"2024-01-31"}`,
			also: "could hold the worker",
		},
		{name: "JSON keyed by worker", file: `{"` + secret + `":{"firm":"A"}}`, also: "no field is known"},
		{name: "array cut short", file: `[{"worker":"` + secret + `"`, also: "cut short"},
		{name: "second array", file: `{"events":[],"more":[{}]}`, also: "another array"},
	})
}

func TestSpells(t *testing.T) {
	unknown := spellHeader + "1,A,,\n2,A,,2020-01-01\n3,A,NULL,2019-12-31\n"
	revised := "worker,firm,start,end,id,revision\n1,A,2024-01-01,2024-02-01,s,0\n1,A,2024-01-01,,s,1\n"
	check(t, []example{
		{
			name: "roster date", file: unknown + "Total,3,,\n", args: "--roster-date 2020-01-01",
			events: "spell roster 1 A 2020-01-01; spell roster 2 A 2020-01-01 until 2020-01-01; " +
				"spell separation 3 A 2019-12-31",
		},
		{
			name: "no roster date", file: unknown,
			events:  "spell separation 2 A 2020-01-01; spell separation 3 A 2019-12-31",
			printed: "no start in 3 spells, whose jobs are never counted as open: give --roster-date",
		},
		{
			name: "staff list", file: "worker,firm\n1,A\n", args: "--roster-date 2020-01-01",
			events: "spell roster 1 A 2020-01-01",
		},
		{
			name: "backwards", file: spellHeader + "1,A,2024-02-01,2024-01-31\n",
			also: "reject 2: end 2024-01-31 is before the start",
		},
		{
			name: "own sentinel", file: spellHeader + "1,A,2024-01-31,2050-01-01\n",
			args: "--code ongoing=2050-01-01", events: "spell 1 A 2024-01-31",
		},
		{name: "revision reopens", file: revised, events: "spell 1 A 2024-01-01 until 2024-02-01 id s/0; " +
			"spell 1 A 2024-01-01 id s/1"},
	})
}

func TestDatesAreSettledForTheWholeFile(t *testing.T) {
	hires := func(dates ...string) string {
		return eventHeader + "hire,1,A," + strings.Join(dates, "\nhire,1,A,") + "\n"
	}
	check(t, []example{
		{
			name: "day first", file: hires("01/02/2024", "x", "13/02/2024"),
			events: "hire 1 A 2024-02-01; hire 1 A 2024-02-13", also: "reject 3: date", printed: "(day first)",
		},
		{name: "month first", file: hires("1/2/24", "1/13/24"), events: "hire 1 A 2024-01-02; hire 1 A 2024-01-13"},
		{
			name: "evidence in the end", file: spellHeader + "1,A,01022024,13022024\n",
			events: "spell 1 A 2024-02-01 until 2024-02-13",
		},
		{
			name: "ambiguous", file: hires("01/02/2024", "03/04/2024"),
			also: "fit both day first and month first: give --date-format",
		},
		{name: "sentinel is no evidence", file: spellHeader + "1,A,01/02/2024,12/31/9999\n", also: "--date-format"},
		{
			name: "one slip is no evidence",
			file: hires(append(strings.Fields(strings.Repeat("01/02/2024 ", 300)), "01/13/2024")...),
			also: "--date-format",
		},
		{
			name: "mixed", file: hires("13/02/2024", "02/13/2024"),
			also: "line 3 cannot be day first and line 2 cannot be month first",
		},
		{
			name: "given", file: hires("01/02/2024", "13/02/2024"), args: "--date-format MM/DD/YYYY",
			events: "hire 1 A 2024-01-02", also: "reject 3: date does not fit",
		},
		{name: "serials", file: hires("23012", "45322"), events: "hire 1 A 1963-01-01; hire 1 A 2024-01-31"},
		{name: "days from when", file: hires("19753"), also: "sas-days for SAS or Stata"},
		{name: "epoch", file: hires("1706652000"), also: "give --zone"},
		{
			name: "UTC midnight", file: hires("2024-01-30T22:00:00Z"), events: "hire 1 A 2024-01-30",
			printed: "may be a day early",
		},
	})
}

func TestShareOfRejects(t *testing.T) {
	for _, c := range []struct {
		good, bad int
		args      string
		fails     bool
	}{
		{1, 2, "", false}, {1, 3, "", true}, {0, 1, "", true}, {95, 5, "", false}, {94, 6, "", true},
		{99, 1, "--max-rejected 0", true}, {5, 5, "--max-rejected 50%", false}, {0, 5, "--max-rejected 100%", true},
	} {
		o := read(t, eventHeader+strings.Repeat("hire,1,A,2024-01-31\n",
			c.good)+strings.Repeat("hire,1,A,2024-02-31\n", c.bad), c.args)
		if err := o.report.Err(); o.err != nil || (err != nil) != c.fails ||
			c.fails && !strings.Contains(err.Error(), "not a day of the calendar") {
			t.Errorf("%+v: %v, %v", c, o.err, err)
		}
	}
}

func TestBadSettings(t *testing.T) {
	for args, want := range map[string]string{
		"--column ssn=worker":           "the field comes first",
		"--column worker":               "no equals sign",
		"--code 10=hire":                "the meaning comes first",
		"--code hire=A --code roster=a": "two meanings",
		"--zone Mars/Olympus":           "not a time zone",
		"--date-format epoch-millis":    "give --zone",
		"--date-format YYYY-DD-MM":      "not a date format",
		"--encoding klingon":            "not a known encoding",
		"--separator ::":                "one ASCII character",
		"--max-rejected 5":              "per cent sign",
		"--event-type quit":             "give hire, separation or roster",
	} {
		opts, err := inputtest.Parse(args)
		if err = errors.Join(err, opts.Validate()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
}
