package record_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/record"
)

func sample() record.Forecast {
	day, _ := model.ParseDay("2024-02-29")
	return record.Forecast{
		Schema: 1, Run: 7, Lambda: 1.25e-7, Xi: 0.02, SearchShare: 1, SteadyEmployed: 89.7424394757443,
		SteadyUnemployed: 0,
		Facts: record.Facts{
			Firm: "001", Name: "Åby", Sector: "Steel", Region: "North", AsOf: day, WindowDays: 730, Market: "open",
			Basis: "thin", RatesAssumed: true,
			Employed: 1, Unemployed: 2, Hires: 3, Separations: 4, Unmatched: 5, SearchStarts: 6, SearchEnds: 7,
			Exits: 8, JobDays: 9, SearchDays: 10,
		},
		Forecasts: []record.Horizon{
			{
				Days: 30, Calibrated: true, Employed: 85.007, EmployedLo: 80, EmployedHi: 90, Unemployed: 0.25,
				UnemployedHi: 2,
			}, {Days: 90},
		},
	}
}

const forecastV1 = `{"schema":1,"firm":"001","name":"Åby","sector":"Steel","region":"North","as_of":"2024-02-29",` +
	`"run":7,"employed":1,"unemployed":2,` +
	`"steady_employed":89.7424394757443,"steady_unemployed":0,"forecasts":[` +
	`{"horizon_days":30,"calibrated":true,"employed":85.007,"employed_lo":80,"employed_hi":90,"unemployed":0.250,` +
	`"unemployed_lo":0,"unemployed_hi":2},` +
	`{"horizon_days":90,"calibrated":false,"employed":0,"employed_lo":0,"employed_hi":0,"unemployed":0,` +
	`"unemployed_lo":0,"unemployed_hi":0}],` +
	`"basis":"thin","lambda":1.25e-07,"xi":0.02,"search_share":1,"rates_assumed":true,"market":"open",` +
	`"window_days":730,` +
	`"hires":3,"separations":4,"unmatched":5,"search_starts":6,"search_ends":7,"exits":8,"job_days":9,"search_days":10}`

func TestForecastOfSchema1(t *testing.T) {
	f := sample()
	if got := string(f.AppendJSON(nil)); got != forecastV1 {
		t.Errorf("got %s", got)
	}
}

func FuzzForecastReadsBack(f *testing.F) {
	f.Add("plain", uint32(0))
	f.Add("\"}\\\n\x00<\u2028é", uint32(1_000_999))
	f.Fuzz(func(t *testing.T, text string, thousandths uint32) {
		if !utf8.ValidString(text) {
			return
		}
		want, got := sample(), record.Forecast{}
		want.Firm, want.Name, want.Forecasts[1].Employed = text, text, float64(thousandths)/1000
		if err := json.Unmarshal(want.AppendJSON(nil), &got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v, want %+v", got, err, want)
		}
	})
}

func TestARejectAlwaysFitsAMessage(t *testing.T) {
	for _, unit := range []string{"\x01", "\xff", "€"} {
		huge := strings.Repeat(unit, 2<<20)
		r := record.NewReject(huge, []byte(huge), []byte(huge))
		encoded, err := json.Marshal(r)
		if err != nil || len(encoded) > stream.MaxMessageBytes/2 || !r.Truncated || !utf8.ValidString(r.Value) ||
			r.Value+string(r.ValueBase64) == "" {
			t.Errorf("%q: %d bytes, %v", unit, len(encoded), err)
		}
	}
}

func BenchmarkForecast(b *testing.B) {
	f := sample()
	var encoded []byte
	for b.Loop() {
		encoded = f.AppendJSON(encoded[:0])
	}
}
