package console

import (
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
)

// description returns the served OpenAPI file, made to refuse fields that it does not list.
func description(t *testing.T, c *Console) *openapi3.T {
	t.Helper()
	doc, err := openapi3.NewLoader().LoadFromData(call(c, "/v1/openapi.yaml", "").Body.Bytes())
	if err == nil {
		err = doc.Validate(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, schema := range doc.Components.Schemas {
		schema.Value.AdditionalProperties.Has = new(false)
	}
	return doc
}

func TestOpenAPIListsTheRoutesAndTheirParameters(t *testing.T) {
	c := New(Options{})
	var served, described []string
	for _, route := range c.routes() {
		if strings.Contains(route.pattern, "/v1/") {
			served = append(served, fmt.Sprint(route.pattern, slices.Sorted(slices.Values(route.params))))
		}
	}
	for path, item := range description(t, c).Paths.Map() {
		for method, operation := range item.Operations() {
			var params []string
			for _, p := range operation.Parameters {
				if p.Value.In == openapi3.ParameterInQuery {
					params = append(params, p.Value.Name)
				}
			}
			slices.Sort(params)
			if strings.HasPrefix(path, "/v1/") {
				described = append(described, fmt.Sprint(method+" "+path, params))
			}
		}
	}
	slices.Sort(served)
	slices.Sort(described)
	if !slices.Equal(served, described) {
		t.Errorf("served:\n%s\ndescribed:\n%s", strings.Join(served, "\n"), strings.Join(described, "\n"))
	}
}

// Every operation is called bare, and then with each parameter at each value
// that the file allows: on a full register, on an empty one, and before any run.
func TestAnswersMatchOpenAPI(t *testing.T) {
	s, full := newSample(t)
	empty, waiting := New(Options{}), New(Options{})
	full.options.Releases = released(t, s)
	empty.Publish(s.empty, "2")
	alerts := fetch[[]struct{ ID string }](t, full, "/v1/alerts?kind=mass_separation", "").Data
	if len(alerts) == 0 {
		t.Fatal("the closure raised no alert")
	}
	examples := map[string]string{
		"firm": s.closed, "id": s.closed, "alert": alerts[0].ID, "sector": "Retail", "name": "Retail",
		"region": "North", "size_band": "10 to 49",
		"incident": alerts[0].ID, "release": "2024", "table": "sectors",
		"q": "f00", "alerting": "true", "run": "2", "offset": "1", "limit": "2", "days": "40", "horizon_days": "90",
	}
	for path, item := range description(t, full).Paths.Map() {
		for _, operation := range item.Operations() {
			if !strings.HasPrefix(path, "/v1/") {
				continue
			}
			body := ""
			if operation.RequestBody != nil {
				example, _ := json.Marshal(operation.RequestBody.Value.Content["application/json"].Example)
				body = string(example)
			}
			for _, target := range targets(path, operation, examples) {
				if status := checkAnswer(t, full, operation, target, body); status != 200 {
					t.Errorf("%s: status %d: %s", target, status, call(full, target, body).Body)
				}
				checkAnswer(t, empty, operation, target, body)
				checkAnswer(t, waiting, operation, target, body)
			}
		}
	}
}

func targets(path string, operation *openapi3.Operation, examples map[string]string) []string {
	path += "?"
	var choices []string
	for _, ref := range operation.Parameters {
		switch p := ref.Value; {
		case p.In == openapi3.ParameterInPath:
			path = strings.Replace(path, "{"+p.Name+"}", examples[p.Name], 1)
		case p.Required:
			path += p.Name + "=" + examples[p.Name] + "&"
		case p.Schema.Value.Enum == nil:
			choices = append(choices, p.Name+"="+url.QueryEscape(examples[p.Name]))
		default:
			for _, value := range p.Schema.Value.Enum {
				choices = append(choices, fmt.Sprint(p.Name, "=", value))
			}
		}
	}
	all := []string{path}
	for _, choice := range choices {
		all = append(all, path+choice)
	}
	return all
}

func checkAnswer(t *testing.T, c *Console, operation *openapi3.Operation, target, body string) (status int) {
	t.Helper()
	got := call(c, target, body)
	response := operation.Responses.Status(got.Code)
	if response == nil {
		response = operation.Responses.Default()
	}
	kind := got.Header().Get("Content-Type")
	content := response.Value.Content.Get(kind)
	if content == nil || got.Code == 500 {
		t.Fatalf("%s: status %d with %s is not described: %s", target, got.Code, kind, got.Body)
	}
	if kind == "application/json" {
		var value any
		err := json.Unmarshal(got.Body.Bytes(), &value)
		if err == nil {
			err = content.Schema.Value.VisitJSON(value, openapi3.EnableFormatValidation())
		}
		if err != nil {
			t.Fatalf("%s: openapi.yaml does not describe the answer: %.400v", target, err)
		}
	}
	return got.Code
}
