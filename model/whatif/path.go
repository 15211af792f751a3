package whatif

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model/ledger"
)

const chunk = 1 << 13 // firms that a core takes at a time

// path is one future of the market. Its slices are by firm.
type path struct {
	Market
	opening float64
	shocks  []Shock

	employed, unemployed []float64
	hiring               []float64 // workers a day, over the last step
	laidOff              *laidOff  // or nil
	// entrants is the workers a day who come from outside the register. In the baseline they
	// replace those who leave it. Shocks bring in no more, so the other path has the baseline's.
	entrants float64

	// What the shocks in force make of the firms.
	blocked           []bool
	lambda, xi, share []float64
	linked, away      []float64 // the shares of a firm's leavers for each unit of link weight, and outside
	pace              []float64 // of their searches, beside the usual
	pull              []float64

	days     int // the length of step that steps is for
	steps    []step
	scratch  []float64
	arriving []float64
}

func newPath(market Market, opening float64, shocks []Shock) *path {
	firms := len(market.Network.Weight)
	p := &path{
		Market: market, opening: opening, shocks: slices.Clone(shocks), blocked: make([]bool, firms),
		steps: make([]step, firms),
	}
	for _, vector := range []*[]float64{
		&p.employed, &p.unemployed, &p.hiring, &p.lambda, &p.xi, &p.share, &p.linked, &p.away, &p.pull, &p.scratch,
		&p.arriving, &p.pace,
	} {
		*vector = make([]float64, firms)
	}
	for i := range p.shocks {
		p.shocks[i].Firms = slices.Compact(slices.Sorted(slices.Values(shocks[i].Firms)))
	}
	for firm := range firms {
		stock := market.Network.Totals[firm].Stock
		p.employed[firm], p.unemployed[firm] = float64(stock.Employed), float64(stock.Unemployed)
	}
	return p
}

// searching returns a firm's unemployed, with those whom the shocks laid off.
func (p *path) searching(firm int) float64 {
	if p.laidOff == nil {
		return p.unemployed[firm]
	}
	return p.unemployed[firm] + p.laidOff.waiting[firm]
}

func (p *path) total() Stocks {
	total := Stocks{floats.Sum(p.employed), floats.Sum(p.unemployed)}
	if p.laidOff != nil {
		total.Unemployed += floats.Sum(p.laidOff.waiting)
	}
	return total
}

// enforce sets the rates and destinations that hold on a day.
func (p *path) enforce(day int) {
	clear(p.blocked)
	copy(p.lambda, p.Rates.Lambda.Of)
	for _, firm := range p.Shut {
		p.blocked[firm] = true
	}
	for _, shock := range p.shocks {
		if shock.Kind == Layoff || !shock.inForce(day) {
			continue
		}
		for _, firm := range shock.Firms {
			if shock.Kind == Scale {
				p.lambda[firm] *= shock.Size
			} else {
				p.blocked[firm] = true
			}
		}
	}
	for firm, pull := range p.Network.Pull {
		p.pull[firm] = pull
		if p.blocked[firm] {
			p.pull[firm] = 0
		}
	}
	entry := floats.Sum(p.pull)
	if entry > 0 {
		floats.Scale(1/entry, p.pull)
	}
	parallel.Chunks(len(p.pull), chunk, func(lo, hi int) {
		for firm := lo; firm < hi; firm++ {
			p.redirect(firm, entry > 0)
		}
	})
	p.days = 0
}

// redirect turns a firm's leavers away from the firms that do not hire.
//
// In the paper a searcher with k neighbours applies to a given one with chance
// (1 − (1 − v)^k)/k a day. Losing some raises that chance for the others, but
// by less than makes up for them, so searches usually lengthen; with no
// neighbour left they never end. Those who would have moved straight to another
// job are held up in the same proportion, and search instead.
func (p *path) redirect(firm int, entry bool) {
	n := p.Network
	var weight, known, open float64
	reach := func(peer ledger.Firm, w float64) {
		known++
		if !p.blocked[peer] {
			weight, open = weight+w, open+1
		}
	}
	row := n.Links.Row(ledger.Firm(firm))
	for k, peer := range row.Peers {
		reach(peer, float64(row.Out[k])+n.Options.LinkPrior)
	}
	if n.Stay[firm] > 0 {
		reach(ledger.Firm(firm), n.Stay[firm])
	}
	effort, away, pace := 1.0, 0.0, 0.0
	if open > 0 && open < known {
		applies := func(k float64) float64 { return -math.Expm1(k*math.Log1p(-p.opening)) / k }
		effort = applies(open) / applies(known)
	}
	if entry {
		away = n.Away[firm]
	}
	p.linked[firm], p.away[firm] = 0, 0
	if all := effort*weight + away; all > 0 {
		p.linked[firm], p.away[firm], pace = effort/all, away/all, all/n.Weight[firm]
	}
	p.lambda[firm], p.pace[firm] = min(1, p.lambda[firm]), pace
	p.xi[firm] = min(1, p.Rates.Xi.Of[firm]*pace)
	p.share[firm] = 1 - (1-p.Rates.SearchShare.Of[firm])*min(1, pace)
}

// step is one firm's equations over some days with r hires on each:
//
//	L' = ll·L + lr·r    U' = uu·U + ul·L + ur·r
type step struct{ ll, lr, uu, ul, ur float64 }

// then returns the step that takes s and then t.
func (s step) then(t step) step {
	return step{t.ll * s.ll, t.ll*s.lr + t.lr, t.uu * s.uu, t.uu*s.ul + t.ul*s.ll, t.uu*s.ur + t.ul*s.lr + t.ur}
}

func (s step) repeat(times int) step {
	all := step{ll: 1, uu: 1}
	for ; times > 0; times, s = times/2, s.then(s) {
		if times%2 == 1 {
			all = all.then(s)
		}
	}
	return all
}

// advance moves on by some days from the end of a day.
//
// Each firm's own equations are followed exactly, with its hires held constant
// over the step. They depend on who leaves during it, so a long step takes two
// products with P: one from the last step's hires, and one from that estimate.
// Everyone who leaves is accounted for, whatever the length of the step.
func (p *path) advance(day, days int) {
	if day == 0 || slices.ContainsFunc(p.shocks, func(s Shock) bool { return s.Days == day }) {
		p.enforce(day + 1)
	}
	if days != p.days {
		p.days = days
		parallel.Chunks(len(p.steps), chunk, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				p.steps[i] = step{ll: 1 - p.lambda[i], lr: 1, uu: 1 - p.xi[i], ul: p.share[i] * p.lambda[i]}.repeat(
					days)
			}
		})
	}
	if p.laidOff != nil {
		p.place(days)
	}
	if days > 1 {
		p.flow()
		p.hiring, p.arriving = p.arriving, p.hiring
	}
	p.flow()
	parallel.Chunks(len(p.steps), chunk, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			employed, unemployed := p.after(i)
			employed += (p.arriving[i] - p.hiring[i]) * float64(days)
			p.employed[i], p.unemployed[i] = max(0, employed), max(0, unemployed+min(0, employed))
		}
	})
	p.hiring, p.arriving = p.arriving, p.hiring
}

func (p *path) after(firm int) (employed, unemployed float64) {
	s, l, r := &p.steps[firm], p.employed[firm], p.hiring[firm]
	return s.ll*l + s.lr*r, s.uu*p.unemployed[firm] + s.ul*l + s.ur*r
}

// flow sets arriving to the daily hires that the step's leavers make.
func (p *path) flow() {
	outside := parallel.Sum(len(p.steps), chunk, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			employed, unemployed := p.after(i)
			leaving := max(0, (p.employed[i]+p.unemployed[i]-employed-unemployed)/float64(p.days)+p.hiring[i])
			p.scratch[i] = leaving * p.linked[i]
			sum += leaving * p.away[i]
		}
		return sum
	})
	if p.shocks == nil {
		p.entrants = outside
	}
	p.spread(p.arriving, p.entrants)
	if p.laidOff != nil {
		floats.Add(p.arriving, p.laidOff.hiring)
	}
}

// spread sets hires to where some workers go: those in scratch, for each unit of link
// weight, and so many who follow no link.
func (p *path) spread(hires []float64, unlinked float64) {
	n := p.Network
	parallel.Chunks(len(hires), chunk, func(lo, hi int) {
		n.Links.Gather(hires, p.scratch, n.Options.LinkPrior, lo, hi)
		for j := lo; j < hi; j++ {
			hires[j] += n.Stay[j]*p.scratch[j] + unlinked*p.pull[j]
			if p.blocked[j] {
				hires[j] = 0
			}
		}
	})
}
