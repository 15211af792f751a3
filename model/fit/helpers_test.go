package fit

import (
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/sim"
)

func simulate(t testing.TB, config sim.Config, days int) (*ledger.Ledger, model.Day) {
	t.Helper()
	economy, err := sim.New(config)
	if err != nil {
		t.Fatal(err)
	}
	return ledgertest.Count(t, economy.Run(days)), economy.Today()
}

// quick is the least work that the options allow.
func quick() Options {
	options := DefaultOptions()
	options.Periods, options.Draws, options.Fits = 2, 100, 100
	return options
}

func run(t testing.TB, l *ledger.Ledger, asOf model.Day, options Options) *Result {
	t.Helper()
	result, err := Run(t.Context(), l, asOf, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}
