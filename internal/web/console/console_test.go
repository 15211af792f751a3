package console

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/web/httpserve"
)

func TestEveryRouteRefusesARequestWithoutCredentials(t *testing.T) {
	const token = "0123456789abcdef"
	s, c := newSample(t)
	tokenFile := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(tokenFile, []byte(token), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, mode := range []struct {
		options       httpserve.Options
		header, value string
	}{
		{httpserve.Options{TokenFile: tokenFile}, "Authorization", "Bearer " + token},
		{httpserve.Options{AuthProxy: "X-Forwarded-User"}, "X-Forwarded-User", "analyst"},
	} {
		url := serve(t, mode.options, c)
		send := func(method, path, credentials string) (int, string) {
			request, _ := http.NewRequestWithContext(t.Context(), method, url+path, nil)
			request.Header.Set(mode.header, credentials)
			response, err := http.DefaultClient.Do(request)
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = response.Body.Close() }()
			body, _ := io.ReadAll(response.Body)
			return response.StatusCode, string(body)
		}
		fill := strings.NewReplacer("{firm}", s.closed, "{alert}", s.second.Alerts[0].ID, "{$}", "")
		for _, route := range c.routes() {
			method, path, found := strings.Cut(fill.Replace(route.pattern), " ")
			if !found {
				method, path = "GET", "/anything/else"
			}
			if status, body := send(method, path, ""); status != 401 || len(body) > 200 {
				t.Errorf("%s %s without %s: status %d, %d bytes", method, path, mode.header, status, len(body))
			}
			if status, _ := send(method, path, mode.value); status == 401 || status == 403 {
				t.Errorf("%s %s with %s: status %d", method, path, mode.header, status)
			}
		}
		for _, path := range []string{"/healthz", "/readyz"} {
			if status, _ := send("GET", path, ""); status != 200 {
				t.Errorf("%s: status %d", path, status)
			}
		}
	}
}

// serve puts a console behind the real guard, on a free loopback port, and returns its URL.
func serve(t testing.TB, options httpserve.Options, c *Console) string {
	t.Helper()
	server, err := httpserve.Listen(options, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- server.Serve(ctx, c, func() error { return nil }) }()
	t.Cleanup(func() {
		stop()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return server.URL()
}

func TestPagesOfAListComeFromOneRun(t *testing.T) {
	s, _ := newSample(t)
	c, now := New(Options{Interval: time.Second}), time.Now()
	c.now = func() time.Time { return now }
	c.Publish(s.first, "1")
	head := fetch[[]identity](t, c, "/v1/firms?limit=40", "")
	for _, id := range []string{"2", "3", "4", "5"} {
		c.Publish(s.second, id)
	}
	tail := fetch[[]identity](t, c, head.Page.Next, "")
	if tail.Run.ID != "1" || len(head.Data)+len(tail.Data) != s.first.Market.Firms || tail.Page.Next != "" {
		t.Errorf("second page: run %s, %d rows, next %q", tail.Run.ID, len(tail.Data), tail.Page.Next)
	}
	if got := call(c, "/v1/firms?run=4", ""); got.Code != 410 {
		t.Errorf("a run that nobody read: status %d", got.Code)
	}
	now = now.Add(2 * readLately)
	c.Publish(s.second, "6")
	if got := call(c, head.Page.Next, ""); got.Code != 410 {
		t.Errorf("a run left unread: status %d", got.Code)
	}
}

func TestFreshness(t *testing.T) {
	s, _ := newSample(t)
	c, now := New(Options{Interval: 10 * time.Second}), time.Now()
	c.now = func() time.Time { return now }
	expect := func(when string, want State, detail string) {
		t.Helper()
		var got status
		if err := json.Unmarshal(call(c, "/v1/status", "").Body.Bytes(), &got); err != nil || got.State != want ||
			!strings.Contains(got.Detail, detail) {
			t.Errorf("%s: %s (%q), want %s (%q); %v", when, got.State, got.Detail, want, detail, err)
		}
	}
	expect("before any run", CatchingUp, "first result")
	c.Publish(s.second, "1")
	expect("after a run", Current, "")
	now = now.Add(time.Hour)
	expect("after a silence", Stale, "1h0m0s")
	c.Publish(s.second, "1")
	expect("after a run that changed nothing", Current, "")
	c.SetFeed(Feed{State: CatchingUp, Detail: "Behind."})
	expect("with a backlog", CatchingUp, "Behind.")
	if got := fetch[any](t, c, "/v1/market", "").Run.State; got != CatchingUp {
		t.Errorf("an answer during the backlog says %s", got)
	}
	c.options.Interval, now = 0, now.Add(time.Hour)
	c.SetFeed(Feed{State: Current})
	expect("with no runs to come", snapshot, "")
}

func TestMistakesAreExplained(t *testing.T) {
	_, c := newSample(t)
	for _, m := range []struct {
		target, body string
		status       int
		want         string
	}{
		{"/v1/firms?secter=Retail", "", 400, "takes q, sector"},
		{"/v1/firms?sector=Retail&sector=Finance", "", 400, "give it once"},
		{"/v1/firms?sector=retail", "", 404, "no sector named"},
		{"/v1/firms?limit=1001", "", 400, "from 1 to 1000"},
		{"/v1/firms?offset=-1", "", 400, "whole number"},
		{"/v1/firms?sort=size", "", 400, "employed, unemployed"},
		{"/v1/firms?horizon_days=7", "", 400, "365, 90, 30"},
		{"/v1/firms?q=%zz", "", 400, "percent-encode"},
		{"/v1/firms/nobody", "", 404, "match exactly"},
		{"/v1/history?firm=", "", 400, "firm is missing"},
		{"/v1/history?firm=F0001&region=North", "", 400, "one at a time"},
		{"/v1/alerts/nothing", "", 404, "no alert"},
		{"/v2/firms", "", 404, "openapi.yaml"},
		{"/v1/what-if", "", 405, "only POST"},
		{"/v1/what-if", `{}`, 400, "shock"},
		{"/v1/what-if", `{"shock":[]}`, 400, "unknown field"},
		{"/v1/what-if", `{"shocks":[]} {}`, 400, "follows"},
		{"/v1/what-if", `{"shocks":[{"kind":"close"}]}`, 400, "either firms"},
		{"/v1/what-if", `{"shocks":[{"kind":"scale","firms":["F0001"]}]}`, 400, "size is missing"},
		{"/v1/what-if", `{"shocks":[{"kind":"layoff","firms":["F0001"],"size":30}]}`, 400, "30"},
		{"/v1/what-if", `{"shocks":[{"kind":"close","firms":["F0001"]}],"days":99999}`, 400, "3650"},
	} {
		if got := call(c, m.target, m.body); got.Code != m.status || !strings.Contains(got.Body.String(), m.want) {
			t.Errorf("%s %s: status %d, %swant %d and %q", m.target, m.body, got.Code, got.Body, m.status, m.want)
		}
	}
}

func TestHeavyRequestsAreBounded(t *testing.T) {
	_, c := newSample(t)
	for target, slots := range map[[2]string]chan struct{}{
		{"/v1/what-if", `{"shocks":[{"kind":"freeze","sector":"Retail"}]}`}: c.whatIfs,
		{"/v1/firms?format=csv", ""}:                                        c.downloads,
	} {
		slots <- struct{}{}
		for range 2 * heavyRequests { // each gives its slot back
			if got := call(c, target[0], target[1]); got.Code != 200 {
				t.Fatalf("%s with one slot free: status %d", target[0], got.Code)
			}
		}
		slots <- struct{}{}
		if got := call(c, target[0], target[1]); got.Code != 429 || got.Header().Get("Retry-After") == "" {
			t.Errorf("%s with no slot free: status %d", target[0], got.Code)
		}
	}
}
