package forecast

import (
	"context"
	"slices"

	"github.com/laborflow/laborflow/model/ledger"
)

// draftFirms fills the drafts of the wanted firms, or of all if wanted is nil, and returns
// their surplus. The network's part of a draft is for one arrival.
func (out *Outlook) draftFirms(ctx context.Context, wanted []bool) ([][stocks]float32, error) {
	o, surplus, heirs := out.origin, make([][stocks]float32, len(out.basis)), newSuccession(out.renamings)
	err := eachPast(ctx, out.ledger, o.series, wanted, func(number int, p past, r *reader) {
		if heir := heirs[ledger.Firm(number)]; heir != nil {
			heir.past = past{slices.Clone(p[employed]), slices.Clone(p[unemployed])}
			return
		}
		surplus[number] = o.surplus(p)
		out.draft(ledger.Firm(number), p, 0, r)
	})
	if err != nil {
		return nil, err
	}
	heirs.settle(out.renamings, o)
	r := newReader(o.series)
	for firm, heir := range heirs {
		out.draft(firm, heir.past, heir.since, r)
		if heir.renamed && out.basis[firm] != Closed {
			out.basis[firm] = Renamed
		}
	}
	return surplus, nil
}

func (out *Outlook) draft(number ledger.Firm, p past, since int, r *reader) {
	if out.origin.dormant(p) {
		out.basis[number], out.class[number], out.searchPace[number] = Closed, closedClass, 1
		for h := range out.dates {
			out.dates[h].drafts[number] = [stocks]draft{}
			clear(out.dates[h].echoesOf(number))
		}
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
		echoes := d.echoesOf(number)
		for stock, variance := range revision.lasting(d.lead) {
			drafts[stock].weigh(&x[stock], &d.fit.Weights[stock][class])
			drafts[stock].variance += float32(variance)
			marks := f.stocks[stock].marks
			for e, echo := range d.lead.echoes {
				echoes[e][stock] = marks[echo.last] - marks[echo.first]
			}
		}
		d.drafts[number] = drafts
	}
}

// receive gives one horizon's drafts, of the firms that draftFirms wanted, their arrivals
// through the network.
func (out *Outlook) receive(horizon int, wanted []bool) {
	for firm, inflow := range out.inflow {
		if wanted == nil || wanted[firm] {
			d := &out.dates[horizon].drafts[firm][employed]
			arriving := d.network * out.origin.arriving(&out.origin.leads[horizon], inflow)
			d.change, d.network = d.change-d.network+arriving, arriving
		}
	}
}
