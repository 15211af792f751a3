package whatif

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model/ledger"
)

// Searches says how searches end by their age. A forecast's outlook is one.
type Searches interface {
	// SearchHazard returns the summed hazard of finding work in the first so many days of a
	// search from a firm. Any goroutine may call it.
	SearchHazard(firm ledger.Firm, days int) float64
	// SearchLimit returns the days after which a search expires.
	SearchLimit() int
}

// laidOff is the cohort that closures and layoffs leave searching. It survives by age, as
// in a forecast. Its slices are by firm.
type laidOff struct {
	age     int
	waiting []float64 // at the firm that they left
	hiring  []float64 // of them a day, over the last step
	hired   []float64 // of them so far
}

// layOff strikes with the closures and layoffs, and returns how many lose their jobs.
func (p *path) layOff() (workers float64) {
	firms, searching := len(p.employed), p.unemployed
	if p.Searches != nil {
		searching = make([]float64, firms)
	}
	for _, shock := range p.shocks {
		if shock.Kind == Close {
			shock.Size = 1
		} else if shock.Kind != Layoff {
			continue
		}
		for _, firm := range shock.Firms {
			n := shock.Size * p.employed[firm]
			p.employed[firm] -= n
			searching[firm] += n
			workers += n
		}
	}
	if p.Searches != nil && workers > 0 {
		p.laidOff = &laidOff{waiting: searching, hiring: make([]float64, firms), hired: make([]float64, firms)}
	}
	return workers
}

// place moves the cohort on by some days, which must not span its limit. Those who find
// work go where the firm's leavers have gone, and the rest leave the register at the limit.
func (p *path) place(days int) {
	c, n, limit := p.laidOff, p.Network, p.Searches.SearchLimit()
	if c.age >= limit {
		clear(c.hiring)
		return
	}
	elsewhere := parallel.Sum(len(c.waiting), chunk, func(lo, hi int) (sum float64) {
		for i := lo; i < hi; i++ {
			p.scratch[i] = 0
			// Of the weight on leaving the register, only the prior stands for jobs at unlinked firms.
			unlinked := p.away[i] * n.Options.GlobalPrior / max(n.Away[i], n.Options.GlobalPrior)
			open := 1 - p.away[i] + unlinked
			if c.waiting[i] == 0 || p.linked[i] == 0 || open <= 0 {
				continue
			}
			usual := n.Weight[i] - n.Away[i] + min(n.Away[i], n.Options.GlobalPrior)
			firm := ledger.Firm(i)
			hazard := p.Searches.SearchHazard(firm, c.age+days) - p.Searches.SearchHazard(firm, c.age)
			found := c.waiting[i] * -math.Expm1(-hazard*open*p.pace[i]*n.Weight[i]/usual)
			c.waiting[i] -= found
			p.scratch[i] = found / float64(days) * p.linked[i] / open
			sum += found / float64(days) * unlinked / open
		}
		return sum
	})
	p.spread(c.hiring, elsewhere)
	floats.AddScaled(c.hired, float64(days), c.hiring)
	c.age += days
	if c.age >= limit {
		clear(c.waiting)
	}
}
