package console

import (
	"strings"
	"testing"
)

func TestAnIncidentIsAcknowledgedAndSilenced(t *testing.T) {
	s, c, ask := guarded(t, "")
	closure := fetch[[]incidentRow](t, c, "/v1/incidents?status=waiting&firm="+s.closed, "").Data[0]
	waiting := func() int { return c.waiting(c.latest) }
	before, notes := waiting(), "/v1/incidents/"+closure.ID+"/notes"
	for body, want := range map[string]int{
		`{"action":"silence","days":7}`: 403, `{"action":"comment"}`: 400, `{"action":"delete"}`: 400,
		`{"action":"comment","by":"otto","text":"x"}`: 400,
	} {
		if status, text := ask("fay", "POST", notes, body); status != want {
			t.Errorf("%s: status %d: %s", body, status, text)
		}
	}
	for _, step := range []struct {
		person, body, want string
		taken              int
	}{
		{"fay", `{"action":"acknowledge","text":"Rung."}`, `"acknowledged_by":"fay"`, 1},
		{"otto", `{"action":"reopen"}`, `"acknowledged_by":""`, 0},
		{"otto", `{"action":"silence","days":7}`, `"silenced_until":"2`, 1},
		{"otto", `{"action":"unsilence"}`, `"silenced_until":null`, 0},
	} {
		_, text := ask(step.person, "POST", notes, step.body)
		if !strings.Contains(text, step.want) || !strings.Contains(text, "Rung.") || waiting() != before-step.taken {
			t.Errorf("after %s, %d of %d are waiting: %s", step.body, waiting(), before, text)
		}
	}
}
