package publish

import (
	"encoding/json"
	"hash/maphash"
	"reflect"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/record"
)

func firm() *record.Forecast {
	return &record.Forecast{
		Facts: record.Facts{Firm: "f", AsOf: 738000}, Lambda: 0.001, SteadyEmployed: 1000, SteadyUnemployed: 1,
		Forecasts: []record.Horizon{
			{Days: 30, Employed: 900.00049, EmployedLo: 5, EmployedHi: 950, Unemployed: 0.33333},
		},
	}
}

func TestWhatIsNews(t *testing.T) {
	f := judge{change: DefaultChange, seed: maphash.MakeSeed()}
	for name, c := range map[string]struct {
		change func(*record.Forecast)
		news   bool
	}{
		"another run":             {func(r *record.Forecast) { r.Run++ }, false},
		"a count":                 {func(r *record.Forecast) { r.JobDays++ }, true},
		"the day":                 {func(r *record.Forecast) { r.AsOf++ }, true},
		"a rate, slightly":        {func(r *record.Forecast) { r.Lambda *= 1.0009 }, false},
		"a rate":                  {func(r *record.Forecast) { r.Lambda *= 1.0011 }, true},
		"a large stock, slightly": {func(r *record.Forecast) { r.SteadyEmployed -= 0.9 }, false},
		"a large stock":           {func(r *record.Forecast) { r.SteadyEmployed -= 1.1 }, true},
		"a small stock, slightly": {func(r *record.Forecast) { r.SteadyUnemployed += 0.009 }, false},
		"a small stock":           {func(r *record.Forecast) { r.SteadyUnemployed += 0.011 }, true},
		"a mean":                  {func(r *record.Forecast) { r.Forecasts[0].Unemployed += 0.011 }, true},
		"a bound by one":          {func(r *record.Forecast) { r.Forecasts[0].EmployedLo++ }, false},
		"a bound by two":          {func(r *record.Forecast) { r.Forecasts[0].EmployedLo += 2 }, true},
		"a horizon":               {func(r *record.Forecast) { r.Forecasts[0].Days++ }, true},
		"a horizon's calibration": {func(r *record.Forecast) { r.Forecasts[0].Calibrated = true }, true},
		"the number of horizons":  {func(r *record.Forecast) { r.Forecasts = nil }, true},
	} {
		changed := firm()
		c.change(changed)
		if f.news(f.digest(firm(), nil), f.digest(changed, nil)) != c.news {
			t.Errorf("%s: want news to be %v", name, c.news)
		}
	}
}

func TestEveryFactIsNews(t *testing.T) {
	j := judge{change: DefaultChange, seed: maphash.MakeSeed()}
	for field := range reflect.TypeFor[record.Facts]().Fields() {
		changed := firm()
		switch value := reflect.ValueOf(&changed.Facts).Elem().FieldByIndex(field.Index); value.Kind() {
		case reflect.String:
			value.SetString("other")
		case reflect.Bool:
			value.SetBool(true)
		default:
			value.SetInt(value.Int() + 1)
		}
		if !j.news(j.digest(firm(), nil), j.digest(changed, nil)) {
			t.Errorf("a change of %s is not news", field.Name)
		}
	}
}

func TestARecordReadBackIsNeverNews(t *testing.T) {
	f, read := judge{seed: maphash.MakeSeed()}, new(record.Forecast)
	if err := json.Unmarshal(firm().AppendJSON(nil), read); err != nil ||
		f.news(f.digest(read, nil), f.digest(firm(), nil)) {
		t.Errorf("read %+v, %v", read, err)
	}
}

func TestWhichAlertsAreNews(t *testing.T) {
	const today = 1000
	firing := func(id string) alert.Alert { return alert.Alert{ID: id, Status: alert.Firing, Raised: 900} }
	ended := func(id string, ago int) alert.Alert {
		return alert.Alert{ID: id, Status: alert.Resolved, Raised: 900, Ended: today - model.Day(ago)}
	}
	a := alerts{byID: map[string]alert.Alert{}}
	for _, published := range []alert.Alert{
		firing("same"), firing("ends"), firing("vanishes"), ended("recent", 5), ended("old", 50),
	} {
		a.byID[published.ID] = published
	}
	fresher := firing("same")
	fresher.Seen = today
	news, gone := a.news([]alert.Alert{firing("new"), fresher, ended("ends", 0), ended("never published", 0)}, today)
	var got []string
	for _, n := range news {
		got = append(got, n.ID+" "+string(n.Status))
	}
	if !slices.Equal(got, []string{"new firing", "ends resolved", "vanishes retracted"}) ||
		!slices.Equal(gone, []string{"old"}) {
		t.Errorf("got %q, and tombstones for %q", got, gone)
	}
}

func TestARunWithVeryManyGroupsStillFits(t *testing.T) {
	r := runRecord{
		Groups: append(slices.Repeat([]cycle.Group{{Dimension: directory.Sector}}, 5000),
			cycle.Group{Dimension: directory.SizeBand}),
	}
	encoded, err := r.encode()
	var read runRecord
	if err != nil || len(encoded) > stream.MaxMessageBytes || json.Unmarshal(encoded, &read) != nil ||
		!read.GroupsOmitted || len(read.Groups) != 1 {
		t.Errorf("%d bytes with %d groups, %v", len(encoded), len(read.Groups), err)
	}
}
