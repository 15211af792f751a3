package cycle

import (
	"testing"

	"github.com/laborflow/laborflow/model/alert"
)

// In each case the mill's layoff is true, and the alert is what reports that are now undone made of it.
func TestAlertsAreTurnedBackAfterAnUndo(t *testing.T) {
	for name, c := range map[string]struct {
		spoil    func(*alert.Alert)
		status   alert.Status
		severity alert.Severity
	}{
		"not touched": {func(*alert.Alert) {}, alert.Firing, alert.Critical},
		"made worse":  {func(a *alert.Alert) { a.Evidence.Separations += 50 }, alert.Firing, alert.Warning},
		"resolved by a later clock": {func(a *alert.Alert) {
			a.Status, a.Ended, a.Severity = alert.Resolved, layoffDay+90, alert.Warning
		}, alert.Firing, alert.Warning},
		"of another firm": {func(a *alert.Alert) {
			a.ID, a.Subject = "other", "mine"
		}, alert.Retracted, alert.Critical},
	} {
		book, cycle := layoffBook(t, DefaultSettings(), "")
		held := cycle().Firing()[0]
		held.Raised, held.Severity = layoffDay-2, alert.Critical
		c.spoil(&held)
		book.AdoptAlerts([]alert.Alert{held})
		book.Reconsider()
		got := byID(cycle().Alerts)[held.ID]
		if got == nil || got.Status != c.status || got.Severity != c.severity || got.Raised != held.Raised {
			t.Errorf("%s: got %+v, want it %s and %s, as raised on %s", name, got, c.status, c.severity, held.Raised)
		}
	}
}
