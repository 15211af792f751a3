package listing

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/scan"
	"github.com/laborflow/laborflow/internal/testkit/inputtest"
	"github.com/laborflow/laborflow/model/directory"
)

func read(t *testing.T, contents string, columns Columns) ([]directory.Entry, string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "firms")
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	entries, warnings, err := Read(t.Context(), path, columns, Hints{})
	return entries, strings.Join(warnings, " "), err
}

func TestReadTakesFilesAsPeopleWriteThem(t *testing.T) {
	want := []directory.Entry{
		{Firm: "007", Name: "Café, Ltd", Sector: "56", Region: "North"}, {Firm: "7", Name: "Mill"},
	}
	for name, c := range map[string]struct {
		contents string
		columns  Columns
	}{
		"plain": {"firm,name,sector,region\n007,\"Café, Ltd\",56,North\n7,Mill,,\n", nil},
		"spreadsheet": {"\ufeffEmployers in 2024;;;\r\nState;Company Name;Employer ID;NACE\r\nNorth; Café, " +
			"Ltd ;007;56\r\n;;;\r\n;Mill;7\r\n", nil},
		"Latin-1": {"firm\tname\tindustry\tregion\n007\tCaf\xe9, Ltd\t56\tNorth\n7\tMill\t\t\n", nil},
		"JSON Lines": {
			`{"firm":"007","name":"Café, Ltd","sector":56,"region":"North"}` + "\n" +
				`{"name":"Mill","firm":7,"region":null}`, nil,
		},
		"own names": {
			"id,orgnr,name,bransch,region\n1,007,\"Café, Ltd\",56,North\n2,7,Mill,,\n",
			Columns{"firm": "OrgNr", "sector": "bransch"},
		},
	} {
		if got, warning, err := read(t, c.contents, c.columns); err != nil || (warning != "") != (name == "Latin-1") ||
			!slices.Equal(got, want) {
			t.Errorf("%s: got %v, %q, %v", name, got, warning, err)
		}
	}
}

func TestReadWarnsOfAFirmListedInTwoWays(t *testing.T) {
	got, warning, err := read(t, "firm,sector\na,x\na,x\nb,y\na,z\n", nil)
	if err != nil || len(got) != 2 || got[0].Sector != "z" || !strings.Contains(warning, `"a", on line 5`) {
		t.Errorf("got %v, %q, %v", got, warning, err)
	}
}

func TestReadSaysWhatIsWrong(t *testing.T) {
	for want, c := range map[string]struct {
		contents string
		columns  Columns
	}{
		"firm=COLUMN":           {"nr,name\n1,Mill\n", nil},
		"sector=COLUMN":         {"firm,size\n1,20\n", nil},
		"needs a column firm":   {"1,Mill\n2,Shop\n", nil},
		`no column "trade"`:     {"firm,sector\n1,x\n", Columns{"sector": "trade"}},
		"line 3: firm is empty": {"firm,name\n1,Mill\n,Shop\n", nil},
		"line 2":                {"firm,name,sector\n1,Smith, Jones,Law\n2,Mill,Cloth\n", nil},
	} {
		if _, _, err := read(t, c.contents, c.columns); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if err := (Columns{"size": "n"}).Validate(); err == nil {
		t.Error("an unknown field was accepted")
	}
}

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		key, value string
		want       directory.Entry
		fault      string
	}{
		{
			"007", `{"name":" Cafe\u0301 ","sector":10.10,"region":null,"address":{}}`,
			directory.Entry{Firm: "007", Name: "Café", Sector: "10.10"}, "",
		},
		{"", `{"firm":7,"Industry":"Mills"}`, directory.Entry{Firm: "7", Sector: "Mills"}, ""},
		{"7", `{"id":1234,"name":"Mill"}`, directory.Entry{}, "the key is"},
		{"7", "", directory.Entry{Firm: "7"}, ""},
		{"7", "null", directory.Entry{Firm: "7"}, ""},
		{"", "", directory.Entry{}, "firm is empty"},
		{"7", "Mill", directory.Entry{}, "not a JSON object"},
		{"7", `{"sector":["a"]}`, directory.Entry{}, "sector is not text"},
		{"7", `{"payload":{"name":"Mill"}}`, directory.Entry{}, "no name, sector or region"},
	} {
		got, err := Decode([]byte(c.key), []byte(c.value))
		if c.fault == "" && (err != nil || got != c.want) ||
			c.fault != "" && (err == nil || !strings.Contains(err.Error(), c.fault)) {
			t.Errorf("%q, %s: got %+v, %v; want %+v, %q", c.key, c.value, got, err, c.want, c.fault)
		}
	}
}

func TestTheRegistersSettingsApplyAsFarAsTheyFit(t *testing.T) {
	hints := Hints{
		Form:    scan.Form{Encoding: "windows-1250", Separator: ";", Sheets: []string{"Jobs"}},
		Columns: layout.Pairs{{Key: "firm", Value: "zaklad"}},
	}
	for _, contents := range []string{
		"id;zaklad;region\n1;007;\xa3\xf3d\x9f\n", "firm,region\n007,Łódź\n", "cnpj,uf\n=\"007\",Łódź\n",
	} {
		path := filepath.Join(t.TempDir(), "firms")
		inputtest.Must(t, os.WriteFile(path, []byte(contents), 0o600))
		got, warnings, err := Read(t.Context(), path, nil, hints)
		if err != nil || warnings != nil || !slices.Equal(got, []directory.Entry{{Firm: "007", Region: "Łódź"}}) {
			t.Errorf("%q gave %v, %q, %v", contents, got, warnings, err)
		}
	}
}
