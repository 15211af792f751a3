package cycle

import (
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
)

// Reconsider tells the book that reports have been taken out of the journal since
// its alerts were last judged. The next cycle then retracts those that the reports
// caused, where it would otherwise wait to see them pass.
func (b *Book) Reconsider() { b.watcher.state.Reconsider, b.watcher.adopted = true, true }

// Succeed makes b, a new count of another book's journal, go on from that book's alerts,
// and keep what it knew of each delivery. shortened says whether reports were taken out.
func (b *Book) Succeed(before *Book, shortened bool, today model.Day) error {
	b.position.Deliveries.inherit(before.position.Deliveries)
	b.watcher.state, b.unsaved = before.watcher.state, true
	if shortened {
		b.Reconsider()
	}
	if err := b.Checkpoint(today); err != nil {
		return err
	}
	return b.db.PutDocumentJSON(alertsDocument, b.watcher.state)
}

// reconsider is the monitor's update after reports were taken out. It first turns
// back what happened to the alerts on or after the as-of day, since the reports may
// have done that, and may also have moved the clock.
func reconsider(monitor *alert.Monitor, in alert.Input, held []alert.Alert) []alert.Alert {
	asOf := in.Window.AsOf
	var earlier []alert.Alert
	for _, a := range held {
		switch {
		case a.Raised >= asOf: // it must pass the threshold for a new alert
			continue
		case a.Status != alert.Firing && a.Ended >= asOf:
			a.Status, a.Ended, a.Note = alert.Firing, 0, ""
			a.Seen = min(a.Seen, asOf-1)
		case a.Status == alert.Firing && a.Seen >= asOf:
			a.Seen, a.Severity = asOf-1, alert.Info // which leaves the severity to what is found now
		}
		earlier = append(earlier, a)
	}
	now := byID(monitor.Update(in, earlier))
	var alerts []alert.Alert
	for _, a := range held {
		found := now[a.ID]
		delete(now, a.ID)
		lately := a.Seen >= asOf || in.Ledger.Names().Len() == 0
		switch holds := found != nil && found.Status == alert.Firing && found.Seen == asOf; {
		case holds && a.Status == alert.Firing && sameCounts(a.Evidence, found.Evidence):
			// The reports were not about it, so it stays as it is.
		case holds:
			a = *found
		case a.Status != alert.Retracted && lately:
			a.Status, a.Ended, a.Note = alert.Retracted, asOf, "The reports that caused it were taken back."
		case found != nil && !lately && (a.Status == alert.Firing || a.Ended != asOf):
			a = *found
		}
		alerts = append(alerts, a)
	}
	for _, a := range now {
		alerts = append(alerts, *a)
	}
	return monitor.Update(in, alerts) // which only puts them in order
}

func sameCounts(a, b alert.Evidence) bool {
	return a.From == b.From && a.To == b.To && a.Hires == b.Hires && a.Separations == b.Separations &&
		a.Count == b.Count
}
