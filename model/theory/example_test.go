package theory_test

import (
	"fmt"
	"log"

	"github.com/laborflow/laborflow/model/theory"
)

// star is a hub, firm 0, with three small neighbours. Jobs last 500 days at the
// hub and 250 elsewhere, and 2% of applications succeed.
func star(opening ...float64) *theory.Model {
	graph, err := theory.NewGraph(4, [][2]int{{0, 1}, {0, 2}, {0, 3}})
	if err != nil {
		log.Fatal(err)
	}
	model, err := theory.New(theory.Parameters{
		Graph:      graph,
		Separation: []float64{0.002, 0.004, 0.004, 0.004},
		Acceptance: []float64{0.02, 0.02, 0.02, 0.02},
		Opening:    opening,
	})
	if err != nil {
		log.Fatal(err)
	}
	return model
}

func ExampleModel_ClosedForm() {
	steady, err := star(0.5, 0.5, 0.5, 0.5).ClosedForm(1000)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("L %.1f\nU %.1f\nξ %.4f\nρ %.1f\n", steady.Employed, steady.Unemployed, steady.Finding, steady.Rho)
	// Output:
	// L [551.2 91.9 91.9 91.9]
	// U [63.0 36.7 36.7 36.7]
	// ξ [0.0175 0.0100 0.0100 0.0100]
	// ρ [918.6]
}

func ExampleModel_Solve() {
	steady, err := star(0.5, 0.9, 0.5, 0.1).Solve(1000)
	if err != nil {
		log.Fatal(err)
	}
	size := steady.EmployedLaw(0)
	fmt.Printf("L %.1f\n", steady.Employed)
	fmt.Printf("the hub employs %.0f ± %.0f\n", size.Mean(), size.StdDev())
	fmt.Printf("%.2f a day go from it to firm 1\n", steady.Flow(0, 1))
	// Output:
	// L [554.1 187.1 76.9 13.1]
	// the hub employs 554 ± 16
	// 0.75 a day go from it to firm 1
}

func ExampleModel_Advance() {
	model, agent := star(0.5, 0.5, 0.5, 0.5), theory.NewState(4)
	agent.Unemployed[1] = 1
	for _, days := range []int{1, 100, 10_000} {
		fmt.Printf("day %d: at the hub with chance %.4f\n", days, model.Advance(agent, days).Employed[0])
	}
	// Output:
	// day 1: at the hub with chance 0.0100
	// day 100: at the hub with chance 0.5662
	// day 10000: at the hub with chance 0.5512
}

func ExampleModel_Unemployment() {
	search := star(0.5, 0.5, 0.5, 0.5).Unemployment(1)
	fmt.Printf("%.0f days on average; %.1f%% last over a year\n", search.Mean(), 100*search.Survival(365))
	// Output: 100 days on average; 2.6% last over a year
}

func ExampleModel_Kernel() {
	kernel, err := star(0.5, 0.5, 0.5, 0.5).Kernel()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the hub's flow is %.0f times a neighbour's\n", kernel.At(0, 0)/kernel.At(1, 0))
	// Output: the hub's flow is 3 times a neighbour's
}

func ExampleModel_RelaxationTime() {
	days, err := star(0.5, 0.5, 0.5, 0.5).RelaxationTime()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f days\n", days)
	// Output: 250 days
}
