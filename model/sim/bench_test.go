package sim_test

import (
	"fmt"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

// BenchmarkEvents builds an economy and runs it for ten million events beyond the roster.
func BenchmarkEvents(b *testing.B) {
	for _, config := range []sim.Config{{Firms: 200_000, Workers: 2_000_000}, {Firms: 1_000_000, Workers: 10_000_000}} {
		b.Run(fmt.Sprintf("firms=%d", config.Firms), func(b *testing.B) {
			events := 0
			for b.Loop() {
				economy, err := sim.New(config)
				if err != nil {
					b.Fatal(err)
				}
				economy.Step(func(model.Event) {})
				for target := events + 10_000_000; events < target; {
					economy.Step(func(model.Event) { events++ })
				}
			}
			b.ReportMetric(float64(events)/b.Elapsed().Seconds(), "events/s")
		})
	}
}
