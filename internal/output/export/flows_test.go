package export

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/disclose"
	"github.com/laborflow/laborflow/model/ledger"
)

const groups, firmsInGroup = 5, 12

func flowsOf(moves []ledger.Move) *flowTable {
	g := &directory.Grouping{Names: make([]string, groups)}
	for firm := range groups * firmsInGroup {
		g.Of = append(g.Of, int32(firm/firmsInGroup))
	}
	return protectFlows(&ledger.Window{Links: ledger.NewLinks(len(g.Of), moves)}, g, disclose.DefaultRules())
}

func TestAFlowIsJudgedAtBothEnds(t *testing.T) {
	for name, c := range map[string]struct {
		from, to int // the number of firms at each end
		want     disclose.Status
	}{
		"many to many": {6, 6, disclose.Published}, "many to one": {6, 1, disclose.TooFew},
		"one to many": {1, 6, disclose.TooFew},
	} {
		var moves []ledger.Move
		for n := range 6 {
			from, to := ledger.Firm(n%c.from), ledger.Firm(firmsInGroup+n%c.to)
			moves = append(moves, ledger.Move{From: from, To: to, Count: 2})
		}
		if got := flowsOf(moves).flows[0]; got.Status != c.want || got.Value != 12 {
			t.Errorf("%s: got %+v", name, got.Cell)
		}
	}
}

// fixed counts the flows that a reader works out from every row's and column's sum
// and the flows that are shown: those that add nothing to the rank of the margins.
func fixed(flows []*flow, hidden func(*flow) bool) (n int) {
	flows = slices.DeleteFunc(slices.Clone(flows), func(f *flow) bool { return !hidden(f) })
	rank := func(alone int) int {
		known := mat.NewDense(2*groups+1, len(flows), nil)
		for i, f := range flows {
			known.Set(int(f.groups[leaving]), i, 1)
			known.Set(groups+int(f.groups[arriving]), i, 1)
		}
		if alone >= 0 {
			known.Set(2*groups, alone, 1)
		}
		var svd mat.SVD
		svd.Factorize(known, mat.SVDNone)
		return svd.Rank(1e-9)
	}
	for i := range flows {
		if rank(i) == rank(-1) {
			n++
		}
	}
	return n
}

func TestMarginsGiveAwayNoFlow(t *testing.T) {
	var shown, all, leakyWithout int
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		moves := make([]ledger.Move, 150)
		for i := range moves {
			firm := func() ledger.Firm { return ledger.Firm(random.IntN(groups * firmsInGroup)) }
			moves[i] = ledger.Move{From: firm(), To: firm(), Count: 1 + random.Int32N(3)}
		}
		table := flowsOf(moves)
		if n := fixed(table.flows, (*flow).hidden); n > 0 {
			t.Errorf("seed %d: %d flows are recovered", seed, n)
		}
		leakyWithout += min(1, fixed(table.flows, func(f *flow) bool {
			return f.hidden() && f.Status != disclose.Complementary
		}))
		all, shown = all+len(table.flows), shown+len(slices.DeleteFunc(table.flows, (*flow).hidden))
	}
	t.Logf("%d of %d flows are shown; %d registers leak under the three rules alone", shown, all, leakyWithout)
	if shown < all/3 || leakyWithout < 30 {
		t.Error("the test should publish much, and leak without the further suppressions")
	}
}
