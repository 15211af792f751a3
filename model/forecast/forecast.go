package forecast

import (
	"context"
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Known is the rest of the product's view on one day. Any part may be missing.
type Known struct {
	SteadyEmployed, SteadyUnemployed []float64 // by firm; a backtest scores them as a forecast
	Renamings                        []Renaming
	// Ledger is, in a backtest, the ledger as it was known on the day, with the same
	// firm numbers. Without it the forecast sees late reports of its past.
	Ledger  *ledger.Ledger
	Nowcast *Nowcast
	// Present says that the register reaches no further than this day, so that all its
	// later dates are announcements. That is assumed anyway from [ledger.Ledger.Clock] on.
	Present bool
}

func (k *Known) steady() [stocks][]float64 {
	return [stocks][]float64{k.SteadyEmployed, k.SteadyUnemployed}
}

// Nowcast says how the stocks of the as-of day will change as late reports come in.
// Forecasts start from the changed stocks, and their intervals allow for the variances.
type Nowcast struct {
	Market          Revision
	Firm            func(ledger.Firm) Revision // any goroutine may call it
	CompleteThrough model.Day                  // later months are left out of the rates
}

// Revision is the expected stocks less the counted ones.
type Revision struct {
	Employed, Unemployed                 float64
	EmployedVariance, UnemployedVariance float64
}

func (r Revision) change() pair { return pair{r.Employed, r.Unemployed} }

// lasting returns the variance that is left of a revision's at a horizon. Jobs that were
// miscounted are replaced like any others, but searches end.
func (r Revision) lasting(l *lead) pair {
	searches := &l.stocks[unemployed]
	left := searches.survival[len(searches.survival)-1]
	return pair{r.EmployedVariance, r.UnemployedVariance * square(left)}
}

// Make is [MakeFrom] for a view that has only renamings.
func Make(
	ctx context.Context, l *ledger.Ledger, asOf model.Day, c *Calibration, renamings []Renaming,
) (*Outlook, error) {
	return MakeFrom(ctx, l, asOf, c, Known{Renamings: renamings})
}

// MakeFrom returns the forecasts as of a day. It fails if c has seen a later day or is
// not one that [Calibrate] returned, if the context ends, or if the ledger has forgotten
// days that [Options.History] asks for.
func MakeFrom(ctx context.Context, l *ledger.Ledger, asOf model.Day, c *Calibration, known Known) (*Outlook, error) {
	firms := l.Names().Len()
	out := &Outlook{AsOf: asOf, Horizons: []Horizon{}, Record: c.Record, basis: make([]Basis, firms)}
	switch {
	case len(c.Fits) == 0:
		return out, nil
	case c.Through > asOf:
		return nil, fmt.Errorf("the calibration has seen the days up to %s, after %s: calibrate for that day",
			c.Through, asOf)
	case c.Version != calibrationVersion || len(c.Fits) != len(c.Options.Horizons):
		return nil, fmt.Errorf("the calibration is of version %d, or incomplete: pass it through Calibrate", c.Version)
	}
	if err := remembers(l, asOf, c.Options.Years); err != nil {
		return nil, err
	}
	cohorts := newCohorts(l, newSeries(l, asOf, c.Options.Years))
	if known.Nowcast != nil {
		cohorts.revise(known.Nowcast)
	}
	out.ledger, out.nowcast, out.renamings = l, known.Nowcast, known.Renamings
	out.origin = cohorts.originAt(len(cohorts.ends)-1, c.Options.Horizons)
	out.class, out.searchPace = make([]int8, firms), make([]float32, firms)
	out.searchLevel = out.origin.tables[unemployed].endings.level(out.origin.latest)
	var due []announcements
	due, out.notices = out.origin.announce(l, known.Present || asOf >= l.Clock(model.MaxDay))
	for h := range c.Fits {
		lead := &out.origin.leads[h]
		out.dates = append(out.dates, dated{
			lead: lead, fit: &c.Fits[h], class: out.class, due: due[h],
			drafts: make([][stocks]draft, firms), echoes: make([]level, firms*len(lead.echoes)),
		})
	}
	surplus, err := out.draftFirms(ctx, nil)
	if err != nil {
		return nil, err
	}
	out.inflow = out.origin.inflow(l, surplus, nil)
	parallel.Chunks(len(out.dates), 1, func(h, _ int) {
		out.receive(h, nil)
		out.dates[h].reconcile(out.origin, out.marketRevision())
	})
	for _, d := range out.dates {
		e, u := &d.market[employed], &d.market[unemployed]
		out.Horizons = append(out.Horizons, Horizon{
			Days: d.lead.days, Date: asOf + model.Day(d.lead.days), Calibrated: d.fit.Calibrated,
			Market:           Stocks{e.estimate(), u.estimate()},
			NewFirmsEmployed: e.newFirms, NewFirmsUnemployed: u.newFirms,
		})
	}
	return out, nil
}

// Revise returns out with some of its firms forecast again from l, a later state of its
// ledger. What it has learnt from the market, the network and announcements stands, as do
// the market's totals and the other firms. So it costs little, and comes close to
// [MakeFrom] for as long as the market as a whole has changed little.
func (out *Outlook) Revise(ctx context.Context, l *ledger.Ledger, firms []ledger.Firm) (*Outlook, error) {
	if len(out.dates) == 0 || len(firms) == 0 {
		return out, nil
	}
	wanted := make([]bool, l.Names().Len())
	for _, firm := range firms {
		if int(firm) >= len(out.basis) {
			return nil, fmt.Errorf("firm %d is newer than the forecasts: make them anew", firm)
		}
		wanted[firm] = true
	}
	for _, r := range out.renamings { // their pasts are settled together
		wanted[r.From], wanted[r.To] = true, true
	}
	next := *out
	next.ledger, next.dates = l, slices.Clone(out.dates)
	next.basis, next.class, next.searchPace = slices.Clone(out.basis), slices.Clone(out.class),
		slices.Clone(out.searchPace)
	for h := range next.dates {
		d := &next.dates[h]
		d.class, d.drafts, d.echoes = next.class, slices.Clone(d.drafts), slices.Clone(d.echoes)
	}
	if _, err := next.draftFirms(ctx, wanted); err != nil {
		return nil, err
	}
	for h := range next.dates {
		next.receive(h, wanted)
		d := &next.dates[h]
		for _, firm := range firms {
			for stock := range stocks {
				mean, variance := d.moments(int(firm), stock)
				d.finite = d.finite && mean+variance < beyondReason
			}
		}
	}
	return &next, nil
}

func (out *Outlook) marketRevision() Revision {
	if out.nowcast == nil {
		return Revision{}
	}
	return out.nowcast.Market
}

func (out *Outlook) revision(firm ledger.Firm) Revision {
	if out.nowcast == nil {
		return Revision{}
	}
	return out.nowcast.Firm(firm)
}
