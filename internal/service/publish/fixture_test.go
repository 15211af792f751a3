package publish

import (
	"encoding/json"
	"os"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/record"
)

// covers reports whether got has all that want has. It may have more fields.
func covers(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for name, value := range want {
			if found, present := fields[name]; !present || !covers(found, value) {
				return false
			}
		}
		return true
	case []any:
		items, _ := got.([]any)
		return slices.EqualFunc(items, want, covers)
	}
	return got == want
}

func TestRecordsOfSchema1AreReadBackWhole(t *testing.T) {
	var (
		forecast record.Forecast
		alert    record.Alert
		run      runRecord
	)
	for name, into := range map[string]struct {
		value  any
		schema *int
	}{"forecast": {&forecast, &forecast.Schema}, "alert": {&alert, &alert.Schema}, "run": {&run, &run.Schema}} {
		stored, err := os.ReadFile("testdata/" + name + "-v1.json")
		if err != nil {
			t.Fatal(err)
		}
		if ours, err := decode(stream.Message{Value: stored}, into.value, into.schema); !ours {
			t.Fatalf("%s is not recognised: %v", name, err)
		}
		var got, want any
		again, err := json.Marshal(into.value)
		if err != nil || json.Unmarshal(again, &got) != nil || json.Unmarshal(stored, &want) != nil ||
			!covers(got, want) {
			t.Errorf("%s came back as %.1000s, %v", name, again, err)
		}
	}
}
