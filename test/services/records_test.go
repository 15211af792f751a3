//go:build unix

package services_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/stream/record"
)

// schema compiles a published schema, closed to fields that it does not describe.
func schema(t *testing.T, name string) *jsonschema.Schema {
	text, err := os.ReadFile(filepath.Join("..", "..", "docs", "schemas", name+".json"))
	must(t, err)
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	must(t, err)
	closeObjects(document)
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	must(t, compiler.AddResource(name, document))
	compiled, err := compiler.Compile(name)
	must(t, err)
	return compiled
}

func closeObjects(node any) {
	if object, ok := node.(map[string]any); ok {
		if object["type"] == "object" && object["properties"] != nil {
			object["additionalProperties"] = false
		}
		for _, child := range object {
			closeObjects(child)
		}
	}
}

func conform(t *testing.T, name string, messages ...[]byte) {
	t.Helper()
	if len(messages) == 0 {
		t.Fatalf("there is no %s to check", name)
	}
	compiled := schema(t, name)
	for _, message := range messages {
		value, err := jsonschema.UnmarshalJSON(bytes.NewReader(message))
		if err == nil {
			err = compiled.Validate(value)
		}
		if err != nil {
			t.Fatalf("%s %.500s: %v", name, message, err)
		}
	}
}

func values(tail *kafkatest.Tail) (values [][]byte) {
	for _, r := range tail.All() {
		if r.Value != nil {
			values = append(values, r.Value)
		}
	}
	return values
}

// statuses returns what has been published about one firm's mass separation.
func (d *deployment) statuses(t *testing.T, firm string) (statuses []alert.Status) {
	for _, value := range values(d.Alerts) {
		var a record.Alert
		must(t, json.Unmarshal(value, &a))
		if a.Kind == alert.MassSeparation && a.Subject == firm {
			statuses = append(statuses, a.Status)
		}
	}
	return statuses
}

func TestAnAlertLivesOnceAndEveryRecordFitsItsSchema(t *testing.T) {
	d := newDeployment(t)
	d.advance(1200)
	firm := slices.MaxFunc(d.economy.Firms(), func(a, b sim.Firm) int { return a.Employed - b.Employed }).ID
	entry := []byte(`{"name":"Müller \"& Co\"","sector":"Steel","region":"North"}`)
	conform(t, "firm", entry)
	d.Create(d.Settings.Firms().Name, 1, d.Settings.Firms().Required)
	must(t, d.Outsider().ProduceSync(d.Context(),
		&kgo.Record{Topic: d.Settings.Firms().Name, Key: []byte("other"), Value: []byte("nonsense")},
		&kgo.Record{Topic: d.Settings.Firms().Name, Key: []byte(firm), Value: entry}).FirstErr())
	must(t, d.economy.Plant(sim.Shock{Kind: sim.Layoff, Firm: firm, Size: 0.7}))
	layoff := d.economy.Run(3)
	d.Send(layoff)
	d.ingest.Start()
	d.solver.Start()
	d.Expect()
	var published record.Forecast
	must(t, json.Unmarshal(d.Forecasts.Table()[firm], &published))
	if published.Name != `Müller "& Co"` || published.Sector != "Steel" ||
		d.solver.Metric("laborflow_solver_directory_rejects_total") != 1 {
		t.Errorf("the directory gave %+v", published.Facts)
	}

	d.advance(2)
	d.CatchUp()
	must(t, os.RemoveAll(d.solver.Stop().Data))
	d.solver.Start()
	d.awaitRuns()
	layoff = slices.DeleteFunc(layoff, func(e model.Event) bool { return e.Firm != firm || e.Type != model.Separation })
	for i := range layoff {
		layoff[i].Cancelled = true
	}
	d.Send(layoff)
	d.Expect()
	if got := d.statuses(t, firm); !slices.Equal(got, []alert.Status{alert.Firing, alert.Retracted}) {
		t.Errorf("across a rebuild and a correction, the alert was %v", got)
	}

	conform(t, "forecast", values(d.Forecasts)...)
	conform(t, "run", values(d.Runs)...)
	conform(t, "alert", values(d.Alerts)...)
	conform(t, "event", values(d.Tail(d.Settings.InputTopic))...)
	conform(t, "event", rig.Lines([]model.Event{{Worker: "w", ID: "e", Revision: 2, Cancelled: true}}))
	if schema(t, "event").Validate(map[string]any{"worker": "w", "id": "e", "cancelled": false}) == nil {
		t.Error("the schema admits an event that says nothing")
	}
}
