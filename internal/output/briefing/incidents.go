package briefing

import (
	"fmt"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/model/alert"
)

// news is the incidents that belong in a briefing, each kind from the most urgent.
type news struct {
	fresh, older, ended []*incident.Incident // in the labour market
	quiet               []*incident.Incident // open ones about the reports
}

func (b *Briefing) sort(incidents []incident.Incident) (n news) {
	for at := range incidents {
		switch i := &incidents[at]; {
		case i.Cause().Kind == alert.Feed && i.Open():
			n.quiet = append(n.quiet, i)
		case i.Open() && i.Raised >= b.From:
			n.fresh = append(n.fresh, i)
		case i.Open():
			n.older = append(n.older, i)
		case i.Ended >= b.From:
			n.ended = append(n.ended, i)
		}
	}
	return n
}

func itemOf(i *incident.Incident, label string) Item {
	item := Item{Label: label, Title: i.Title, Text: i.Cause().Message, Incident: i.ID, Firm: i.Cause().Firm()}
	if i.Open() {
		item.Severity = i.Severity
	}
	return item
}

func (b *Briefing) incidents(n news, handling func(*incident.Incident) incident.Handling) Section {
	s := newSection("incidents", "Incidents")
	open := func(i *incident.Incident, label string) {
		item := itemOf(i, label)
		if leavers := incident.Follow(b.result, i); leavers != nil && i.Cause().Kind == alert.MassSeparation {
			item.Text += " " + outcome(leavers)
		}
		if by := handling(i).AcknowledgedBy; by != "" {
			item.Text += fmt.Sprintf(" It was acknowledged by %s.", by)
		}
		s.Items = append(s.Items, item)
	}
	if len(n.fresh)+len(n.ended) == 0 {
		s.say("No incident began or ended this %s.", b.Period)
	}
	for _, i := range first(n.fresh, &s, "new incidents") {
		open(i, "New")
	}
	for _, i := range first(n.older, &s, "earlier incidents that are still open") {
		open(i, "Still open")
	}
	for _, i := range first(n.ended, &s, "incidents that ended") {
		item := itemOf(i, "Ended")
		item.Text = fmt.Sprintf("It began about %s, and no longer stands out.", date(i.Since))
		if i.Cause().Status == alert.Retracted {
			item.Label, item.Text = "Retracted", i.Cause().Note
		}
		s.Items = append(s.Items, item)
	}
	return s
}

func outcome(l *incident.Leavers) string {
	text := fmt.Sprintf("So far %s of the %s who left are known to have found work",
		output.Count(l.MovedDirectly+l.FoundWork), output.Count(l.Left))
	if e, direct := l.Expected, float64(l.MovedDirectly); e != nil && e.Hi > 0 {
		text += fmt.Sprintf(", against a forecast of %s to %s", output.Count(direct+e.Lo), output.Count(direct+e.Hi))
	}
	return text + "."
}

func (b *Briefing) reporters(n news) Section {
	s := newSection("reporters", "Who has stopped reporting")
	if len(n.quiet) == 0 {
		s.say("No region, sector or large firm is known to have stopped reporting.")
	}
	for _, i := range first(n.quiet, &s, "problems with the reports") {
		s.Items = append(s.Items, itemOf(i, "Since "+date(i.Since)))
	}
	return s
}
