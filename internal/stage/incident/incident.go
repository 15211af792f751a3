// Package incident gathers the alerts that have one cause, follows the workers whom
// that cause put out of their jobs, and keeps people's notes on it.
//
// Incidents are a function of a result's alerts and ledger, so nothing but the
// notes is stored, and any process finds the same ones under the same ids.
package incident

import (
	"cmp"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// Incident is an alert, and the others that its cause explains.
type Incident struct {
	// ID depends only on the subject of the first alert, and on whether that is about the feed.
	ID       string         `json:"id"`
	Title    string         `json:"title"`
	Severity alert.Severity `json:"severity"` // the highest of its alerts
	Since    model.Day      `json:"since"`
	Raised   model.Day      `json:"raised"`         // the day on which its cause's alert first fired
	Ended    model.Day      `json:"ended,omitzero"` // zero while any of its alerts fires
	Alerts   []alert.Alert  `json:"alerts"`         // the cause first
}

// Cause returns the alert that explains the others.
func (i *Incident) Cause() *alert.Alert { return &i.Alerts[0] }

// Open reports whether any of the alerts is firing.
func (i *Incident) Open() bool { return i.Ended == 0 }

// Find returns the incidents among alerts: the open ones from the most urgent,
// and then the others from the last to end. Of two with one ID, the earlier is left out.
func Find(alerts []alert.Alert, l *ledger.Ledger, index *directory.Index) []Incident {
	alerts = slices.Clone(alerts)
	slices.SortStableFunc(alerts, func(a, b alert.Alert) int {
		return cmp.Or(cmp.Compare(precedence(&a), precedence(&b)), cmp.Compare(b.Evidence.Count, a.Evidence.Count))
	})
	causes := explainer{ledger: l, index: index, entries: map[ledger.Firm][]datedEntry{}}
	var all []Incident
	for _, a := range alerts {
		at := -1
		for n := range all {
			if all[n].Alerts[0].Since <= lastDay(&a) && a.Since <= all[n].lastDay() &&
				causes.explains(all[n].Cause(), &a) {
				at = n
				break
			}
		}
		if at < 0 {
			at = len(all)
			all = append(all, Incident{
				ID: idOf(&a), Title: title(&a), Severity: a.Severity, Since: a.Since, Raised: a.Raised, Ended: a.Ended,
			})
		}
		all[at].add(a)
	}
	slices.SortFunc(all, byUrgency)
	seen := map[string]bool{}
	return slices.DeleteFunc(all, func(i Incident) bool {
		twin := seen[i.ID]
		seen[i.ID] = true
		return twin
	})
}

func (i *Incident) add(a alert.Alert) {
	i.Alerts = append(i.Alerts, a)
	if a.Status != alert.Retracted && rank(a.Severity) > rank(i.Severity) {
		i.Severity = a.Severity
	}
	if i.Ended != 0 && a.Ended != 0 {
		i.Ended = max(i.Ended, a.Ended)
	} else {
		i.Ended = 0
	}
}

func (i *Incident) lastDay() model.Day { return cmp.Or(i.Ended, model.MaxDay) }

func lastDay(a *alert.Alert) model.Day { return cmp.Or(a.Ended, model.MaxDay) }

func rank(severity alert.Severity) int {
	return slices.Index([]alert.Severity{alert.Info, alert.Warning, alert.Critical}, severity)
}

func byUrgency(a, b Incident) int {
	return cmp.Or(cmp.Compare(b.lastDay(), a.lastDay()), cmp.Compare(rank(b.Severity), rank(a.Severity)),
		cmp.Compare(b.Cause().Evidence.Count, a.Cause().Evidence.Count), cmp.Compare(a.ID, b.ID))
}

// precedence puts each alert after all that could explain it: a firm's before its
// groups', but a wide gap in the reports before a narrow one.
func precedence(a *alert.Alert) int {
	switch {
	case a.Status == alert.Retracted:
		return 8 // what was withdrawn is not the cause of what stands
	case a.Kind == alert.Feed && a.Scope == alert.FeedScope:
		return 0
	case a.Kind == alert.Feed && a.Scope != alert.FirmScope:
		return 1
	case a.Kind == alert.Feed:
		return 2
	case a.Kind == alert.MassSeparation:
		return 3
	case a.Kind == alert.Successor:
		return 4
	case a.Scope == alert.FirmScope:
		return 5
	case a.Scope == alert.MarketScope:
		return 6
	}
	return 7
}

// idOf keeps the part of an alert's id that stands for its subject.
func idOf(a *alert.Alert) string {
	prefix := "jobs"
	if a.Kind == alert.Feed {
		prefix = "feed"
	}
	return prefix + strings.TrimPrefix(a.ID, string(a.Kind))
}

func growing(a *alert.Alert) bool { return a.Evidence.Hires > a.Evidence.Separations }

func title(a *alert.Alert) string {
	who := cmp.Or(a.Name, a.Subject)
	switch a.Scope {
	case alert.MarketScope:
		who = "The market"
	case alert.SectorScope, alert.RegionScope:
		who = "The " + string(a.Scope) + " " + a.Subject
	}
	switch {
	case a.Kind == alert.Feed && a.Scope == alert.FeedScope && missing(a):
		return "Reports are missing"
	case a.Kind == alert.Feed && a.Scope == alert.FeedScope:
		return "Many reports are " + a.Subject
	case a.Kind == alert.Feed:
		return who + " has stopped reporting in full"
	case a.Kind == alert.Successor:
		return who + " has passed staff to another employer"
	case a.Kind == alert.MassSeparation && a.Evidence.Employed == 0:
		return who + " has lost all its staff"
	case a.Kind == alert.MassSeparation:
		return who + " has lost much of its staff"
	case growing(a):
		return who + " is growing"
	}
	return who + " is shrinking"
}
