package record

import "github.com/laborflow/laborflow/model"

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
	Nowcast
}

// Nowcast is a firm's stocks, and its flows of the last 28 days, as they should stand
// once the reports are in, with 90% intervals. It is left out unless NowcastBasis is set:
// with no evidence on delays, the nowcast is the count.
type Nowcast struct {
	NowcastBasis         string `json:"nowcast_basis,omitempty"`
	NowcastEmployed      int32  `json:"nowcast_employed,omitempty"`
	NowcastEmployedLo    int32  `json:"nowcast_employed_lo,omitempty"`
	NowcastEmployedHi    int32  `json:"nowcast_employed_hi,omitempty"`
	NowcastUnemployed    int32  `json:"nowcast_unemployed,omitempty"`
	NowcastUnemployedLo  int32  `json:"nowcast_unemployed_lo,omitempty"`
	NowcastUnemployedHi  int32  `json:"nowcast_unemployed_hi,omitempty"`
	NowcastHires         int32  `json:"nowcast_hires,omitempty"`
	NowcastHiresLo       int32  `json:"nowcast_hires_lo,omitempty"`
	NowcastHiresHi       int32  `json:"nowcast_hires_hi,omitempty"`
	NowcastSeparations   int32  `json:"nowcast_separations,omitempty"`
	NowcastSeparationsLo int32  `json:"nowcast_separations_lo,omitempty"`
	NowcastSeparationsHi int32  `json:"nowcast_separations_hi,omitempty"`
}

// NowcastFigures returns the estimate and the two bounds of employed, unemployed, hires and separations.
func (n *Nowcast) NowcastFigures() [4][3]*int32 {
	return [...][3]*int32{
		{&n.NowcastEmployed, &n.NowcastEmployedLo, &n.NowcastEmployedHi},
		{&n.NowcastUnemployed, &n.NowcastUnemployedLo, &n.NowcastUnemployedHi},
		{&n.NowcastHires, &n.NowcastHiresLo, &n.NowcastHiresHi},
		{&n.NowcastSeparations, &n.NowcastSeparationsLo, &n.NowcastSeparationsHi},
	}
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
	// Interim marks a record that is written ahead of its run, which will replace it.
	Interim bool `json:"interim,omitempty"`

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
	o := object(dst).raw(`{"schema":`).whole(int64(f.Schema)).raw(`,"firm":`).text(f.Firm)
	o = o.optional(`,"name":`, f.Name).optional(`,"sector":`, f.Sector).optional(`,"region":`, f.Region)
	o = o.raw(`,"as_of":`).day(f.AsOf).raw(`,"run":`).whole(f.Run)
	o = o.raw(`,"employed":`).whole(int64(f.Employed)).raw(`,"unemployed":`).whole(int64(f.Unemployed))
	o = o.raw(`,"steady_employed":`).exact(f.SteadyEmployed).raw(`,"steady_unemployed":`).exact(f.SteadyUnemployed)
	o = o.raw(`,"forecasts":[`)
	for i := range f.Forecasts {
		if i > 0 {
			o = append(o, ',')
		}
		o = o.horizon(&f.Forecasts[i])
	}
	o = o.raw(`],"basis":`).text(f.Basis)
	o = o.raw(`,"lambda":`).exact(f.Lambda).raw(`,"xi":`).exact(f.Xi).raw(`,"search_share":`).exact(f.SearchShare)
	o = o.raw(`,"rates_assumed":`).flag(f.RatesAssumed).raw(`,"market":`).text(f.Market).raw(`,"window_days":`).whole(
		int64(f.WindowDays))
	o = o.raw(`,"hires":`).whole(int64(f.Hires)).raw(`,"separations":`).whole(int64(f.Separations)).raw(
		`,"unmatched":`).whole(int64(f.Unmatched))
	o = o.raw(`,"search_starts":`).whole(int64(f.SearchStarts)).raw(`,"search_ends":`).whole(int64(f.SearchEnds)).raw(
		`,"exits":`).whole(int64(f.Exits))
	o = o.raw(`,"job_days":`).whole(f.JobDays).raw(`,"search_days":`).whole(f.SearchDays)
	if f.Interim {
		o = o.raw(`,"interim":true`)
	}
	return o.nowcast(&f.Nowcast).raw("}")
}

func (o object) nowcast(n *Nowcast) object {
	if n.NowcastBasis == "" {
		return o
	}
	o = o.raw(`,"nowcast_basis":`).text(n.NowcastBasis)
	for f, figure := range n.NowcastFigures() {
		name := [...]string{"employed", "unemployed", "hires", "separations"}[f]
		for i, suffix := range [...]string{`":`, `_lo":`, `_hi":`} {
			o = o.raw(`,"nowcast_`).raw(name).raw(suffix).whole(int64(*figure[i]))
		}
	}
	return o
}

func (o object) horizon(h *Horizon) object {
	o = o.raw(`{"horizon_days":`).whole(int64(h.Days)).raw(`,"calibrated":`).flag(h.Calibrated)
	o = o.raw(`,"employed":`).rounded(h.Employed).raw(`,"employed_lo":`).rounded(h.EmployedLo).raw(
		`,"employed_hi":`).rounded(h.EmployedHi)
	o = o.raw(`,"unemployed":`).rounded(h.Unemployed).raw(`,"unemployed_lo":`).rounded(h.UnemployedLo).raw(
		`,"unemployed_hi":`).rounded(h.UnemployedHi)
	return o.raw("}")
}
