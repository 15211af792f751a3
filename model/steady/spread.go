package steady

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/model/ledger"
)

// firstStep returns a first guess at the step: what each firm lacks, after passing
// that on wherever it is much for the firm's number of links. A few events leave
// nearly all of the residual at a few firms, and following their links alone saves
// two sweeps over everybody's.
func (r *relaxation) firstStep(residual float64) []float64 {
	const (
		passes     = 4
		overUsual  = 3   // how many times the mean for each link is much
		worthwhile = 0.1 // the share of the residual that a pass must move
	)
	left, passed := r.scaled, r.gathered
	copy(left, r.lack)
	clear(passed)
	much := overUsual * residual / float64(r.Links.Len()+1) // for one link
	for range passes {
		var moved float64
		for firm, own := range left {
			if math.Abs(own) <= 2*much {
				continue
			}
			if _, peers := r.Links.Sums(ledger.Firm(firm)); peers > 0 && math.Abs(own) > much*float64(peers+1) {
				r.passOn(left, firm)
				passed[firm], moved = passed[firm]+own, moved+math.Abs(own)
			}
		}
		if moved < worthwhile*residual {
			break
		}
	}
	floats.Add(passed, left)
	return passed
}

// passOn sends what is left at a firm along its links.
func (r *relaxation) passOn(left []float64, firm int) {
	row, each := r.Links.Row(ledger.Firm(firm)), left[firm]*r.perWeight[firm]
	left[firm] = 0
	for k, peer := range row.Peers {
		left[peer] += each * (float64(row.Out[k]) + r.Options.LinkPrior)
	}
}
