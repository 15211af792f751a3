package laborflow_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/laborflow/laborflow"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
)

// withMill returns the sample's result with a further firm of 100, of whom so many
// leave on one day and are hired the next, at some firm and under some ids.
func withMill(t *testing.T, leavers int, firm, ids string) (*laborflow.Result, laborflow.Firm) {
	var events []model.Event
	add := func(kind model.Type, prefix string, n int, firm, date string) {
		events = append(events, model.Event{Type: kind, Worker: fmt.Sprint(prefix, n), Firm: firm, Date: day(date)})
	}
	for n := range 100 {
		add(model.Roster, "miller", n, "mill", "2020-01-01")
		if n < leavers {
			add(model.Separation, "miller", n, "mill", "2024-12-16")
			add(model.Hire, ids, n, firm, "2024-12-17")
		}
	}
	register := open(t, "", laborflow.Horizons())
	_, err := register.AddFiles(t.Context(), []string{sample})
	must(t, err)
	must(t, register.Add(t.Context(), events...))
	result := cycle(t, register)
	mill, _ := result.Firm("mill")
	return result, mill
}

func TestASpinOffIsCountedButIsNoLayoff(t *testing.T) {
	_, calm := withMill(t, 0, "", "")
	result, mill := withMill(t, 40, "new", "miller")
	if off := mill.Lambda/calm.Lambda - 1; mill.Separations != 40 || !(math.Abs(off) < 0.25) {
		t.Errorf("got %d separations and λ = %g, want 40 and about %g", mill.Separations, mill.Lambda, calm.Lambda)
	}
	var kinds []string
	for _, a := range result.Alerts() {
		if a.Firm() == "mill" || a.Firm() == "new" {
			kinds = append(kinds, fmt.Sprint(a.Kind, " ", a.Reorganisation))
		}
	}
	if want := string(alert.Successor) + " spin_off"; len(kinds) != 1 || kinds[0] != want {
		t.Errorf("got alerts %q, want only %q", kinds, want)
	}
}

func TestNewWorkerIDsGetAWarning(t *testing.T) {
	for ids, want := range map[string]bool{"miller": false, "renumbered": true} {
		result, _ := withMill(t, 100, "mill", ids)
		if got := strings.Join(result.Warnings(), " "); strings.Contains(got, "changed at mill") != want {
			t.Errorf("with ids like %s, the warnings are %q", ids, got)
		}
	}
}
