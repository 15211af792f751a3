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
	out.ledger, out.nowcast = l, known.Nowcast
	out.origin = cohorts.originAt(len(cohorts.ends)-1, c.Options.Horizons)
	out.class, out.searchPace = slices.Repeat([]int8{closedClass}, firms), make([]float32, firms)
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
	if err := out.draftFirms(ctx, known.Renamings); err != nil {
		return nil, err
	}
	parallel.Chunks(len(out.dates), 1, func(h, _ int) { out.dates[h].reconcile(out.origin, out.marketRevision()) })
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

// draftFirms fills the drafts, with the network's part.
func (out *Outlook) draftFirms(ctx context.Context, renamings []Renaming) error {
	o, surplus, heirs := out.origin, make([][stocks]float32, len(out.basis)), newSuccession(renamings)
	err := eachPast(ctx, out.ledger, o.series, func(number int, p past, r *reader) {
		if heir := heirs[ledger.Firm(number)]; heir != nil {
			heir.past = past{slices.Clone(p[employed]), slices.Clone(p[unemployed])}
			return
		}
		surplus[number] = o.surplus(p)
		out.draft(ledger.Firm(number), p, 0, r)
	})
	if err != nil {
		return err
	}
	heirs.settle(renamings, o)
	r := newReader(o.series)
	for firm, heir := range heirs {
		if out.draft(firm, heir.past, heir.since, r); heir.renamed && out.basis[firm] != Closed {
			out.basis[firm] = Renamed
		}
	}
	inflow := o.inflow(out.ledger, surplus, nil)
	parallel.Chunks(len(out.dates), 1, func(h, _ int) {
		for firm := range inflow {
			d := &out.dates[h].drafts[firm][employed]
			arriving := d.network * o.arriving(&o.leads[h], inflow[firm])
			d.change, d.network = d.change-d.network+arriving, arriving
		}
	})
	return nil
}

func (out *Outlook) draft(number ledger.Firm, p past, since int, r *reader) {
	out.basis[number], out.searchPace[number] = Closed, 1
	if out.origin.dormant(p) {
		return
	}
	revision := out.revision(number)
	f := r.read(p, out.origin, since, revision.change())
	class := f.class()
	out.basis[number], out.class[number] = f.basis, class
	out.searchPace[number] = float32(f.stocks[unemployed].pace)
	for h := range out.dates {
		d := &out.dates[h]
		x, drafts := f.propose(d.lead, d.due.of(int(number)))
		for stock, variance := range revision.lasting(d.lead) {
			drafts[stock].weigh(&x[stock], &d.fit.Weights[stock][class])
			drafts[stock].variance += float32(variance)
			for e, echo := range d.lead.echoes {
				marks := f.stocks[stock].marks
				d.echoes[int(number)*len(d.lead.echoes)+e][stock] = marks[echo.last] - marks[echo.first]
			}
		}
		d.drafts[number] = drafts
	}
}
