package forecast

import (
	"fmt"
	"math"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/sim"
)

const start = sim.DefaultStart

func simulate(t testing.TB, config sim.Config, years int) ([]model.Event, *sim.Economy) {
	t.Helper()
	economy, err := sim.New(config)
	if err != nil {
		t.Fatal(err)
	}
	return economy.Run(years*yearDays + 3), economy
}

func calibrate(t testing.TB, l *ledger.Ledger, asOf model.Day, options Options, previous *Calibration) *Calibration {
	t.Helper()
	c, err := Calibrate(t.Context(), l, asOf, options, previous)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func outlook(t testing.TB, l *ledger.Ledger, asOf model.Day, options Options, renamings ...Renaming) *Outlook {
	t.Helper()
	o, err := Make(t.Context(), l, asOf, calibrate(t, l, asOf, options, nil), renamings)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func find(t testing.TB, l *ledger.Ledger, id string) ledger.Firm {
	t.Helper()
	firm, known := l.Names().Find(id)
	if !known {
		t.Fatalf("no firm %s", id)
	}
	return firm
}

// spells returns the events of so many workers with one job each. An end of zero is none.
func spells(firm string, workers int, from, to model.Day) (events []model.Event) {
	for i := range workers {
		worker := fmt.Sprint(firm, from, to, i)
		events = append(events, model.Event{Worker: worker, Firm: firm, Type: model.Hire, Date: from})
		if to != 0 {
			events = append(events, model.Event{Worker: worker, Firm: firm, Type: model.Separation, Date: to})
		}
	}
	return events
}

// near is false for a NaN.
func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }
