package theory_test

import (
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/steady"
	"github.com/laborflow/laborflow/model/theory"
)

// exact allows for rounding in a solve, not for any approximation.
const exact = 1e-9

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !scalar.EqualWithinAbsOrRel(got, want, tolerance*1e-4, tolerance) {
		t.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

func sameState(t *testing.T, what string, got, want theory.State) {
	t.Helper()
	for i := range want.Employed {
		near(t, what+": employed", got.Employed[i], want.Employed[i], exact)
		near(t, what+": unemployed", got.Unemployed[i], want.Unemployed[i], exact)
	}
}

func between(rng *rand.Rand, n int, low, high float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = low + (high-low)*rng.Float64()
	}
	return values
}

func withRates(rng *rand.Rand, firms int, edges [][2]int) theory.Parameters {
	return theory.Parameters{
		Graph:      must(theory.NewGraph(firms, edges)),
		Separation: between(rng, firms, 0.02, 0.3),
		Acceptance: between(rng, firms, 0.1, 1),
		Opening:    between(rng, firms, 0.05, 1),
	}
}

// connected returns a random tree with extra edges.
func connected(seed uint64, firms, extra int) theory.Parameters {
	rng := rand.New(rand.NewPCG(seed, 0))
	var edges [][2]int
	for i := 1; i < firms; i++ {
		edges = append(edges, [2]int{i, rng.IntN(i)})
	}
	for range extra {
		i := 1 + rng.IntN(firms-1)
		edges = append(edges, [2]int{i, rng.IntN(i)})
	}
	return withRates(rng, firms, edges)
}

// enumerate builds one agent's daily chain by listing every set of open
// neighbours. States 0..n-1 are jobs and n..2n-1 searches; columns are "from".
func enumerate(p theory.Parameters) *mat.Dense {
	n := p.Graph.Firms()
	chain := mat.NewDense(2*n, 2*n, nil)
	for i := range n {
		chain.Set(i, i, 1-p.Separation[i])
		chain.Set(n+i, i, p.Separation[i])
		neighbours, stay := p.Graph.Neighbours(i), 1.0
		for open := uint(1); open < 1<<len(neighbours); open++ {
			chance := 1.0
			for bit, j := range neighbours {
				if open>>bit&1 == 1 {
					chance *= p.Opening[j]
				} else {
					chance *= 1 - p.Opening[j]
				}
			}
			for bit, j := range neighbours {
				hired := float64(open>>bit&1) * chance * p.Acceptance[j] / float64(bits.OnesCount(open))
				chain.Set(int(j), n+i, chain.At(int(j), n+i)+hired)
				stay -= hired
			}
		}
		chain.Set(n+i, n+i, stay)
	}
	return chain
}

// after returns where the chain takes an agent who starts in the given state.
func after(chain *mat.Dense, start, days int) theory.State {
	var power mat.Dense
	power.Pow(chain, days)
	column := mat.Col(nil, start, &power)
	floats.Scale(1/floats.Sum(column), column)
	return theory.State{Employed: column[:len(column)/2], Unemployed: column[len(column)/2:]}
}

const forEver = 1 << 20

func TestSolveAgreesWithEnumeration(t *testing.T) {
	for seed := range uint64(30) {
		firms := 2 + int(seed%10)
		p := connected(seed, firms, int(seed))
		p.Opening[0] = []float64{1, 1e-3, 0.5}[seed%3]
		model, chain := must(theory.New(p)), enumerate(p)
		steady, want := must(model.Solve(1)), after(chain, 0, forEver)
		sameState(t, "limit", steady.State, want)
		for i := range firms {
			near(t, "ξ", model.Finding(i), 1-chain.At(firms+i, firms+i), exact)
			var in, out float64
			for j := range firms {
				near(t, "flow", steady.Flow(i, j), want.Unemployed[i]*chain.At(j, firms+i), exact)
				in, out = in+steady.Flow(j, i), out+steady.Flow(i, j)
			}
			near(t, "inflow", in, p.Separation[i]*want.Employed[i], exact)
			near(t, "outflow", steady.OutflowLaw(i).Mean(), out, exact)
		}
		if t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func TestClosedFormAgreesWithSolveAndEnumeration(t *testing.T) {
	for seed, v := range []float64{1e-3, 0.3, 0.8, 1} {
		p := connected(uint64(seed), 9, 8)
		p.Opening = slices.Repeat([]float64{v}, 9)
		model := must(theory.New(p))
		agent, all := must(model.ClosedForm(1)), must(model.ClosedForm(500))
		sameState(t, "enumeration", agent.State, after(enumerate(p), 0, forEver))
		sameState(t, "solve", all.State, must(model.Solve(500)).State)
		near(t, "χ", all.Chi[0], agent.Rho[0], exact)
		for i := range 9 {
			near(t, "ξ", all.Finding[i], model.Finding(i), exact)
			near(t, "L/U", all.Employed[i]/all.Unemployed[i], model.Finding(i)/p.Separation[i], exact)
			j := int(p.Graph.Neighbours(i)[0])
			near(t, "flow", all.Flow(i, j), all.Rho[0]*p.Acceptance[i]*p.Acceptance[j], exact)
		}
	}
}

func TestAdvanceAgreesWithEnumeration(t *testing.T) {
	p := connected(1, 8, 6)
	model, agent := must(theory.New(p)), theory.NewState(8)
	agent.Unemployed[3] = 1
	for _, days := range []int{0, 1, 2, 17} {
		sameState(t, "agent", model.Advance(agent, days), after(enumerate(p), 8+3, days))
	}
	sameState(t, "limit", model.Advance(agent, 20_000), must(model.Solve(1)).State)
}

// With two kinds of neighbour, the number of others who are open is a sum of two
// binomials, which gives the mean of 1/|γ| without any integral.
func TestHubOfTenThousand(t *testing.T) {
	const k = 10_000
	for _, c := range []struct {
		few       int
		rare, all float64
	}{{1, 1, 1e-6}, {3, 0.01, 0.999}, {50, 0.9, 0.003}, {50, 0.2, 0.0041}, {100, 1e-5, 0.5}} {
		edges := make([][2]int, k)
		for j := range edges {
			edges[j] = [2]int{k, j}
		}
		p := withRates(rand.New(rand.NewPCG(1, 1)), k+1, edges)
		p.Opening = slices.Concat(slices.Repeat([]float64{c.rare}, c.few), slices.Repeat([]float64{c.all}, k+1-c.few))
		model := must(theory.New(p))
		share := func(few, many int) (mean float64) {
			a, b := binomial(few, c.rare), binomial(many, c.all)
			for x := range a {
				for y := range b {
					mean += a[x] * b[y] / float64(1+x+y)
				}
			}
			return mean
		}
		near(t, "hire at a rare neighbour", model.Hiring(k, 0)/p.Acceptance[0]/c.rare, share(c.few-1, k-c.few), exact)
		near(t, "hire at a common one", model.Hiring(k, k-1)/p.Acceptance[k-1]/c.all, share(c.few, k-c.few-1), exact)
		steady := must(model.Solve(1e6))
		sameState(t, "a day later", model.Advance(steady.State, 1), steady.State)
	}
}

func binomial(n int, p float64) []float64 {
	chances := make([]float64, n+1)
	if p == 1 {
		chances[n] = 1
		return chances
	}
	for x := range chances {
		chances[x] = distuv.Binomial{N: float64(n), P: p}.Prob(float64(x))
	}
	return chances
}

// On a tree every edge balances by itself, which gives the answer however slowly workers mix.
func TestSolveOnAChain(t *testing.T) {
	const firms = 300
	var edges [][2]int
	for i := 1; i < firms; i++ {
		edges = append(edges, [2]int{i - 1, i})
	}
	p := withRates(rand.New(rand.NewPCG(2, 2)), firms, edges)
	steady := must(must(theory.New(p)).Solve(1e6))
	for _, edge := range edges {
		near(t, "flow back", steady.Flow(edge[1], edge[0]), steady.Flow(edge[0], edge[1]), 1e-7)
	}
}

func TestSolveOnALargeGraph(t *testing.T) {
	for _, global := range []float64{0, 0.3} {
		p := connected(3, 20_000, 40_000)
		p.GlobalSearch = global
		model := must(theory.New(p))
		steady := must(model.Solve(1e6))
		near(t, "workforce", floats.Sum(steady.Employed)+floats.Sum(steady.Unemployed), 1e6, exact)
		sameState(t, "a day later", model.Advance(steady.State, 1), steady.State)
	}
}

func TestDisconnectedGraph(t *testing.T) {
	p := withRates(rand.New(rand.NewPCG(4, 4)), 7, [][2]int{{0, 2}, {2, 4}, {4, 0}, {4, 6}, {1, 5}})
	for _, common := range []bool{false, true} {
		if common {
			p.Opening = slices.Repeat([]float64{0.4}, 7)
		}
		model, want := must(theory.New(p)), theory.NewState(7)
		if of, count := model.Markets(); count != 3 || !slices.Equal(of, []int{0, 1, 0, 2, 0, 1, 0}) {
			t.Fatalf("markets = %v, %d", of, count)
		}
		for firm, workers := range map[int]float64{0: 100, 1: 30, 3: 7} {
			limit := after(enumerate(p), firm, forEver)
			floats.AddScaled(want.Employed, workers, limit.Employed)
			floats.AddScaled(want.Unemployed, workers, limit.Unemployed)
		}
		steady := must(model.Solve(100, 30, 7))
		sameState(t, "solve", steady.State, want)
		near(t, "workers in the pair's law", steady.EmployedLaw(5).N, 30, 0)
		near(t, "the pair's share of a total", must(model.Solve(50)).EmployedLaw(5).N, 10, exact)
		if common {
			sameState(t, "closed form", must(model.ClosedForm(100, 30, 7)).State, want)
		}
		if _, columns := must(model.Kernel()).Dims(); columns != 3 {
			t.Errorf("the kernel has %d dimensions, want 3", columns)
		}
	}
	p.GlobalSearch = 0.1
	if of, count := must(theory.New(p)).Markets(); count != 2 || !slices.Equal(of, []int{0, 0, 0, 1, 0, 0, 0}) {
		t.Errorf("markets with global search = %v, %d", of, count)
	}
}

func TestKernelHoldsTheSteadyFlows(t *testing.T) {
	for _, global := range []float64{0, 0.5} {
		p := connected(5, 40, 50)
		p.GlobalSearch = global
		model := must(theory.New(p))
		lambda, kernel, steady := must(model.Lambda()), mat.Col(nil, 0, must(model.Kernel())), must(model.Solve(1))
		for i := range kernel {
			near(t, "column sum + 1", floats.Sum(mat.Col(nil, i, lambda))+1, 1, exact)
			near(t, "X", kernel[i]/kernel[0],
				p.Separation[i]*steady.Employed[i]/(p.Separation[0]*steady.Employed[0]), exact)
		}
	}
}

func TestRelaxationTimeAgreesWithDenseEigenvalues(t *testing.T) {
	for seed, firms := range []int{2, 5, 12, 60, 60} {
		p := connected(uint64(seed), firms, firms/2)
		if seed == 4 {
			floats.Scale(0.01, p.Separation)
		}
		var eigen mat.Eigen
		if !eigen.Factorize(enumerate(p), mat.EigenNone) {
			t.Fatal("no eigenvalues")
		}
		var sizes []float64
		for _, value := range eigen.Values(nil) {
			sizes = append(sizes, cmplx.Abs(value))
		}
		slices.Sort(sizes)
		near(t, "relaxation time", must(must(theory.New(p)).RelaxationTime()), 1/(1-sizes[len(sizes)-2]), 1e-5)
	}
	ones := []float64{1, 1}
	cycle := theory.Parameters{
		Graph: must(theory.NewGraph(2, [][2]int{{0, 1}})), Separation: ones, Acceptance: ones, Opening: ones,
	}
	if days := must(must(theory.New(cycle)).RelaxationTime()); !math.IsInf(days, 1) {
		t.Errorf("a periodic chain relaxes in %v days", days)
	}
}

func TestSpellMoments(t *testing.T) {
	spell := theory.Spell{Rate: 0.1}
	var all, mean, square float64
	for days := range 1000 {
		all += spell.Prob(days)
		mean += spell.Prob(days) * float64(days)
		square += spell.Prob(days) * float64(days*days)
		near(t, "distribution", all+spell.Survival(days), 1, exact)
	}
	near(t, "mean", spell.Mean(), mean, exact)
	near(t, "variance", spell.Variance(), square-mean*mean, exact)
}

func TestBadInputIsExplained(t *testing.T) {
	build := func(change func(*theory.Parameters)) error {
		p := connected(1, 4, 0)
		change(&p)
		_, err := theory.New(p)
		return err
	}
	failure := func(_ any, err error) error { return err }
	model := must(theory.New(connected(1, 4, 0)))
	for want, err := range map[string]error{
		"joins 1 and 1":            failure(theory.NewGraph(2, [][2]int{{1, 1}})),
		"joins 0 and 2":            failure(theory.NewGraph(2, [][2]int{{0, 2}})),
		"no graph":                 build(func(p *theory.Parameters) { p.Graph = nil }),
		"no edges":                 build(func(p *theory.Parameters) { p.Graph = must(theory.NewGraph(4, nil)) }),
		"rate of firm 2 is NaN":    build(func(p *theory.Parameters) { p.Opening[2] = math.NaN() }),
		"rate of firm 1 is 0":      build(func(p *theory.Parameters) { p.Separation[1] = 0 }),
		"3 acceptance rates for 4": build(func(p *theory.Parameters) { p.Acceptance = p.Acceptance[1:] }),
		"global search is 2":       build(func(p *theory.Parameters) { p.GlobalSearch = 2 }),
		"2 workforces for 1":       failure(model.Solve(1, 2)),
		"-1 workers":               failure(model.Solve(-1)),
		"one opening rate":         failure(model.ClosedForm(1)),
		"limit for a dense matrix": failure(must(theory.New(connected(1, theory.MaxDenseFirms+1, 0))).Kernel()),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error = %v, want one with %q", err, want)
		}
	}
}

// The paper's Λ̃ needs only flows and rates. Given a model's exact flows, package
// steady must find that model's stocks without knowing h or v.
func TestLambdaTildeRecoversTheStocksFromFlows(t *testing.T) {
	const firms, workers, days = 25, 100_000, 10_000
	p := connected(6, firms, 30)
	model := must(theory.New(p))
	want := must(model.Solve(workers))
	totals, estimates := make([]ledger.Totals, firms), rates.Rates{Lambda: rates.Rate{Of: p.Separation}}
	totals[0].Employed = workers
	var moves []ledger.Move
	for i := range firms {
		estimates.Xi.Of = append(estimates.Xi.Of, model.Finding(i))
		estimates.SearchShare.Of = append(estimates.SearchShare.Of, 1)
		for _, j := range p.Graph.Neighbours(i) {
			moves = append(moves, ledger.Move{
				From: ledger.Firm(i), To: ledger.Firm(j), Count: int32(math.Round(days * want.Flow(i, int(j)))),
			})
		}
	}
	options := steady.DefaultOptions()
	options.Market, options.LinkPrior = steady.Closed, 1e-9
	got := must(steady.Solve(must(steady.NewNetwork(totals, ledger.NewLinks(firms, moves), options)), &estimates, nil))
	for i := range firms { // the flows were rounded to whole moves
		near(t, "employed", got.Employed[i], want.Employed[i], 1e-4)
		near(t, "unemployed", got.Unemployed[i], want.Unemployed[i], 1e-4)
	}
}
