package steady

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"gonum.org/v1/gonum/mat"

	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
)

type problem struct {
	totals []ledger.Totals
	moves  []ledger.Move
	rates  rates.Rates
}

func (p *problem) addFirm(totals ledger.Totals, lambda, xi, share float64) {
	p.totals = append(p.totals, totals)
	p.rates.Lambda.Of = append(p.rates.Lambda.Of, lambda)
	p.rates.Xi.Of = append(p.rates.Xi.Of, xi)
	p.rates.SearchShare.Of = append(p.rates.SearchShare.Of, share)
}

func (p *problem) addRandomFirms(random *rand.Rand, n int) {
	for range n {
		p.addFirm(ledger.Totals{
			Stock: ledger.Stock{Employed: random.Int32N(3) * random.Int32N(50), Unemployed: random.Int32N(3)},
			Flows: ledger.Flows{Hires: random.Int32N(8), Exits: random.Int32N(3)}, JobDays: 1,
		}, math.Exp(-4-4*random.Float64()), math.Exp(-2-3*random.Float64()), 0.1+0.9*random.Float64())
	}
}

func (p *problem) link(from, to int, count int32) {
	p.moves = append(p.moves, ledger.Move{From: ledger.Firm(from), To: ledger.Firm(to), Count: count})
}

func (p *problem) network(t testing.TB, market Market) *Network {
	options := DefaultOptions()
	options.Market = market
	network, err := NewNetwork(p.totals, ledger.NewLinks(len(p.totals), p.moves), options)
	if err != nil {
		t.Fatal(err)
	}
	return network
}

func (p *problem) solve(t *testing.T, market Market, previous []float64) *Solution {
	t.Helper()
	solution, err := Solve(p.network(t, market), &p.rates, previous)
	if err != nil {
		t.Fatalf("%s market: %v", market, err)
	}
	return solution
}

// denseP writes out P from its definition, and returns it with the groups of
// firms that share a workforce.
func (p *problem) denseP(market Market) (*mat.Dense, [][]int) {
	n := len(p.totals)
	m, transition, graph := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), simple.NewUndirectedGraph()
	for _, move := range p.moves {
		m.Set(int(move.From), int(move.To), m.At(int(move.From), int(move.To))+float64(move.Count))
	}
	pull := make([]float64, n)
	for j, totals := range p.totals {
		graph.AddNode(simple.Node(j))
		pull[j] = max(0, float64(totals.Hires)-mat.Sum(m.ColView(j))) + 0.5*float64(min(1, totals.Employed))
	}
	if floats.Sum(pull) == 0 {
		floats.AddConst(1, pull)
	}
	floats.Scale(1/floats.Sum(pull), pull)
	for i := range n {
		column := make([]float64, n)
		for j := range n {
			linked := m.At(i, j)+m.At(j, i) > 0
			if linked {
				column[j] = m.At(i, j) + 0.5
			}
			if market == Open {
				column[j] += (float64(p.totals[i].Exits) + 0.5) * pull[j]
			}
			if i != j && (linked || market == Open && i == 0) {
				graph.SetEdge(simple.Edge{F: simple.Node(i), T: simple.Node(j)})
			}
		}
		if floats.Sum(column) == 0 {
			column[i] = 1
		}
		floats.Scale(1/floats.Sum(column), column)
		transition.SetCol(i, column)
	}
	var groups [][]int
	for _, nodes := range topo.ConnectedComponents(graph) {
		var group []int
		for _, node := range nodes {
			group = append(group, int(node.ID()))
		}
		groups = append(groups, group)
	}
	return transition, groups
}

// dense solves the paper's Λ̃ by LU, and returns employed followed by unemployed.
func (p *problem) dense(t *testing.T, market Market) []float64 {
	n, lambda, xi, share := len(p.totals), p.rates.Lambda.Of, p.rates.Xi.Of, p.rates.SearchShare.Of
	system, groups := p.denseP(market)
	for i := range n {
		system.Set(i, i, system.At(i, i)-1)
	}
	workforce := make([]float64, n)
	for _, group := range groups {
		row := make([]float64, n)
		for _, i := range group {
			row[i] = 1/lambda[i] + share[i]/xi[i]
			workforce[group[0]] += float64(p.totals[i].Employed + p.totals[i].Unemployed)
		}
		system.SetRow(group[0], row)
	}
	var x mat.VecDense
	if err := x.SolveVec(system, mat.NewVecDense(n, workforce)); err != nil {
		t.Fatal(err)
	}
	stocks := make([]float64, 2*n)
	for i := range n {
		stocks[i], stocks[n+i] = x.AtVec(i)/lambda[i], share[i]*x.AtVec(i)/xi[i]
	}
	return stocks
}

// check holds a solution to the promised relative L1 error, and to conserving
// the workforce within rounding.
func (p *problem) check(t *testing.T, name string, got *Solution, want []float64) {
	t.Helper()
	var workforce float64
	for _, totals := range p.totals {
		workforce += float64(totals.Employed + totals.Unemployed)
	}
	stocks := slices.Concat(got.Employed, got.Unemployed)
	if distance := floats.Distance(stocks, want, 1); !(distance <= 1e-6*workforce) || floats.Min(stocks) < 0 {
		t.Fatalf("%s: L1 error %g of a workforce of %g by %s after %d iterations",
			name, distance, workforce, got.Method, got.Iterations)
	}
	if sum := floats.Sum(stocks); !scalar.EqualWithinRel(sum, workforce, 1e-12) {
		t.Fatalf("%s: the workforce is %v, want %v", name, sum, workforce)
	}
}

func TestWorkedCaseFromSciPy(t *testing.T) {
	type stocks struct {
		Employed   float64 `json:"steady_employed"`
		Unemployed float64 `json:"steady_unemployed"`
	}
	var worked struct {
		Firms []struct {
			ledger.Stock
			ledger.Flows
			Lambda, Xi   float64
			Share        float64 `json:"search_share"`
			Open, Closed stocks
		}
		Moves []struct {
			From, To string
			Count    int32
		}
	}
	text, err := os.ReadFile("testdata/steady.json")
	if err := errors.Join(err, json.Unmarshal(text, &worked)); err != nil || len(worked.Firms) != 7 {
		t.Fatalf("%d firms, %v", len(worked.Firms), err)
	}
	var p problem
	for _, firm := range worked.Firms {
		p.addFirm(ledger.Totals{Stock: firm.Stock, Flows: firm.Flows}, firm.Lambda, firm.Xi, firm.Share)
	}
	for _, move := range worked.Moves {
		p.link(int(move.From[0]-'A'), int(move.To[0]-'A'), move.Count)
	}
	open, closed := p.solve(t, Open, nil), p.solve(t, Closed, nil)
	for i, firm := range worked.Firms {
		got := []float64{open.Employed[i], open.Unemployed[i], closed.Employed[i], closed.Unemployed[i]}
		if want := []float64{
			firm.Open.Employed, firm.Open.Unemployed, firm.Closed.Employed, firm.Closed.Unemployed,
		}; !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("firm %c: got %v, want %v", 'A'+i, got, want)
		}
	}
}

func TestColdWarmAndEliminationAgreeWithADenseSolve(t *testing.T) {
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 4))
		var p problem
		previous := map[Market][]float64{}
		for range 2 { // the second time, firms and links have come and gone
			p.addRandomFirms(random, 1+random.IntN(1+int(seed)/2))
			n := len(p.totals)
			p.moves = p.moves[:len(p.moves)*3/4]
			for range random.IntN(1 + n*int(seed%4)) {
				from, to := random.IntN(n), random.IntN(n)
				if seed%3 == 0 && (from+to)%2 == 0 { // bipartite
					continue
				}
				p.link(from, to, 1+random.Int32N(1<<random.IntN(12)))
			}
			for _, market := range []Market{Open, Closed} {
				name, want := fmt.Sprintf("seed %d, %d firms, %s", seed, n, market), p.dense(t, market)
				p.check(t, name+", cold", p.solve(t, market, nil), want)
				p.check(t, name+", from rubbish",
					p.solve(t, market, []float64{math.NaN(), -1, math.Inf(1), 1e300}), want)
				warm := p.solve(t, market, previous[market])
				p.check(t, name+", warm", warm, want)
				previous[market] = warm.Flow

				system := newSystem(p.network(t, market), new(workspace))
				exact := &Solution{Method: Elimination}
				z := make([]float64, n)
				if !system.eliminate(z) || !exact.fill(system, z, &p.rates) {
					t.Fatalf("%s: elimination failed", name)
				}
				p.check(t, name, exact, want)
			}
		}
	}
}

func TestApplyIsTheProductWithP(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 5))
	var p problem
	p.addRandomFirms(random, 300)
	x, got := make([]float64, 300), make([]float64, 300)
	for i := range x {
		x[i] = random.Float64()
		p.link(random.IntN(300), random.IntN(300)/2, 1+random.Int32N(5))
	}
	for _, market := range []Market{Open, Closed} {
		var want mat.VecDense
		transition, _ := p.denseP(market)
		want.MulVec(transition, mat.NewVecDense(300, x))
		p.network(t, market).Apply(got, x, make([]float64, 300))
		if !floats.EqualApprox(got,
			want.RawVector().Data, 1e-12) {
			t.Errorf("%s: got %v, want %v", market, got[:5], want.RawVector().Data[:5])
		}
	}
}

// On a tree the chain is reversible, so X_j/X_i = P_ji/P_ij gives the exact flows.
func TestLongChainsAreSolvedExactly(t *testing.T) {
	for name, back := range map[string]int32{"even": 1, "drifting": 0} {
		const n = 4000
		var p problem
		p.addRandomFirms(rand.New(rand.NewPCG(1, 6)), n)
		for i := 1; i < n; i++ {
			p.link(i-1, i, 1)
			p.link(i, i-1, back)
		}
		previous := slices.Repeat([]float64{1}, n)
		floats.AddConst(5, previous[:n/2])
		got, ratio := p.solve(t, Closed, previous), 1.5/(float64(back)+0.5)
		for i := n - 12; i < n-2; i++ {
			if !scalar.EqualWithinRel(got.Flow[i+1]/got.Flow[i], ratio, 1e-5) {
				t.Fatalf("%s chain by %s: X[%d]/X[%d] = %v, want %v",
					name, got.Method, i+1, i, got.Flow[i+1]/got.Flow[i], ratio)
			}
		}
		if back == 1 && !scalar.EqualWithinRel(got.Flow[1], got.Flow[n-2], 1e-6) {
			t.Errorf("even chain by %s: the ends have flows %v and %v", got.Method, got.Flow[1], got.Flow[n-2])
		}
	}
}

func TestBarelyConnectedHalves(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 7))
	var p problem
	p.addRandomFirms(random, 80)
	for i := range 800 {
		p.link(i%2*40+random.IntN(40), i%2*40+random.IntN(40), 1+random.Int32N(20000))
	}
	p.link(0, 79, 1)
	p.check(t, "halves", p.solve(t, Closed, nil), p.dense(t, Closed))
}

func TestWarmStartFromTheSolutionNeedsNoIteration(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 8))
	var p problem
	p.addRandomFirms(random, 30000)
	p.totals[7] = ledger.Totals{} // takes no part
	for range 90000 {
		p.link(8+random.IntN(29000), 8+random.IntN(1+random.IntN(29000)), 1)
	}
	for _, market := range []Market{Open, Closed} {
		cold := p.solve(t, market, nil)
		warm := p.solve(t, market, cold.Flow)
		if cold.Warm || cold.Iterations == 0 || !warm.Warm || warm.Iterations > 0 || warm.Employed[7] != 0 {
			t.Errorf("%s: cold took %d iterations and warm %d; an absent firm holds %v",
				market, cold.Iterations, warm.Iterations, warm.Employed[7])
		}
		tight := p.network(t, market)
		tight.Options.Tolerance = 1e-10
		exact, err := Solve(tight, &p.rates, nil)
		if err != nil {
			t.Fatal(err)
		}
		p.check(t, "large", cold, slices.Concat(exact.Employed, exact.Unemployed))
	}
}

func TestAReusedSolverGivesTheSameBitsAndTheTrueResidual(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 10))
	var solver Solver
	var p problem
	var previous []float64
	for round, firms := range []int{25000, 0, 3, 1000} {
		p.addRandomFirms(random, firms)
		n := len(p.totals)
		for range 10 + 6*firms {
			p.link(random.IntN(n), random.IntN(1+random.IntN(n)), 1)
		}
		for _, market := range []Market{Closed, Open} {
			network, fresh := p.network(t, market), p.solve(t, market, previous)
			got, err := solver.Solve(network, &p.rates, previous)
			if err != nil || !slices.Equal(got.Flow, fresh.Flow) {
				t.Fatalf("round %d, %s: the solutions differ, %v", round, market, err)
			}
			product, departures := make([]float64, n), 0.0
			network.Apply(product, got.Flow, make([]float64, n))
			for firm, flow := range got.Flow {
				departures += flow * (1 - network.Stay[firm]/network.Weight[firm])
			}
			// A closed market's groups are scaled apart once the residual is known.
			if want := floats.Distance(product, got.Flow, 1) / departures; market == Open &&
				!scalar.EqualWithinRel(got.Residual, want, 1e-4) {
				t.Errorf("round %d: the residual is %g, and %g is reported", round, want, got.Residual)
			}
			if market == Open {
				previous = got.Flow
			}
		}
	}
}

func TestNothingUnusableIsReturned(t *testing.T) {
	var p problem
	if got := p.solve(t, Open, nil); len(got.Flow) != 0 {
		t.Errorf("no firms gave %v", got.Flow)
	}
	p.addRandomFirms(rand.New(rand.NewPCG(1, 9)), 3)
	p.link(0, 1, 1)
	network := p.network(t, Open)
	network.Pull[0] = math.NaN()
	if solution, err := Solve(network, &p.rates, nil); solution != nil || !errors.As(err, new(*NotConvergedError)) {
		t.Errorf("a NaN in the matrix gave %v, %v", solution, err)
	}
	for _, bad := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		p.rates.Lambda.Of[1] = bad
		if solution, err := Solve(p.network(t, Open), &p.rates, nil); solution != nil || err == nil {
			t.Errorf("λ = %v gave %v, %v", bad, solution, err)
		}
	}
}
