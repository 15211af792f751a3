package forecast

import (
	"math"

	"github.com/laborflow/laborflow/model/ledger"
)

// dated is all forecasts to one date. It keeps the drafts, and finishes a firm's
// when asked: most are read once, and a table of them would double the memory.
type dated struct {
	lead              *lead
	fit               *fit
	due               announcements
	market            [stocks]total
	topUp, topUpAlone pair // see draft.finish and draft.alone
	finite            bool

	// By firm, and then by echo.
	class  []int8
	drafts [][stocks]draft
	echoes []level // the change over each
}

// beyondReason is above any forecast, and no NaN is below it.
const beyondReason = 1e15

func (d *dated) echoesOf(firm ledger.Firm) []level {
	return d.echoes[int(firm)*len(d.lead.echoes):][:len(d.lead.echoes)]
}

// reconcile forecasts the market and makes the firms add up to it. It then sets the
// market's means to what they do add up to, as none can fall below zero.
func (d *dated) reconcile(o *origin, revision Revision) {
	var deviations float64
	for stock, x := range o.proposeMarket(d.lead, d.due.market) {
		total := &d.market[stock]
		*total = d.fit.Market[stock].predict(o, d.lead, stock, &x)
		total.variance += revision.lasting(d.lead)[stock]
		var sum balance
		var now float64
		for firm := range d.drafts {
			sum.add(&d.drafts[firm][stock], 1)
			now += float64(d.drafts[firm][stock].now)
			if stock == employed && d.class[firm] == closedClass { // it may have announced an opening
				total.newFirms += max(0, d.fit.Market[stock].Weights[announced]*float64(d.due.of(firm).starts))
			}
		}
		sum.change += now - total.now // the firms' nowcasts need not add up to the market's
		d.topUp[stock], d.topUpAlone[stock] = sum.topUp(total)
		total.mean = total.newFirms
		for firm := range d.drafts {
			mean, variance := d.moments(firm, stock)
			total.mean, deviations = total.mean+mean, deviations+math.Sqrt(variance)
		}
	}
	d.finite = d.market[employed].mean+d.market[unemployed].mean+deviations < beyondReason
}

// moments returns a firm's mean and the model's variance. Both are zero for an
// empty stock of a closed firm, and only then is the variance.
func (d *dated) moments(firm, stock int) (mean, variance float64) {
	draft := &d.drafts[firm][stock]
	if d.class[firm] == closedClass && draft.now == 0 {
		return 0, 0
	}
	return draft.finish(d.topUp[stock])
}

func (d *dated) estimate(firm, stock int) Estimate {
	mean, variance := d.moments(firm, stock)
	if variance == 0 {
		return Estimate{}
	}
	return d.fit.interval(stock, d.class[firm], mean, variance)
}
