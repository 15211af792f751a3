package cycle

import (
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/stream/record"
)

// BlankRecord returns a firm's public record with only what all of a run's have in common.
func (r *Result) BlankRecord(run int64) record.Forecast {
	out := record.Forecast{Schema: record.Schema, Run: run, Facts: record.Facts{
		AsOf: r.AsOf, WindowDays: r.Window.Length, Market: string(r.Settings.Steady.Market),
		RatesAssumed: len(r.Rates.Assumed()) > 0,
	}}
	for _, horizon := range r.Forecast.Horizons {
		out.Forecasts = append(out.Forecasts, record.Horizon{Days: horizon.Days, Calibrated: horizon.Calibrated})
	}
	return out
}

// FillRecord makes out, which came from BlankRecord, the record of a firm.
func (r *Result) FillRecord(out *record.Forecast, firm ledger.Firm) {
	t := &r.Window.Totals[firm]
	out.Firm, out.Basis = r.Ledger.Names().ID(firm), r.Forecast.Basis(firm).String()
	entry := r.Index.Directory.Lookup(out.Firm)
	out.Name, out.Sector, out.Region = entry.Name, entry.Sector, entry.Region
	out.Employed, out.Unemployed, out.JobDays, out.SearchDays = t.Employed, t.Unemployed, t.JobDays, t.SearchDays
	out.Hires, out.Separations, out.Unmatched = t.Hires, t.Separations, t.Unmatched
	out.SearchStarts, out.SearchEnds, out.Exits = t.SearchStarts, t.SearchEnds, t.Exits
	out.Lambda, out.Xi, out.SearchShare = r.Rates.Lambda.Of[firm], r.Rates.Xi.Of[firm], r.Rates.SearchShare.Of[firm]
	out.SteadyEmployed, out.SteadyUnemployed = r.Steady.Employed[firm], r.Steady.Unemployed[firm]
	if r.Nowcast.Learnt() {
		fields := out.NowcastFigures()
		out.NowcastBasis = string(r.Nowcast.Basis)
		for i, e := range r.Nowcast.Firm(firm).All() {
			*fields[i][0], *fields[i][1], *fields[i][2] = int32(e.Mean), int32(e.Lo), int32(e.Hi)
		}
	}
	for i := range out.Forecasts {
		h, stocks := &out.Forecasts[i], r.Forecast.Firm(firm, i)
		h.Employed, h.EmployedLo, h.EmployedHi = stocks.Employed.Mean, stocks.Employed.Lo, stocks.Employed.Hi
		h.Unemployed = stocks.Unemployed.Mean
		h.UnemployedLo = stocks.Unemployed.Lo
		h.UnemployedHi = stocks.Unemployed.Hi
	}
}
