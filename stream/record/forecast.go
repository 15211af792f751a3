package record

import (
	"encoding/json"
	"math"
	"strconv"

	"github.com/laborflow/laborflow/model"
)

// Forecast is a record of the forecasts topic, whose key is the firm's id.
type Forecast struct {
	Schema int   `json:"schema"`
	Run    int64 `json:"run"`
	Facts

	Lambda           float64   `json:"lambda"`
	Xi               float64   `json:"xi"`
	SearchShare      float64   `json:"search_share"`
	SteadyEmployed   float64   `json:"steady_employed"`
	SteadyUnemployed float64   `json:"steady_unemployed"`
	Forecasts        []Horizon `json:"forecasts"`
}

// Facts is the part of a Forecast in which any change is published.
type Facts struct {
	Firm   string    `json:"firm"`
	Name   string    `json:"name,omitempty"`
	Sector string    `json:"sector,omitempty"`
	Region string    `json:"region,omitempty"`
	AsOf   model.Day `json:"as_of"`

	WindowDays   int    `json:"window_days"`
	Market       string `json:"market"`
	Basis        string `json:"basis"`
	RatesAssumed bool   `json:"rates_assumed"`

	Employed     int32 `json:"employed"`
	Unemployed   int32 `json:"unemployed"`
	Hires        int32 `json:"hires"`
	Separations  int32 `json:"separations"`
	Unmatched    int32 `json:"unmatched"`
	SearchStarts int32 `json:"search_starts"`
	SearchEnds   int32 `json:"search_ends"`
	Exits        int32 `json:"exits"`
	JobDays      int64 `json:"job_days"`
	SearchDays   int64 `json:"search_days"`
}

// Horizon is a firm's expected stocks, and their 90% intervals, so many days
// after the as-of day. They are published to three decimals.
type Horizon struct {
	Days         int     `json:"horizon_days"`
	Calibrated   bool    `json:"calibrated"`
	Employed     float64 `json:"employed"`
	EmployedLo   float64 `json:"employed_lo"`
	EmployedHi   float64 `json:"employed_hi"`
	Unemployed   float64 `json:"unemployed"`
	UnemployedLo float64 `json:"unemployed_lo"`
	UnemployedHi float64 `json:"unemployed_hi"`
}

// AppendJSON appends the record, whose numbers must be finite and not negative.
// It does without reflection, because one run can publish a million.
func (f *Forecast) AppendJSON(dst []byte) []byte {
	o := object(dst).whole(`{"schema":`, int64(f.Schema)).text(`,"firm":`, f.Firm)
	o = o.optional(`,"name":`, f.Name).optional(`,"sector":`, f.Sector).optional(`,"region":`, f.Region)
	o = o.day(`,"as_of":`, f.AsOf).whole(`,"run":`, f.Run)
	o = o.whole(`,"employed":`, int64(f.Employed)).whole(`,"unemployed":`, int64(f.Unemployed))
	o = o.exact(`,"steady_employed":`, f.SteadyEmployed).exact(`,"steady_unemployed":`, f.SteadyUnemployed)
	o = append(o, `,"forecasts":[`...)
	for i := range f.Forecasts {
		if i > 0 {
			o = append(o, ',')
		}
		o = o.horizon(&f.Forecasts[i])
	}
	o = o.text(`],"basis":`, f.Basis)
	o = o.exact(`,"lambda":`, f.Lambda).exact(`,"xi":`, f.Xi).exact(`,"search_share":`, f.SearchShare)
	o = o.flag(`,"rates_assumed":`, f.RatesAssumed).text(`,"market":`, f.Market).whole(`,"window_days":`, int64(f.WindowDays))
	o = o.whole(`,"hires":`, int64(f.Hires)).whole(`,"separations":`, int64(f.Separations)).whole(`,"unmatched":`, int64(f.Unmatched))
	o = o.whole(`,"search_starts":`, int64(f.SearchStarts)).whole(`,"search_ends":`, int64(f.SearchEnds)).whole(`,"exits":`, int64(f.Exits))
	return append(o.whole(`,"job_days":`, f.JobDays).whole(`,"search_days":`, f.SearchDays), '}')
}

// object is JSON in the making. Each method appends what precedes a value, and the value.
type object []byte

func (o object) horizon(h *Horizon) object {
	o = o.whole(`{"horizon_days":`, int64(h.Days)).flag(`,"calibrated":`, h.Calibrated)
	o = o.rounded(`,"employed":`, h.Employed).rounded(`,"employed_lo":`, h.EmployedLo).rounded(`,"employed_hi":`, h.EmployedHi)
	o = o.rounded(`,"unemployed":`, h.Unemployed).rounded(`,"unemployed_lo":`, h.UnemployedLo).rounded(`,"unemployed_hi":`, h.UnemployedHi)
	return append(o, '}')
}

func (o object) whole(before string, n int64) object {
	return strconv.AppendInt(append(o, before...), n, 10)
}

func (o object) flag(before string, value bool) object {
	return strconv.AppendBool(append(o, before...), value)
}

func (o object) exact(before string, x float64) object {
	return strconv.AppendFloat(append(o, before...), x, 'g', -1, 64)
}

func (o object) rounded(before string, x float64) object {
	thousandths := int64(math.Round(1000 * x))
	o = o.whole(before, thousandths/1000)
	if n := int(thousandths % 1000); n > 0 {
		o = append(o, '.', digit(n/100), digit(n/10), digit(n))
	}
	return o
}

func digit(n int) byte { return '0' + byte(n%10) }

func (o object) day(before string, day model.Day) object {
	y, month, d := day.Time().Date()
	m := int(month)
	return append(append(o, before...), '"', digit(y/1000), digit(y/100), digit(y/10), digit(y), '-', digit(m/10), digit(m), '-', digit(d/10), digit(d), '"')
}

func (o object) text(before, text string) object {
	o = append(o, before...)
	for i := range len(text) {
		if c := text[i]; c < ' ' || c == '"' || c == '\\' {
			quoted, _ := json.Marshal(text) // a string always encodes
			return append(o, quoted...)
		}
	}
	return append(append(append(o, '"'), text...), '"')
}

func (o object) optional(before, text string) object {
	if text == "" {
		return o
	}
	return o.text(before, text)
}
