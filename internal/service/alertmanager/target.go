package alertmanager

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/model/alert"
)

const (
	batchSize = 256
	timeout   = 20 * time.Second
	idLabel   = "laborflow_id"
)

var ownLabels = [...]string{
	"alertname", idLabel, "laborflow_incident", "kind", "severity", "scope", "firm", "sector", "region",
}

// labels returns an alert's identity in Alertmanager.
func labels(a watched, extra map[string]string) map[string]string {
	name := "Laborflow"
	for word := range strings.SplitSeq(string(a.Kind), "_") {
		name += strings.ToUpper(word[:1]) + word[1:]
	}
	all := map[string]string{}
	maps.Copy(all, extra)
	for i, value := range [len(ownLabels)]string{
		name, a.ID, a.incident.ID, string(a.Kind), string(a.Severity), string(a.Scope), a.Firm(), a.Sector, a.Region,
	} {
		if value != "" {
			all[ownLabels[i]] = value
		}
	}
	return all
}

// posted is an alert in the form of Alertmanager's API, version 2.
type posted struct {
	Labels      map[string]string `json:"labels"`
	Annotations map[string]string `json:"annotations"`
	StartsAt    time.Time         `json:"startsAt"`
	EndsAt      time.Time         `json:"endsAt"`

	at time.Time // when it was accepted
}

func newPosted(a watched, handling incident.Handling, extra map[string]string, now time.Time) posted {
	annotations := map[string]string{
		"summary": a.Message, "since": a.Since.String(), "as_of": a.Seen.String(), "status": string(a.Status),
		"incident": a.incident.Title,
	}
	if handling.AcknowledgedBy != "" {
		annotations["acknowledged_by"] = handling.AcknowledgedBy
	}
	if a.Name != "" {
		annotations["name"] = a.Name
	}
	return posted{Labels: labels(a, extra), Annotations: annotations, StartsAt: now, EndsAt: now.Add(lifetime)}
}

func (p posted) labelled(labels map[string]string) bool { return maps.Equal(p.Labels, labels) }

// ended returns the message that ends p. Alertmanager knows no retraction, so an
// annotation tells it from a resolution.
func (p posted) ended(now time.Time, status alert.Status, note string) posted {
	annotations := map[string]string{}
	maps.Copy(annotations, p.Annotations)
	annotations["status"], annotations["note"] = string(status), note
	p.Annotations, p.EndsAt = annotations, now
	if p.StartsAt.After(now) { // it was started by a machine whose clock is ahead
		p.StartsAt = now
	}
	return p
}

// target is one Alertmanager. It serves one goroutine.
type target struct {
	url       *url.URL
	tokenFile string
	client    *http.Client
	firing    map[string]posted // what it has, by ID; nil until recalled
}

func newTarget(base *url.URL, tokenFile string) *target {
	base.Path = strings.TrimSuffix(strings.TrimSuffix(base.Path, "/"), "/api/v2/alerts")
	return &target{url: base.JoinPath("api/v2/alerts"), tokenFile: tokenFile, client: &http.Client{
		Timeout: timeout,
		// Following a redirect would turn a POST into a GET, and lose the alerts.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// recall learns which of the current alerts an earlier process left firing. A
// gateway that only takes POSTs is no failure: those then expire by themselves.
func (t *target) recall(ctx context.Context, extra map[string]string, current map[string]watched) error {
	var found []posted
	query := *t.url
	query.RawQuery = url.Values{"filter": {idLabel + `=~".+"`}}.Encode()
	status, err := t.call(ctx, http.MethodGet, &query, nil, &found)
	if err != nil && (status == 0 || status >= http.StatusInternalServerError && status != http.StatusNotImplemented) {
		return err
	}
	t.firing = map[string]posted{}
	for _, p := range found {
		theirs := maps.Clone(p.Labels)
		for _, name := range ownLabels {
			delete(theirs, name)
		}
		if _, known := current[p.Labels[idLabel]]; known && maps.Equal(theirs, extra) {
			t.firing[p.Labels[idLabel]] = p
		}
	}
	return nil
}

func (t *target) post(ctx context.Context, batch []posted, now time.Time) error {
	body, err := json.Marshal(batch)
	if err != nil {
		return err
	}
	if _, err := t.call(ctx, http.MethodPost, t.url, body, nil); err != nil {
		return err
	}
	for _, p := range batch {
		p.at = now
		if p.EndsAt.After(now) {
			t.firing[p.Labels[idLabel]] = p
		} else {
			delete(t.firing, p.Labels[idLabel])
		}
	}
	return nil
}

// call decodes the answer into reply, unless that is nil. The status is zero if
// no answer came.
func (t *target) call(
	ctx context.Context, method string, address *url.URL, body []byte, reply any,
) (status int, err error) {
	const longestReply, longestQuote = 256 << 20, 300
	request, err := http.NewRequestWithContext(ctx, method, address.String(), bytes.NewReader(body))
	if err != nil {
		return 0, err
	}
	token, err := readToken(t.tokenFile)
	if err != nil {
		return 0, err
	}
	request.Header.Set("Content-Type", "application/json")
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := t.client.Do(request)
	if err != nil {
		return 0, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode/100 != 2 {
		quote, _ := io.ReadAll(io.LimitReader(response.Body, longestQuote))
		return response.StatusCode, fmt.Errorf("answer %s, %q: check --alertmanager and its token",
			response.Status, bytes.TrimSpace(quote))
	}
	if reply != nil {
		err = json.NewDecoder(io.LimitReader(response.Body, longestReply)).Decode(reply)
	}
	return response.StatusCode, err
}

func readToken(path string) (string, error) {
	if path == "" {
		return "", nil
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("read --alertmanager-token-file: %w", err)
	}
	token := strings.TrimSpace(string(text))
	if token == "" {
		return "", fmt.Errorf("--alertmanager-token-file %s is empty: put the token in it", path)
	}
	return token, nil
}
