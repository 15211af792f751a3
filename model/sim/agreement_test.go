package sim_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/model/theory"
)

const villagers = 200

// village is six firms with quick, unequal rates, so that a short run mixes well.
func village(t *testing.T) sim.Config {
	graph, err := theory.NewGraph(6, [][2]int{{0, 1}, {0, 2}, {0, 3}, {0, 4}, {1, 2}, {3, 4}, {4, 5}})
	if err != nil {
		t.Fatal(err)
	}
	return sim.Config{
		Seed: 1, Graph: graph, Workers: villagers, Start: model.MinDay,
		SeparationRates: []float64{0.1, 0.2, 0.3, 0.15, 0.25, 0.2},
		AcceptanceRates: []float64{0.5, 0.3, 0.7, 0.6, 0.4, 0.8},
		OpeningRates:    []float64{0.9, 0.2, 0.5, 0.15, 0.7, 0.4},
	}
}

func solve(t *testing.T, economy *sim.Economy) (*theory.Model, *theory.Steady) {
	t.Helper()
	m, err := theory.New(economy.Parameters())
	if err != nil {
		t.Fatal(err)
	}
	steady, err := m.Solve(villagers)
	if err != nil {
		t.Fatal(err)
	}
	return m, steady
}

func within(t *testing.T, what string, firm int, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*want) {
		t.Errorf("firm %d: %s is %.4g, want %.4g within %.0f%%", firm, what, got, want, 100*share)
	}
}

// 30,000 days hold about 2,000 independent samples, so the standard errors are
// under 1% for a mean and about 3% for a variance.
func TestLongRunAgreesWithTheory(t *testing.T) {
	if testing.Short() {
		t.Skip("long simulation")
	}
	for name, change := range map[string]func(*sim.Config){
		"shared openings":  func(*sim.Config) {},
		"private openings": func(c *sim.Config) { c.PrivateOpenings = true },
		"always open":      func(c *sim.Config) { c.OpeningRates, c.Opening = nil, 1 },
		"global search":    func(c *sim.Config) { c.PrivateOpenings, c.GlobalSearch = true, 0.4 },
	} {
		t.Run(name, func(t *testing.T) {
			config := village(t)
			change(&config)
			economy := build(t, config)
			_, steady := solve(t, economy)
			var employed, unemployed [6][]float64
			for range 30_000 {
				economy.Step(func(model.Event) {})
				for i, firm := range economy.Firms() {
					employed[i] = append(employed[i], float64(firm.Employed))
					unemployed[i] = append(unemployed[i], float64(firm.Unemployed))
				}
			}
			for i := range employed {
				within(t, "mean L", i, stat.Mean(employed[i], nil), steady.Employed[i], 0.03)
				within(t, "mean U", i, stat.Mean(unemployed[i], nil), steady.Unemployed[i], 0.03)
				variance, binomial := stat.Variance(employed[i], nil), steady.EmployedLaw(i).Variance()
				if name == "shared openings" {
					if !(variance > 1.2*binomial) {
						t.Errorf("firm %d: var L is %.4g, want well above the binomial %.4g", i, variance, binomial)
					}
					continue
				}
				within(t, "var L", i, variance, binomial, 0.1)
				within(t, "var U", i, stat.Variance(unemployed[i], nil), steady.UnemployedLaw(i).Variance(), 0.1)
			}
		})
	}
}

func TestFlowsAndSpellsAgreeWithTheory(t *testing.T) {
	const days = 10_000
	config := village(t)
	config.PrivateOpenings, config.IDs = true, []string{"0", "1", "2", "3", "4", "5"}
	economy := build(t, config)
	m, steady := solve(t, economy)
	var moves [6][6]float64
	var jobs, searches [6][]float64
	previous := map[string]model.Event{}
	for _, e := range economy.Run(days) {
		if before, seen := previous[e.Worker]; seen {
			from, length := before.Firm[0]-'0', float64(e.Date-before.Date)
			if e.Type == model.Separation {
				jobs[from] = append(jobs[from], length)
			} else {
				searches[from] = append(searches[from], length)
				moves[from][e.Firm[0]-'0']++
			}
		}
		previous[e.Worker] = e
	}
	for i := range moves {
		for j, count := range moves[i] {
			within(t, "a flow", i, count/days, steady.Flow(i, j), 0.08)
		}
		within(t, "mean tenure", i, stat.Mean(jobs[i], nil), m.Tenure(i).Mean(), 0.05)
		within(t, "variance of tenure", i, stat.Variance(jobs[i], nil), m.Tenure(i).Variance(), 0.15)
		within(t, "mean search", i, stat.Mean(searches[i], nil), m.Unemployment(i).Mean(), 0.05)
		within(t, "variance of searches", i, stat.Variance(searches[i], nil), m.Unemployment(i).Variance(), 0.15)
	}
}

func TestRosterIsDrawnFromTheSteadyState(t *testing.T) {
	const firms = 2000
	var chiSquare float64
	for _, firm := range build(t, sim.Config{Seed: 2, Firms: firms, Workers: 400_000}).Firms() {
		chiSquare += math.Pow(float64(firm.Employed)-firm.SteadyEmployed, 2)/firm.SteadyEmployed +
			math.Pow(float64(firm.Unemployed)-firm.SteadyUnemployed, 2)/firm.SteadyUnemployed
	}
	if perCell := chiSquare / (2 * firms); !(math.Abs(perCell-1) < 0.1) { // four standard errors
		t.Errorf("χ² for each stock is %.3f, want 1", perCell)
	}
}
