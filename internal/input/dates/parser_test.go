package dates

import (
	"errors"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/laborflow/laborflow/model"
)

func parser(t testing.TB, pattern, zoneName string) *Parser {
	t.Helper()
	var format Format
	zone, err := time.LoadLocation(zoneName)
	if err := errors.Join(err, format.Set(pattern)); err != nil {
		t.Fatal(err)
	}
	if zoneName == "" {
		zone = nil
	}
	return NewParser(format, zone)
}

func TestWaysToWriteOneDay(t *testing.T) {
	for _, c := range []struct{ format, zone, texts string }{
		{
			texts: "2024-03-01|2024-3-1|2024/03/01|2024.03.01|20240301|20240301.0|２０２４-03-01|2024年3月1日|2024‐03‐01|" +
				"45352|45352.75|45352,5",
		},
		{texts: "1 Mar 2024|01-MAR-24|March 1st, 2024|Friday, 1 March 2024|1 de marzo de 2024|1º de março de " +
			"2024|1. März 2024|1er mars 2024|01MAR2024|2024-Mar-01"},
		{texts: "2024-03|03/2024|202403|Mar 2024|2024M03"},
		{zone: "America/Lima", texts: "2024-03-01T00:00:00+02:00|2024-03-01T23:59:59.999-11:00|2024-03-01 " +
			"00:00|2024-03-01T00:00:00Z|2024-03-01+02:00|20240301T000000Z|20240301235959"},
		{texts: "01MAR2024:23:00:00|Mar 1, 2024, 11:30 PM|Fri, 01 Mar 2024 00:00:00 +0200|2024-03-01 00:00:00 +0000 " +
			"UTC|2024-03-01T00:00:00+02:00[Europe/Helsinki]|@1709251200|202403012359"},
		{
			format: "DD/MM/YYYY",
			texts:  "01/03/2024|1.3.2024|1-3-24|01032024|1032024|1/3/2024 0:00|1. 3. 2024|2024-03-01",
		},
		{format: "%m/%d/%y", texts: "3/1/24|030124|03/01/2024 12:00:00 AM"},
		{format: "02.01.2006", texts: "01.03.2024"},
		{format: "month-first", texts: "03/01/2024"},
		{format: "YYMMDD", texts: "240301|24/03/01|24-Mar-01"},
		{format: "epoch-days", texts: "19783"},
		{
			zone:  "Europe/Helsinki",
			texts: "1709244000|1709244000.5|1709244000000|1709244000000000|1709244000000000000|@1709244000",
		},
		{format: "epoch-millis", zone: "Europe/Helsinki", texts: "1709244000000"},
		{
			format: "utc", zone: "Europe/Helsinki",
			texts: "2024-02-29T22:00:00Z|2024-02-29 22:00:00+00|2024-03-01T21:59:00.000Z|2024-03-01T23:00:00-05:00",
		},
	} {
		for text := range strings.SplitSeq(c.texts, "|") {
			if day, err := parser(t, c.format, c.zone).Parse(text); day.String() != "2024-03-01" {
				t.Errorf("%q as %q gave %q, %v", text, c.format, day, err)
			}
		}
	}
}

func TestEndsThatMeanOngoing(t *testing.T) {
	for text := range strings.SplitSeq("|NULL|N/A|\\N|-|NaT|0|0000-00-00|0000-00-00 "+
		"00:00:00|00/00/0000|9999-12-31|9999-01-01|31/12/9999|12/31/9999|99991231|99999999|2958465|"+
		"9999-12-31T23:59:59Z|253402214400000|4712-12-31|2999-12-31|2099-12-31|3000-01-01|1900-01-01|30/12/1899|"+
		"0001-01-01|Ongoing|infinity", "|") {
		if day, err := parser(t, "", "").ParseEnd(text, on(2024, 1, 1)); day != 0 || err != nil {
			t.Errorf("%q gave %q, %v", text, day, err)
		}
	}
	if day, _ := parser(t, "", "").ParseEnd("1899-12-31", on(1899, 4, 1)); day.String() != "1899-12-31" {
		t.Errorf("the end of a job of 1899 is %q", day)
	}
}

func TestWhatIsNoDate(t *testing.T) {
	for want, texts := range map[error]string{
		errCalendar:  "2023-02-29|2024-13-01|31/31/2024|30 Feb 2024|20240230",
		errYear:      "0224-03-01|2204-03-01|20244-03-01|1/3/224|13/03/2204",
		errForm:      "2024|soon|1 jui 2024|2024-03-01 2024-04-01|2024-03-01T25:00|2024-03-01x|3.5|-45352|2024-W09-5",
		errNeedsZone: "1709244000|@1709244000",
		ErrOrder:     "01/03/2024|13/03/2024|01/01/24",
		ErrNumber:    "19783",
	} {
		for text := range strings.SplitSeq(texts, "|") {
			if day, err := parser(t, "", "").ParseEnd(text, 0); day != 0 || !errors.Is(err, want) {
				t.Errorf("%q gave %q, %v; want %v", text, day, err, want)
			}
		}
	}
}

// FuzzParse checks that any text gives an error or a usable day, and that any
// day reads back from the forms that the standard library writes.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"2024-03-01T22:00:00Z", "1. März 24 0:00", "45352.5", "2019Q3", "-1709244000"} {
		f.Add(seed, uint32(len(seed)*4001))
	}
	p := parser(f, "utc", "Asia/Kolkata")
	p.format.order = dayFirst
	f.Fuzz(func(t *testing.T, text string, n uint32) {
		for _, parse := range []func(string) (model.Day, error){p.Parse, p.Period, func(s string) (model.Day, error) {
			return p.ParseEnd(s, 0)
		}} {
			if day, err := parse(text); day != 0 && (err != nil || !day.InRange()) {
				t.Fatalf("%q gave %q, %v", text, day, err)
			}
		}
		want := model.MinDay + model.Day(n%uint32(model.MaxDay-model.MinDay+1))
		for _, layout := range []string{
			time.DateOnly, "2/1/2006", "20060102", "02012006", "January 2, 2006", time.RFC1123Z,
		} {
			if got, err := p.Parse(want.Time().Format(layout)); got != want {
				t.Fatalf("%s as %s gave %q, %v", want, layout, got, err)
			}
		}
	})
}
