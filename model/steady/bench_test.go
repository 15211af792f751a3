package steady

import (
	"math/rand/v2"
	"testing"
)

func BenchmarkColdSolveOfAMillionFirms(b *testing.B) {
	const firms = 1_000_000
	random := rand.New(rand.NewPCG(1, 1))
	var p problem
	p.addRandomFirms(random, firms)
	firm := func() int { return random.IntN(1 + random.IntN(firms)) }
	for range 10 * firms {
		p.link(firm(), firm(), 1)
	}
	network := p.network(b, Open)
	for b.Loop() {
		solution, err := Solve(network, &p.rates, nil)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(solution.Iterations), "iterations")
	}
}
