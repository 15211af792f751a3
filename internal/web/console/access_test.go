package console

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/output/export"
	"github.com/laborflow/laborflow/internal/web/httpserve"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/disclose"
)

func write(t *testing.T, path, contents string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// released returns a directory with one export, named 2024, beside which some confidential files were left.
func released(t *testing.T, s sample) string {
	t.Helper()
	dir := t.TempDir()
	out := filepath.Join(dir, "2024")
	options := export.Options{Rules: disclose.DefaultRules(), Flows: directory.Sector}
	if err := export.Prepare(out); err != nil {
		t.Fatal(err)
	}
	if err := export.Write(s.first, options, out, io.Discard); err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(out, "firms.csv"), "firm,employed\nsecret,1\n")
	write(t, filepath.Join(out, "regions.csv"), "region,from,as_of,employed\nsecret,,,1\n")
	return dir
}

// guarded serves the sample to a person of each role, and returns a way to ask as one of them.
func guarded(
	t *testing.T, log string,
) (sample, *Console, func(person, method, path string, body ...string) (int, string)) {
	s, c := newSample(t)
	c.options.Releases = released(t, s)
	people := write(t, filepath.Join(t.TempDir(), "people.yaml"),
		"[{name: pia, role: published}, {name: fay, role: firms}, {name: otto, role: operator}]")
	url := serve(t, httpserve.Options{AuthProxy: "X-User", AccessFile: people, AccessLog: log}, c)
	return s, c, func(person, method, path string, sent ...string) (int, string) {
		request, _ := http.NewRequestWithContext(t.Context(), method, url+path,
			strings.NewReader(strings.Join(sent, "")))
		request.Header.Set("X-User", person)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		body, _ := io.ReadAll(response.Body)
		return response.StatusCode, string(body)
	}
}

func TestThePublishedRoleSeesOnlyReleases(t *testing.T) {
	s, c, ask := guarded(t, "")
	open := []string{"/v1/openapi.yaml", "/v1/status", "/v1/releases", "/v1/releases/2024/total"}
	examples := strings.NewReplacer("{release}", "2024", "{table}", "total", "{", "", "}", "")
	for _, route := range c.routes() {
		method, path, _ := strings.Cut(examples.Replace(route.pattern), " ")
		if !strings.HasPrefix(path, "/v1/") {
			continue
		}
		if status, _ := ask("pia", method, path); (status == 403) == slices.Contains(open, path) {
			t.Errorf("%s: status %d for the role published", path, status)
		}
		if status, _ := ask("fay", method, path); (status == 403) != (route.role == httpserve.Operator) {
			t.Errorf("%s: status %d for the role firms", path, status)
		}
	}
	if _, body := ask("pia", "GET", "/v1/status"); strings.Contains(body, s.second.AsOf.String()) ||
		!strings.Contains(body, `"alerts_firing":0`) {
		t.Errorf("the status shows live figures: %s", body)
	}
	for table, want := range map[string]int{"sectors": 200, "flows": 200, "firms": 404, "regions": 404} {
		status, body := ask("pia", "GET", "/v1/releases/2024/"+table+"?format=csv")
		if status != want || strings.Contains(body, "secret") ||
			want == 200 && !strings.Contains(body, s.first.AsOf.String()) {
			t.Errorf("%s: status %d: %s", table, status, body)
		}
	}
}

func TestTheLogSaysWhoLookedAtWhichFirm(t *testing.T) {
	log := filepath.Join(t.TempDir(), "looks.jsonl")
	s, _, ask := guarded(t, log)
	logged := []string{
		"/v1/firms/" + s.closed, "/v1/history?firm=" + s.closed, "/v1/alerts?kind=mass_separation",
		"/v1/firms?format=csv",
	}
	for _, path := range slices.Concat([]string{"/v1/market", logged[0]}, logged) { // no firm, and a repeat
		if status, body := ask("fay", "GET", path); status != 200 {
			t.Fatalf("%s: status %d: %s", path, status, body)
		}
	}
	contents, _ := os.ReadFile(log)
	lines := slices.Collect(strings.Lines(string(contents)))
	if len(lines) != len(logged) {
		t.Fatalf("the log holds:\n%s", contents)
	}
	for i, line := range lines {
		var look struct {
			Name, Route string
			Download    bool
			Firms       []string
		}
		if err := json.Unmarshal([]byte(line), &look); err != nil || look.Name != "fay" ||
			!strings.HasPrefix(logged[i], look.Route) || !slices.Contains(look.Firms, s.closed) ||
			look.Download != (len(look.Firms) == s.second.Market.Firms) {
			t.Errorf("%s was logged as %s", logged[i], line)
		}
	}
	if err := os.RemoveAll(filepath.Dir(log)); err != nil {
		t.Fatal(err)
	}
	if status, _ := ask("otto", "GET", logged[0]); status != 503 {
		t.Errorf("status %d for a look that cannot be logged", status)
	}
}
