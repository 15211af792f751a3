package console

import (
	"crypto/rand"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/internal/web/httpserve"
	"github.com/laborflow/laborflow/model/alert"
)

type incidentRow struct {
	incident.Incident
	Message string `json:"message"` // of its cause
	incident.Handling
}

func (c *Console) incidentRow(r *run, i *incident.Incident) incidentRow {
	return incidentRow{*i, i.Cause().Message, c.options.Notebook.Handling(i, r.notesThrough(), c.now())}
}

// waiting counts the open incidents that nobody has taken up.
func (c *Console) waiting(r *run) (n int) {
	for _, i := range r.incidents() {
		if i.Open() && new(c.incidentRow(r, &i)).Waiting() {
			n++
		}
	}
	return n
}

func (c *Console) incidentList(q *request) (any, error) {
	status := q.choice("status", "", "open", "waiting", "ended")
	s, err := q.subject()
	if err != nil {
		return nil, err
	}
	var rows []incidentRow
	for _, i := range q.incidents() {
		row := c.incidentRow(q.run, &i)
		inStatus := map[string]bool{
			"": true, "open": i.Open(), "waiting": i.Open() && row.Waiting(), "ended": !i.Open(),
		}
		if inStatus[status] && slices.ContainsFunc(i.Alerts, func(a alert.Alert) bool { return q.concerns(&a, s) }) {
			rows = append(rows, row)
		}
	}
	return tableOf("incidents", rows), nil
}

// findIncident also takes the id of any of an incident's alerts.
func (q *request) findIncident() (*incident.Incident, error) {
	id, all := q.http.PathValue("incident"), q.incidents()
	at := slices.IndexFunc(all, func(i incident.Incident) bool {
		return i.ID == id || slices.ContainsFunc(i.Alerts, func(a alert.Alert) bool { return a.ID == id })
	})
	if at < 0 {
		return nil, failf(http.StatusNotFound,
			"there is no incident with the id %q: it may have joined another, or ended long ago", id)
	}
	return &all[at], nil
}

type incidentAnswer struct {
	incidentRow
	Leavers *incident.Leavers `json:"leavers,omitempty"`
}

func (c *Console) oneIncident(q *request) (any, error) {
	i, err := q.findIncident()
	if err != nil {
		return nil, err
	}
	return incidentAnswer{c.incidentRow(q.run, i), incident.Follow(q.Result, i)}, nil
}

const longestSilence = 366 // days

func (c *Console) addNote(q *request) (any, error) {
	var asked struct {
		Action incident.Action `json:"action"`
		Text   string          `json:"text"`
		Days   int             `json:"days"`
	}
	if err := q.readBody(&asked); err != nil {
		return nil, failf(http.StatusBadRequest,
			`read the note: %v: send one JSON object, such as {"action":"acknowledge","text":"I have rung them."}`, err)
	}
	i, err := q.findIncident()
	if err != nil {
		return nil, err
	}
	person, note := httpserve.Who(q.http), incident.NewNote(i, q.AsOf, rand.Text())
	note.Time, note.By = c.now().UTC().Truncate(time.Millisecond), person.Name
	note.Action, note.Text = asked.Action, strings.TrimSpace(asked.Text)
	silence := asked.Action == incident.Silence
	if silence {
		note.Until = note.Time.AddDate(0, 0, asked.Days)
	}
	switch err := note.Validate(); {
	case err != nil:
		return nil, failf(http.StatusBadRequest, "%v", err)
	case (silence || asked.Action == incident.Unsilence) && person.Role != httpserve.Operator:
		return nil, failf(http.StatusForbidden, "only an operator may change who is paged: acknowledge it instead")
	case q.past:
		return nil, failf(http.StatusBadRequest, "a past day takes no notes: leave out run")
	case silence && (asked.Days < 1 || asked.Days > longestSilence):
		return nil, failf(http.StatusBadRequest, "days is %d: silence it for 1 to %d", asked.Days, longestSilence)
	}
	if err := c.options.Notebook.Add(q.http.Context(), note); err != nil {
		return nil, failf(http.StatusServiceUnavailable, "the note was not saved: %v", err)
	}
	return c.incidentRow(q.run, i), nil
}
