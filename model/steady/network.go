// Package steady finds where today's flows of workers would settle: the Λ̃
// system of López, Guerrero and Axtell.
//
// With X_i = λ_i·L_i the daily flow out of firm i's jobs, and P_ji the chance
// that a leaver of i is next employed, or replaced, at j, it solves
//
//	(P − I)·X = 0,   Σ (1/λ_i + a_i/ξ_i)·X_i = H
//
// for a workforce H. The steady stocks are L = X/λ and U = a·X/ξ.
package steady

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model/ledger"
)

// Market says whether workers leave and enter the register.
type Market string

const (
	// Open replaces those who exit by entrants, whom firms attract as they have
	// in the window.
	Open Market = "open"
	// Closed is the paper's: everybody moves along links, and each connected
	// group of firms keeps its own workforce.
	Closed Market = "closed"
)

// Options define the network and how exactly it is solved.
type Options struct {
	Market Market
	// LinkPrior is added to the moves in both directions of every link. Without
	// it a firm that nobody left in the window would absorb everyone.
	LinkPrior float64
	// GlobalPrior is added to each firm's exits and entrants in the open market.
	GlobalPrior float64
	// Tolerance is the relative L1 error to reach.
	Tolerance float64
}

// DefaultOptions returns the open market, priors of 0.5 and a tolerance of 1e-6.
func DefaultOptions() Options {
	return Options{Market: Open, LinkPrior: 0.5, GlobalPrior: 0.5, Tolerance: 1e-6}
}

// Validate returns an error unless the options define one solution.
func (o Options) Validate() error {
	switch {
	case o.Market != Open && o.Market != Closed:
		return fmt.Errorf("market is %q: give %s or %s", string(o.Market), Open, Closed)
	case !positive(o.LinkPrior):
		return fmt.Errorf("link-prior is %v: give a number above 0, such as 0.5", o.LinkPrior)
	case !positive(o.GlobalPrior):
		return fmt.Errorf("global-prior is %v: give a number above 0, such as 0.5", o.GlobalPrior)
	case !(o.Tolerance >= 1e-10 && o.Tolerance <= 0.01):
		return fmt.Errorf("tolerance is %v: give a number from 1e-10 to 0.01", o.Tolerance)
	}
	return nil
}

func positive(x float64) bool { return x > 0 && x <= math.MaxFloat64 }

// Network is the matrix P of a window. With m_ij the moves from i to j, and
// w_ij = m_ij + LinkPrior wherever i and j are linked,
//
//	P_ji = (w_ij + Away_i·Pull_j) / Weight_i
//
// Its slices are by ledger.Firm. It never changes, and must not be modified.
type Network struct {
	Options Options
	Totals  []ledger.Totals
	Links   *ledger.Links
	// Weight is Σ_k w_ik + Away_i, and zero for a firm that takes no part.
	Weight []float64
	// Stay is w_ii. It equals Weight for an isolated firm in the closed market.
	Stay []float64
	// Away weighs leaving the register, and Pull, which sums to 1, is where
	// entrants go. Both are all zero in the closed market.
	Away, Pull []float64
}

// chunk is how many firms a core takes at a time.
const chunk = 1 << 13

// NewNetwork builds P, in time proportional to the number of firms. Every firm
// with a link must take part, as it does in a [ledger.Window].
func NewNetwork(totals []ledger.Totals, links *ledger.Links, options Options) (*Network, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	firms := len(totals)
	if links.Firms() != firms {
		return nil, fmt.Errorf("links are for %d firms and totals for %d", links.Firms(), firms)
	}
	n := &Network{
		Options: options, Totals: totals, Links: links,
		Weight: make([]float64, firms), Stay: make([]float64, firms),
		Away: make([]float64, firms), Pull: make([]float64, firms),
	}
	pull := parallel.Sum(firms, chunk, func(lo, hi int) float64 {
		for firm := lo; firm < hi; firm++ {
			n.weigh(firm)
		}
		return floats.Sum(n.Pull[lo:hi])
	})
	if options.Market == Open && pull == 0 {
		for firm, weight := range n.Weight {
			if weight > 0 {
				n.Pull[firm] = 1
				pull++
			}
		}
	}
	if pull > 0 {
		floats.Scale(1/pull, n.Pull)
	}
	return n, nil
}

func (n *Network) weigh(firm int) {
	totals := &n.Totals[firm]
	sums, peers := n.Links.Sums(ledger.Firm(firm))
	if peers == 0 && !totals.TakesPart() {
		return
	}
	if sums.Recalls > 0 {
		n.Stay[firm] = float64(sums.Recalls) + n.Options.LinkPrior
	}
	if n.Options.Market == Open {
		n.Away[firm] = float64(totals.Exits) + n.Options.GlobalPrior
		n.Pull[firm] = float64(max(0, totals.Hires-sums.In-sums.Recalls))
		if totals.Employed > 0 {
			n.Pull[firm] += n.Options.GlobalPrior
		}
	} else if peers == 0 {
		n.Stay[firm] = 1
	}
	n.Weight[firm] = float64(sums.Out) + n.Options.LinkPrior*float64(peers) + n.Stay[firm] + n.Away[firm]
}

// Apply sets dst = P·x: where those who leave each firm, x, are next employed.
// It overwrites scratch. All three have one value for each firm.
func (n *Network) Apply(dst, x, scratch []float64) {
	away := parallel.Sum(len(x), chunk, func(lo, hi int) float64 {
		for i := lo; i < hi; i++ {
			scratch[i] = 0
			if n.Weight[i] > 0 {
				scratch[i] = x[i] / n.Weight[i]
			}
		}
		return floats.Dot(n.Away[lo:hi], scratch[lo:hi])
	})
	parallel.Chunks(len(x), chunk, func(lo, hi int) {
		n.Links.Gather(dst, scratch, n.Options.LinkPrior, lo, hi)
		for j := lo; j < hi; j++ {
			dst[j] += n.Stay[j]*scratch[j] + away*n.Pull[j]
		}
	})
}

// numberGroups numbers the sets of firms that share a workforce: one in the open
// market, the connected components in the closed one. group starts as zeros. A
// firm that takes no part is left in group 0, where it holds nobody.
func (n *Network) numberGroups(group []int32) (count int) {
	if n.Options.Market == Open {
		return 1
	}
	seen := make([]bool, len(group))
	var stack []ledger.Firm
	for root, weight := range n.Weight {
		if seen[root] || weight == 0 {
			continue
		}
		seen[root], stack = true, append(stack, ledger.Firm(root))
		for len(stack) > 0 {
			firm := stack[len(stack)-1]
			group[firm], stack = int32(count), stack[:len(stack)-1]
			for _, peer := range n.Links.Row(firm).Peers {
				if !seen[peer] {
					seen[peer], stack = true, append(stack, peer)
				}
			}
		}
		count++
	}
	return max(count, 1)
}
