package laborflow

import (
	"iter"
	"slices"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/stream/record"
)

// Result is what one cycle found. It never changes, and any goroutine may read it,
// even while the register goes on. What its methods return belongs to the caller.
type Result struct{ cycle *cycle.Result }

// Firm is one firm's counts, rates, steady state and forecasts, the shortest horizon
// first. It is the record of the forecasts topic, with a Run of zero.
type Firm = record.Forecast

// Market is the totals of all firms. Hires and separations are those of the window.
type Market struct {
	Firms                            int
	Employed, Unemployed             int64
	Hires, Separations               int64
	SteadyEmployed, SteadyUnemployed float64
	Forecasts                        []record.Horizon // the shortest first
}

// AsOf returns the day that the result describes.
func (r *Result) AsOf() model.Day { return r.cycle.AsOf }

// Warnings returns what a reader must know before acting on the figures.
func (r *Result) Warnings() []string { return slices.Clone(r.cycle.Warnings) }

// Market returns the totals of all firms.
func (r *Result) Market() Market {
	m := r.cycle.Market
	market := Market{
		Firms: m.Firms, Employed: m.Employed, Unemployed: m.Unemployed, Hires: m.Hires, Separations: m.Separations,
		SteadyEmployed: m.SteadyEmployed, SteadyUnemployed: m.SteadyUnemployed,
	}
	for _, h := range r.cycle.Forecast.Horizons {
		employed, unemployed := h.Market.Employed, h.Market.Unemployed
		market.Forecasts = append(market.Forecasts, record.Horizon{
			Days: h.Days, Calibrated: h.Calibrated,
			Employed: employed.Mean, EmployedLo: employed.Lo, EmployedHi: employed.Hi,
			Unemployed: unemployed.Mean, UnemployedLo: unemployed.Lo, UnemployedHi: unemployed.Hi,
		})
	}
	return market
}

// Firms yields the firms that have a worker or an event in the window, in the order
// of their ids.
func (r *Result) Firms() iter.Seq[Firm] {
	return func(yield func(Firm) bool) {
		for firm := range r.cycle.Firms() {
			if !yield(r.firm(firm)) {
				return
			}
		}
	}
}

// Firm returns the firm with an id, if it is among the [Result.Firms].
func (r *Result) Firm(id string) (Firm, bool) {
	firm, known := r.cycle.Ledger.Names().Find(id)
	if !known || !r.cycle.Window.Totals[firm].TakesPart() {
		return Firm{}, false
	}
	return r.firm(firm), true
}

func (r *Result) firm(firm ledger.Firm) Firm {
	filled := r.cycle.BlankRecord(0)
	r.cycle.FillRecord(&filled, firm)
	return filled
}

// Alerts returns the alerts that are firing, the most urgent first.
func (r *Result) Alerts() []alert.Alert {
	alerts := slices.Clone(r.cycle.Firing())
	for i := range alerts {
		alerts[i].Destinations = slices.Clone(alerts[i].Destinations)
	}
	return alerts
}
