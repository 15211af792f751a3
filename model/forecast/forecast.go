// Package forecast predicts each firm's employed and unemployed on given dates,
// with 90% intervals, and measures how well it does so.
//
// A forecast is today's stock plus a weighted sum of proposed changes. The main
// ones solve the agent equations for the departures from each firm's long-run
// norm: its own excess decays at its own rates, and that of its neighbours
// reaches it along recent years' moves. Others carry seasons. The
// market's totals are forecast from their own history, and the firms are made to
// add up to them.
//
// [Calibrate] fits the weights and the intervals on the register's past, [Make]
// applies them, and [Backtest] does both from many past days. All three are
// functions of the ledger's days up to the as-of day and of nothing else.
// docs/forecasts.md gives the method and the measured accuracy.
package forecast

import (
	"cmp"
	"context"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Renaming says that a firm's staff passed to another id, which takes over its history.
type Renaming struct {
	From, To ledger.Firm
	Day      model.Day
	Workers  int32
}

// Make returns the forecasts as of a day, which must be the one that c was made
// for or a later one. It fails only if the context ends or the ledger has
// forgotten days that [Options.History] asks for.
func Make(ctx context.Context, l *ledger.Ledger, asOf model.Day, c *Calibration, renamings []Renaming) (*Outlook, error) {
	if len(c.Fits) == 0 {
		return &Outlook{AsOf: asOf, Horizons: []Horizon{}, Record: c.Record, basis: make([]Basis, l.Names().Len())}, nil
	}
	m, err := prepare(ctx, l, asOf, c, renamings)
	if err != nil {
		return nil, err
	}
	return m.finish(arrivals(l, m.origin, m.shed, nil)), nil
}

// maker holds the drafts of all firms at one origin.
type maker struct {
	*Calibration
	series *series
	origin *origin
	basis  []Basis
	class  []int8
	shed   []float32         // by firm and horizon
	drafts [][][stocks]draft // by horizon and firm
	echoes [][]level         // by horizon, then firm and echo: the changes over it
}

func prepare(ctx context.Context, l *ledger.Ledger, asOf model.Day, c *Calibration, renamings []Renaming) (*maker, error) {
	if err := remembers(l, asOf, c.Options.Years); err != nil {
		return nil, err
	}
	firms, s := l.Names().Len(), newSeries(l, asOf, c.Options.Years)
	m := &maker{
		Calibration: c, series: s, origin: s.origin(asOf, c.Options.Horizons),
		basis: make([]Basis, firms), class: make([]int8, firms), shed: make([]float32, firms*len(c.Fits)),
	}
	for _, lead := range m.origin.leads {
		m.drafts = append(m.drafts, make([][stocks]draft, firms))
		m.echoes = append(m.echoes, make([]level, firms*len(lead.echoes)))
	}
	kept := map[ledger.Firm]*past{}
	for _, r := range renamings {
		kept[r.From], kept[r.To] = new(past), new(past)
	}
	sweep := newSweep(l, s.from, asOf, m.origin)
	err := sweep.run(ctx, func(number int, p *past) {
		m.draft(number, p)
		if copied := kept[ledger.Firm(number)]; copied != nil {
			*copied = past{slices.Clone(p.full), slices.Clone(p.stocks)}
		}
	})
	if err != nil {
		return nil, err
	}
	for _, r := range slices.SortedStableFunc(slices.Values(renamings), func(a, b Renaming) int { return cmp.Compare(a.Day, b.Day) }) {
		kept[r.To].inherit(kept[r.From], r, sweep, m.origin)
		m.draft(int(r.From), kept[r.From])
		if m.draft(int(r.To), kept[r.To]); m.basis[r.To] != Closed {
			m.basis[r.To] = Renamed
		}
	}
	return m, nil
}

// inherit takes over the history of a firm's staff, as if they had always been
// here, and leaves that firm with the few whom it still has. Its searchers
// stay with it, and its leavers count as having searched as often as the market's.
func (p *past) inherit(from *past, r Renaming, s *sweep, o *origin) {
	remaining := from.full[o.cut].stock[employed]
	for cut, day := range s.full {
		heir, old := &p.full[cut], &from.full[cut]
		moved := int32(0)
		if day >= r.Day {
			moved = min(r.Workers, old.separations)
		}
		heir.stock[employed] += max(0, old.stock[employed]-remaining)
		heir.moment[employed] += old.moment[employed] + int64(max(0, remaining-old.stock[employed]))*int64(day)
		heir.separations += old.separations - moved
		heir.searchStarts += int32(o.pace.searching * float64(old.separations-moved))
		old.stock[employed], old.moment[employed], old.separations, old.searchStarts = remaining, 0, 0, 0
	}
	for cut := range s.stocks {
		p.stocks[cut][employed] += max(0, from.stocks[cut][employed]-remaining)
		from.stocks[cut][employed] = remaining
	}
}

func (m *maker) draft(number int, p *past) {
	var f firm
	f.read(p, m.origin)
	class, restlessness := f.class(), f.restlessness()
	m.basis[number], m.class[number] = f.basis, int8(class)
	for h := range m.origin.leads {
		lead := &m.origin.leads[h]
		for e, echo := range lead.echoes {
			first, last := f.opening(echo.year).stock, p.stocks[echo.cut]
			m.echoes[h][number*len(lead.echoes)+e] = level{last[employed] - first[employed], last[unemployed] - first[unemployed]}
		}
		drafts := &m.drafts[h][number]
		if f.idle {
			*drafts = [stocks]draft{}
			continue
		}
		r := f.respond(lead)
		m.shed[number*len(m.Fits)+h] = f.shed(r)
		x := f.propose(lead, r)
		for stock := range drafts {
			drafts[stock] = f.draft(lead, r, stock, restlessness)
			drafts[stock].weigh(&x[stock], &m.Fits[h].Weights[stock][class])
		}
	}
}

// finish makes the firms add up to the market. arriving is by firm and horizon.
func (m *maker) finish(arriving []float64) *Outlook {
	o := &Outlook{AsOf: m.origin.day, Record: m.Record, basis: m.basis}
	for h := range m.Fits {
		lead := &m.origin.leads[h]
		d := dated{
			lead: lead, fit: &m.Fits[h], class: m.class, drafts: m.drafts[h], echoes: m.echoes[h],
			arriving: arriving, horizon: h, horizons: len(m.Fits),
		}
		for stock, x := range m.series.proposeMarket(m.origin, lead) {
			d.market[stock] = m.Fits[h].Market[stock].predict(m.origin, lead, stock, &x)
		}
		o.dates = append(o.dates, d)
	}
	parallel.Chunks(len(o.dates), 1, func(h, _ int) { o.dates[h].reconcile() })
	for _, d := range o.dates {
		e, u := d.market[employed], d.market[unemployed]
		o.Horizons = append(o.Horizons, Horizon{
			Days: d.lead.days, Date: o.AsOf + model.Day(d.lead.days), Calibrated: d.fit.Calibrated,
			Market:           Stocks{spread(e.mean, e.variance, e.freedom), spread(u.mean, u.variance, u.freedom)},
			NewFirmsEmployed: e.newFirms, NewFirmsUnemployed: u.newFirms,
		})
	}
	return o
}
