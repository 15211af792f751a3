package released

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

const sample = "examples/sample/events.csv --directory examples/sample/directory.csv"

// writers are the commands that write files.
var writers = []string{
	"run " + sample, "backtest --every-months 12 " + sample, "whatif --firm F0001 --close " + sample,
	"validate " + sample, "export " + sample, "simulate --firms 10 --workers 100 --days 30",
}

// routes are asked of the console, with each query parameter that they take. ALERT is an alert's id.
var routes = []string{
	"GET /", "GET /healthz", "GET /readyz", "GET /v1/openapi.yaml", "GET /v1/status", "GET /v1/market",
	"GET /v1/history?firm=F0001&step=month&days=400", "GET /v1/history?sector=Retail", "GET /v1/history?region=East",
	"GET /v1/forecasts?firm=F0001", "GET /v1/forecasts?sector=Retail",
	"GET /v1/forecasts?region=East", "GET /v1/forecasts?size_band=10+to+49", "GET /v1/track-record",
	"GET /v1/firms?q=F&sector=&region=&size_band=&imbalance=&alerting=&sort=firm&horizon_days=30&offset=1&limit=50",
	"GET /v1/firms/F0002?id=F0002", "GET /v1/rates?firm=F0001", "GET /v1/moves?firm=F0001&sort=",
	"GET /v1/groups?dimension=sector&name=&sort=&horizon_days=30",
	"GET /v1/alerts?status=firing&kind=mass_separation&severity=&firm=F0002",
	"GET /v1/alerts?sector=Retail", "GET /v1/alerts?region=East",
	"GET /v1/alerts/ALERT", "GET /v1/destinations?alert=ALERT",
	"GET /v1/quality", "GET /v1/quality/rejects", "GET /v1/quality/lateness", "GET /v1/quality/days",
	"POST /v1/what-if?table=path", "POST /v1/what-if?table=affected",
}

const scenario = `{"shocks": [{"kind": "layoff", "firms": ["F0001"], "size": 0.3}], "days": 90, "top": 5}`

func TestPrograms(t *testing.T) {
	if testing.Short() {
		t.Skip("it links the three programs")
	}
	bin := t.TempDir()
	output(t, "go", "build", "-o", bin, "./cmd/...")
	laborflow, s := filepath.Join(bin, "laborflow"), surface{}

	commands := regexp.MustCompile(`(?m)^  ([a-z-]+) +[A-Z][a-z]`)
	for _, match := range commands.FindAllStringSubmatch(output(t, laborflow, "--help"), -1) {
		s.addFlags("laborflow "+match[1], output(t, laborflow, match[1], "--help"))
	}
	for _, service := range []string{"ingest", "solver"} {
		s.addFlags(service, output(t, filepath.Join(bin, service), "--help"))
	}
	for _, line := range writers {
		args, out := strings.Fields(line), t.TempDir()
		output(t, laborflow, append(args, "--out", out)...)
		files, err := os.ReadDir(out)
		must(t, err)
		for _, file := range files {
			text, err := os.ReadFile(filepath.Join(out, file.Name()))
			must(t, err)
			s.addDocument(t, args[0]+" "+file.Name(), file.Name(), string(text))
		}
	}
	s.addRoutes(t, startConsole(t, laborflow))
	s.check(t, "programs")
}

// addFlags tells switches from flags that take a value, whose help names it after one space.
func (s surface) addFlags(command, help string) {
	for _, match := range regexp.MustCompile(`(?m)^ {2,6}(?:-\w, )?(--[\w-]+) (\S?)`).FindAllStringSubmatch(help, -1) {
		if match[2] == "" {
			s.add(command, match[1])
		} else {
			s.add(command, match[1], "VALUE")
		}
	}
}

// addDocument adds a table's columns with their places, or the fields of JSON with their types.
func (s surface) addDocument(t *testing.T, name, kind, text string) {
	s.add(name)
	switch {
	case strings.Contains(kind, "csv"):
		header, _, _ := strings.Cut(strings.TrimPrefix(text, "\ufeff"), "\n")
		for i, column := range strings.Split(strings.TrimSpace(header), ",") {
			s.add(name, "column", strconv.Itoa(i+1), column)
		}
	case strings.Contains(kind, "json"):
		var value any
		must(t, json.Unmarshal([]byte(text), &value))
		s.addJSON(name+" ", value)
	}
}

func (s surface) addJSON(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			s.addJSON(path+"."+key, inner)
		}
	case []any:
		for _, inner := range value {
			s.addJSON(path+"[]", inner)
		}
	case string:
		s.add(path, "string")
	case float64:
		s.add(path, "number")
	case bool:
		s.add(path, "boolean")
	}
}

func startConsole(t *testing.T, laborflow string) (url string) {
	demo := exec.CommandContext(t.Context(), laborflow, strings.Fields("demo --listen 127.0.0.1:0 "+sample)...)
	demo.Dir = *checkout
	stdout, err := demo.StdoutPipe()
	must(t, err)
	must(t, demo.Start())
	t.Cleanup(func() { _ = demo.Wait() }) // the end of the context kills it
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		url = regexp.MustCompile(`http://[\d.:]+`).FindString(lines.Text())
		if url != "" {
			return url
		}
	}
	t.Fatal("the demo printed no address")
	return ""
}

func (s surface) addRoutes(t *testing.T, console string) {
	_, alerts, _ := ask(t, console, "GET /v1/alerts?kind=mass_separation")
	alert := regexp.MustCompile(`mass_separation-\w+`).FindString(alerts)
	for _, route := range routes {
		name, _, hasQuery := strings.Cut(route, "?")
		asCSV := route + "?format=csv"
		if hasQuery {
			asCSV = route + "&format=csv"
		}
		if kind, body, ok := ask(t, console, strings.ReplaceAll(route, "ALERT", alert)); ok {
			s.add(route)
			s.addDocument(t, name, kind, body)
		} else {
			t.Errorf("%s answers %s", route, body)
		}
		if kind, body, _ := ask(t, console, strings.ReplaceAll(asCSV, "ALERT", alert)); strings.Contains(kind, "csv") {
			s.addDocument(t, name+regexp.MustCompile(`\?table=\w+`).FindString(route), kind, body)
		}
	}
}

func ask(t *testing.T, console, route string) (contentType, body string, ok bool) {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(t.Context(), method, console+path, nil)
	must(t, err)
	if method == http.MethodPost {
		request.Body = io.NopCloser(strings.NewReader(scenario))
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	must(t, err)
	return response.Header.Get("Content-Type"), string(text), response.StatusCode == http.StatusOK
}
