package validation

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model/fit"
)

func fixture(t *testing.T) (report *Report, text []byte) {
	t.Helper()
	text, err := os.ReadFile("testdata/v1.json")
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text, &report); err != nil {
		t.Fatal(err)
	}
	return report, text
}

func TestVersionOneKeepsItsFields(t *testing.T) {
	report, text := fixture(t)
	again, err := json.Marshal(New(report.Result, report.Sources, report.Warnings))
	var got, want any
	if err := errors.Join(err, json.Unmarshal(again, &got), json.Unmarshal(text, &want)); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the fixture came back as\n%s", again)
	}
}

func TestFiguresAreWellFormed(t *testing.T) {
	report, _ := fixture(t)
	for _, test := range report.tests() {
		if len(test.Figures) == 0 {
			t.Errorf("%s has no figure", test.ID)
		}
		for _, f := range test.Figures {
			var err error
			for tokens := xml.NewDecoder(strings.NewReader(string(f.SVG))); err == nil; {
				_, err = tokens.Token()
			}
			if svg := string(f.SVG); !errors.Is(err, io.EOF) || strings.Contains(svg, "NaN") ||
				strings.Contains(svg, `height="-`) {
				t.Errorf("%s: %v:\n%s", f.Title, err, svg)
			}
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	report, _ := fixture(t)
	report.Sources, report.Warnings = []string{"<b>a.csv"}, []string{"<b>\x1b[2J"}
	var page, terminal bytes.Buffer
	if err := report.writePage(&page); err != nil {
		t.Fatal(err)
	}
	report.Print(&terminal, "out")
	if strings.Count(page.String(), "&lt;b&gt;") != 2 || strings.Contains(terminal.String(), "\x1b") {
		t.Errorf("page:\n%s\nterminal:\n%q", &page, &terminal)
	}
}

func TestRatiosAreNotRoundedToZeroOrOne(t *testing.T) {
	for want, mean := range map[string]float64{
		"0.165": 0.1654, "1.000": 1, "0.999968": 0.9999683, "0.00042": 0.000421,
	} {
		if got := ratio(fit.Statistic{Ratio: &fit.Spread{Mean: mean}}); got != want {
			t.Errorf("%v is written %s, want %s", mean, got, want)
		}
	}
}
