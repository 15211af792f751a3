package source_test

import (
	"archive/zip"
	"fmt"
	"strings"
	"testing"
)

// styled is a workbook of one sheet, whose style 1 pads numbers to six digits. settings go into its workbook.xml.
func styled(t testing.TB, settings, rows string) string {
	return zipped(t, zip.Deflate, "xl/0.xml", "<worksheet><sheetData>"+rows+"</sheetData></worksheet>",
		"xl/workbook.xml", `<workbook><sheet name="S" r:id="r"/>`+settings+"</workbook>",
		"xl/_rels/workbook.xml.rels", `<r><a Id="r" Target="0.xml"/><a Type="x/styles" Target="s.xml"/></r>`,
		"xl/s.xml", `<s><f><numFmt numFmtId="200" formatCode="000000"/></f>`+
			`<cellXfs><xf/><xf numFmtId="200"/></cellXfs></s>`)
}

func TestCells(t *testing.T) {
	const stale = `<calcPr fullCalcOnLoad="1"/>`
	job := func(settings, worker, end string) string {
		return styled(t, settings, inline("worker,firm,start,end")+
			"<row>"+worker+`<c><v>7</v></c><c t="d"><v>2024-01-31</v></c>`+end+"</row>")
	}
	const one, open = "<c><v>1</v></c>", "spell 1 7 2024-01-31"
	check(t, []example{
		{
			name: "inline text with a value", file: job("", `<c t="inlineStr"><v>9</v><is><t>1</t></is></c>`, ""),
			events: open,
		},
		{
			name: "value after inline text", file: job("", `<c t="inlineStr"><is><t>1</t></is><v>9</v></c>`, ""),
			events: open,
		},
		{
			name: "text under a padded format", file: job("", `<c t="str" s="1"><v>1</v></c>`, ""),
			events: "spell 000001 7 2024-01-31",
		},
		{name: "zero for a formula", file: job(stale, "<c><f>A9</f><v>0</v></c>", ""), also: "formula"},
		{name: "zero for an end", file: job(stale, one, "<c><f>A9</f><v>0</v></c>"), also: "formula"},
		{name: "no text for an end", file: job("", one, `<c t="str"><f>A9</f></c>`), also: "formula"},
		{name: "a result that was given", file: job(stale, "<c><f>A9</f><v>1</v></c>", ""), events: open},
		{name: "an empty result", file: job("", one, `<c t="str"><f>A9</f><v></v></c>`), events: open},
		{
			name: "zeros in some rows", file: spellHeader + "001,7,2024-01-31,\n1,7,2024-01-31,\n",
			events: "spell 001 7 2024-01-31; " + open, printed: "only in its leading zeros",
		},
	})
}

func TestHeadersOfTwoRows(t *testing.T) {
	const row, spell = "Ann,1,Acme,A,2024-01-31,2024-02-01\n", "spell 1 A 2024-01-31 until 2024-02-01"
	check(t, []example{
		{
			name: "groups", file: "Staff report\nEmployee,,Employer,,Contract,\nName,ID,Name,ID,Start,End\n" + row,
			events: spell,
		},
		{name: "merged down", file: "Employee,,Employer,,Start,End\nName,No.,Name,Code,,\n" + row, events: spell},
		{name: "dates", file: "Name,Worker,Shop,Firm,Hire,Termination\n,,,,Date,Date\n" + row, events: spell},
		{
			name:   "another's id",
			file:   "Employee,Employer,Department,Event,\nID,ID,ID,Type,Date\n1,A,9,hire,2024-01-31\n",
			events: "hire 1 A 2024-01-31",
		},
		{
			name: "a title is no group", file: "Report\nid,type,worker,firm,date\ne,hire,1,A,2024-01-31\n",
			events: "hire 1 A 2024-01-31 id e/0",
		},
	})
}

func TestATableRunsOnIntoTheNextSheets(t *testing.T) {
	first, more := inline(eventHeader+"hire,1,A,2024-01-31"), inline("hire,2,B,2024-01-31")
	book := workbook(t, first, more, inline("Exported by,payroll,2024-02-01"), more)
	const one, two = "hire 1 A 2024-01-31", "; hire 2 B 2024-01-31"
	check(t, []example{
		{name: "found", file: book, events: one + two + two, printed: `sheet "S3" has no header`},
		{name: "named", file: book, args: "--sheet S0 --sheet S1", events: one + two},
		{name: "under a title", file: workbook(t, first, inline("Page 2")+more), events: one + two},
		{
			name: "moved aside", file: workbook(t, first, inline(",hire,2,B,2024-01-31")), events: one,
			printed: `unread in "S1"`,
		},
		{name: "left out", file: book, args: "--sheet S0", events: one},
	})
}

func TestDatesThatASpreadsheetHalfSwapped(t *testing.T) {
	var swapped, mixed, firsts string
	for day := 1; day <= 28; day++ {
		typed := fmt.Sprintf("hire,1,A,%02d/03/2024\n", day)
		switch {
		case day <= 12:
			swapped += fmt.Sprintf("hire,1,A,2024-%02d-03\n", day)
			firsts += fmt.Sprintf("hire,1,A,2024-%02d-01\n", day)
		default:
			swapped, firsts = swapped+typed, firsts+typed
		}
		mixed += typed + fmt.Sprintf("hire,1,A,2024-03-%02d\n", day)
	}
	for _, c := range []struct{ rows, args, want string }{
		{swapped, "", "error"}, {swapped, "--date-format DD/MM/YYYY", "warning"}, {mixed, "", ""}, {firsts, "", ""},
	} {
		got, o := "", read(t, eventHeader+c.rows, c.args)
		if o.err != nil && strings.Contains(o.err.Error(), "swapped") {
			got = "error"
		} else if strings.Contains(o.printed(), "swapped") {
			got = "warning"
		}
		if got != c.want {
			t.Errorf("%.50q %s gave %q, want %q", c.rows, c.args, got, c.want)
		}
	}
}

// openDocument has the given rows in its one sheet, under a header.
func openDocument(t testing.TB, rows string) string {
	header := "<table-row>"
	for _, name := range []string{"worker", "firm", "start", "end"} {
		header += "<table-cell><p>" + name + "</p></table-cell>"
	}
	return zipped(t, zip.Deflate, "content.xml",
		`<d><body><spreadsheet><table name="S">`+header+"</table-row>"+rows+"</table></spreadsheet></body></d>")
}

const typedSpells = "spell 001 Café 1961-01-31 until 2024-02-01; spell 123456789012 7 2024-01-31"

func TestOpenDocument(t *testing.T) {
	const (
		ids  = `<table-cell value-type="float" value="7" number-columns-repeated="2"><p>007</p></table-cell>`
		date = `<table-cell value-type="date" date-value="2024-01-31T09:00:00"><p>1/31/24</p></table-cell>`
		gap  = `<table-row number-rows-repeated="1000"><table-cell number-columns-repeated="16384"/></table-row>`
	)
	row := func(cells string) string { return "<table-row>" + cells + "</table-row>" }
	check(t, []example{
		{name: "typed", file: fixture(t, "spells.ods"), events: typedSpells, printed: `(OpenDocument, sheet "Jobs")`},
		{
			name: "repeats", events: "spell 007 007 2024-01-31; spell 007 007 2024-01-31",
			also: "reject 1004: a formula",
			file: openDocument(t, `<table-row number-rows-repeated="2">`+ids+date+"</table-row>"+gap+
				row(ids+date+`<table-cell formula="of:=A1"/>`)),
		},
		{
			name: "text with a comment", events: "spell a b a b 2024-01-31",
			file: openDocument(t, row(`<table-cell number-columns-repeated="2"><annotation><p>note</p></annotation>`+
				"<p>a<s/><span>b</span></p></table-cell>"+date)),
		},
		{
			name: "endless rows",
			file: openDocument(t, `<table-row number-rows-repeated="999999999">`+ids+"</table-row>"), also: "damaged",
		},
		{
			name: "endless cells", file: openDocument(t, row(strings.Replace(ids, `"2"`, `"999999999"`, 1))),
			also: "damaged",
		},
	})
}

// FuzzSheets reaches the XML that the checksums of a zip archive keep from FuzzRead.
func FuzzSheets(f *testing.F) {
	f.Add(inline(cleanFile) + `<row r="9"><c r="B9" s="1"><f>A1</f><v>1</v></c></row>`)
	f.Add(`<table-row number-rows-repeated="2"><table-cell value-type="float" value="7" number-columns-repeated="2">` +
		`<p>0<s c="2"/>7</p></table-cell><table-cell value-type="date" date-value="2024-01-31"/></table-row>`)
	f.Fuzz(func(t *testing.T, rows string) {
		checkOutcome(t, read(t, styled(t, "", rows), ""))
		checkOutcome(t, read(t, openDocument(t, rows), ""))
	})
}
