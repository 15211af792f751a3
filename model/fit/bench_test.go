package fit

import (
	"fmt"
	"testing"

	"github.com/laborflow/laborflow/model/sim"
)

// BenchmarkDraws rematches two years of a market as large as the paper's Mexican
// sample. By default a run does this 300 times for each of 11 values of q.
func BenchmarkDraws(b *testing.B) {
	l, asOf := simulate(b, sim.Config{Firms: 80_000, Workers: 400_000, GlobalSearch: 0.25}, 3*365)
	s := study{Options: quick(), ledger: l, asOf: asOf}
	s.Draws = 10
	c := compare(s.period(1), s.period(0))
	for _, k := range []int{0, 5, 8, 9, 10} {
		b.Run(fmt.Sprintf("q=%.1f", float64(k)/sweepSteps), func(b *testing.B) {
			for b.Loop() {
				s.draw(b.Context(), c, k)
			}
			b.ReportMetric(1000*b.Elapsed().Seconds()/float64(b.N*s.Draws), "ms/draw")
		})
	}
}
