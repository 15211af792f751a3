package console

import (
	"fmt"
	"net/http"

	"github.com/laborflow/laborflow/internal/output/briefing"
	"github.com/laborflow/laborflow/internal/stage/incident"
)

// document is an answer that is downloaded as a file of its own kind.
type document struct {
	Contents any // for the access log
	write    func(http.ResponseWriter)
}

func (c *Console) briefing(q *request) (any, error) {
	period := briefing.Period(q.choice("period", string(briefing.Week), string(briefing.Month)))
	handling := func(i *incident.Incident) incident.Handling { return c.incidentRow(q.run, i).Handling }
	return briefing.Make(q.Result, q.incidents(), handling, period), nil
}

func (c *Console) briefingPage(q *request) (any, error) {
	made, err := c.briefing(q)
	if err != nil {
		return nil, err
	}
	return document{made, func(w http.ResponseWriter) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="briefing-%s.html"`, q.AsOf))
		_ = made.(*briefing.Briefing).WriteHTML(w, q.Warnings) // fails only if the client has gone
	}}, nil
}
