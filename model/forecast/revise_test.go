package forecast

import (
	"math"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/sim"
)

func TestRevisedFirmsComeCloseToNewForecasts(t *testing.T) {
	events, economy := simulate(t, sim.Config{Seed: 3, Firms: 300, Workers: 10_000}, 3)
	asOf, ids := economy.Today(), economy.Firms()
	renamed := Renaming{From: 5, To: 6, Day: asOf - 100, Workers: 1}
	// A week's events come on the as-of day, and one firm hires forty.
	later := spells(ids[9].ID, 40, asOf, 0)
	for _, event := range economy.Run(7) {
		event.Date = asOf
		later = append(later, event)
	}
	before, after := ledgertest.Count(t, events), ledgertest.Count(t, slices.Concat(events, later))
	old, anew := outlook(t, before, asOf, DefaultOptions(), renamed), outlook(t, after, asOf, DefaultOptions(), renamed)
	var changed []ledger.Firm
	for firm, stock := range before.Stocks(asOf) {
		if stock != after.Stocks(asOf)[firm] {
			changed = append(changed, ledger.Firm(firm))
		}
	}
	kept := old.Firm(changed[0], 0)
	same, sameErr := old.Revise(t.Context(), before, append(changed, renamed.To))
	revised, err := old.Revise(t.Context(), after, changed)
	if err != nil || sameErr != nil || !revised.Finite() || old.Firm(changed[0], 0) != kept {
		t.Fatal(err, sameErr)
	}
	for h, horizon := range old.Horizons {
		var off, stale float64
		for firm := range ledger.Firm(before.Names().Len()) {
			if same.Firm(firm, h) != old.Firm(firm, h) || same.Basis(firm) != old.Basis(firm) {
				t.Fatalf("firm %d was revised although nothing changed", firm)
			}
			if !slices.Contains(changed, firm) {
				continue
			}
			want := anew.Firm(firm, h).Employed
			miss := math.Abs(revised.Firm(firm, h).Employed.Mean - want.Mean)
			if miss > (want.Hi-want.Lo+1)/5 {
				t.Errorf("firm %d at %d days: %+v, want about %+v", firm, horizon.Days, revised.Firm(firm, h), want)
			}
			off, stale = off+miss, stale+math.Abs(old.Firm(firm, h).Employed.Mean-want.Mean)
		}
		if off > stale/4 {
			t.Errorf("at %d days revised forecasts are off by %.1f, and old ones by %.1f", horizon.Days, off, stale)
		}
	}
	if _, err := old.Revise(t.Context(), after, []ledger.Firm{ledger.Firm(before.Names().Len())}); err == nil {
		t.Error("a new firm was revised")
	}
}
