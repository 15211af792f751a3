package console

import (
	"cmp"
	"fmt"
	"net/http"
	"time"

	"github.com/laborflow/laborflow/internal/base/release"
	"github.com/laborflow/laborflow/internal/web/httpserve"
	"github.com/laborflow/laborflow/model"
)

// runInfo goes with every answer.
type runInfo struct {
	ID          string    `json:"id"`
	AsOf        model.Day `json:"as_of"`
	PublishedAt time.Time `json:"published_at"`
	State       State     `json:"state"`
	KnownAt     model.Day `json:"known_at,omitzero"`
	Past        bool      `json:"past"`
}

type status struct {
	Run              *runInfo         `json:"run"`
	State            State            `json:"state"`
	Detail           string           `json:"detail"`
	LagMessages      int64            `json:"lag_messages"`
	IntervalSeconds  float64          `json:"interval_seconds"`
	AgeSeconds       float64          `json:"age_seconds"`
	Today            model.Day        `json:"today,omitzero"`
	FirstDay         model.Day        `json:"first_day,omitzero"`
	LastDay          model.Day        `json:"last_day,omitzero"`
	LastKnown        model.Day        `json:"last_known,omitzero"`
	WindowDays       int              `json:"window_days,omitzero"`
	AlertsFiring     int              `json:"alerts_firing"`
	IncidentsWaiting int              `json:"incidents_waiting"`
	Notes            int              `json:"notes"`
	Warnings         []string         `json:"warnings"`
	Notice           string           `json:"notice"`
	SignedIn         bool             `json:"signed_in"`
	Person           httpserve.Person `json:"person"`
	Version          string           `json:"version"`
}

// Runs are overdue after so many intervals, but never sooner than a slow one takes.
const (
	overdueIntervals = 3
	overdueAtLeast   = time.Minute
)

// freshness returns the feed as a reader should take it.
func (c *Console) freshness() Feed {
	c.mu.Lock()
	defer c.mu.Unlock()
	latest, feed := c.latest, c.feed
	switch {
	case feed.State != Current:
	case latest == nil:
		feed.State, feed.Detail = CatchingUp, "The first result is being worked out."
	case c.options.Interval == 0:
		feed.State = snapshot
	default:
		overdue := max(overdueAtLeast, overdueIntervals*(c.options.Interval+latest.Elapsed))
		if age := c.now().Sub(latest.published); age > overdue {
			feed.State = Stale
			feed.Detail = fmt.Sprintf("There has been no new result for %s, although one is due every %s.",
				age.Round(time.Second), c.options.Interval)
		}
	}
	return feed
}

func (c *Console) describe(r *run) *runInfo {
	state := snapshot
	if !r.past {
		state = c.freshness().State
	}
	return &runInfo{r.id, r.AsOf, r.published.UTC().Truncate(time.Millisecond), state, r.known, r.past}
}

func (c *Console) serveStatus(w http.ResponseWriter, r *http.Request) {
	s := status{
		State: snapshot, Warnings: []string{}, Notice: c.options.Notice, SignedIn: httpserve.SignedIn(r),
		Person: httpserve.Who(r), Version: release.Version(),
	}
	if !s.Person.Role.Includes(httpserve.Firms) { // warnings and the number of alerts are live figures too
		writeJSON(w, s)
		return
	}
	latest, _ := c.take("") // which keeps the run for the requests that will name it
	feed := c.freshness()
	s.State = feed.State
	s.Detail = feed.Detail
	s.LagMessages = feed.Lag
	s.IntervalSeconds = c.options.Interval.Seconds()
	if latest != nil {
		shown, err := c.find(r.Context(), cmp.Or(r.URL.Query().Get("run"), latest.id))
		if err != nil {
			writeError(w, err)
			return
		}
		s.Run, s.AgeSeconds = c.describe(shown), c.now().Sub(latest.published).Round(time.Millisecond).Seconds()
		s.FirstDay, s.LastDay, s.LastKnown = latest.Ledger.Start(), latest.AsOf, latest.known
		s.Today, s.WindowDays, s.AlertsFiring = latest.Today, shown.Window.Length, len(shown.Firing())
		s.IncidentsWaiting, s.Notes = c.waiting(shown), c.options.Notebook.Len()
		s.Warnings = append(s.Warnings, shown.Warnings...)
	}
	writeJSON(w, s)
}
