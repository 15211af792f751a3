package console

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
)

func alerts(q *request) (any, error) {
	status := q.choice("status", "", string(alert.Firing), string(alert.Resolved), string(alert.Retracted), "ended")
	kind := alert.Kind(q.choice("kind", "", string(alert.Imbalance), string(alert.MarketImbalance),
		string(alert.MassSeparation), string(alert.Successor), string(alert.Feed)))
	severity := alert.Severity(
		q.choice("severity", "", string(alert.Info), string(alert.Warning), string(alert.Critical)))
	s, err := q.subject()
	if err != nil {
		return nil, err
	}
	var found []*alert.Alert
	for i := range q.Alerts {
		a := &q.Alerts[i]
		inStatus := status == "" || status == string(a.Status) || status == "ended" && a.Status != alert.Firing
		if inStatus && a.Kind == cmp.Or(kind, a.Kind) && a.Severity == cmp.Or(severity, a.Severity) &&
			q.concerns(a, s) {
			found = append(found, a)
		}
	}
	return newTable("alerts", len(found), func(i int) alert.Alert { return *found[i] }), nil
}

// concerns reports whether an alert is about a subject, or about a firm within it.
func (r *run) concerns(a *alert.Alert, s subject) bool {
	switch {
	case s.dimension == directory.Market:
		return true
	case s.dimension == firmDimension:
		isSubject := func(d alert.Destination) bool { return d.Firm == s.name }
		return a.Firm() == s.name || a.Kind == alert.Successor && slices.ContainsFunc(a.Destinations, isSubject)
	case a.Scope != alert.FirmScope:
		return string(a.Scope) == string(s.dimension) && a.Subject == s.name
	}
	firm, known := r.Ledger.Names().Find(a.Firm())
	return known && r.grouping(s.dimension).Of[firm] == s.group
}

func (r *run) findAlert(id string) (*alert.Alert, error) {
	at := slices.IndexFunc(r.Alerts, func(a alert.Alert) bool { return a.ID == id })
	if at < 0 {
		return nil, failf(http.StatusNotFound,
			"there is no alert with the id %q: one that ended long ago is forgotten", id)
	}
	return &r.Alerts[at], nil
}

func oneAlert(q *request) (any, error) { return q.findAlert(q.http.PathValue("alert")) }

func destinations(q *request) (any, error) {
	a, err := q.findAlert(q.query.Get("alert"))
	if err != nil {
		return nil, err
	}
	return tableOf("destinations", a.Destinations), nil
}
