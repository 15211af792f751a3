package service

import (
	"bytes"
	"encoding/json"
	"os"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/stream"
)

func TestStoredRecordsAreReadBackWhole(t *testing.T) {
	var first, revised Pin
	var plain, marked Heartbeat
	var evidence storedEvidence
	for name, into := range map[string]struct {
		value  any
		format *int
	}{
		"pin-v1": {&first, &first.Format}, "pin-v2": {&revised, &revised.Format},
		"heartbeat-v1": {&plain, &plain.Format}, "heartbeat-v1-marks": {&marked, &marked.Format},
		"evidence-v1": {&evidence, &evidence.Format},
	} {
		stored, err := os.ReadFile("testdata/" + name + ".json")
		if err == nil {
			err = decode(stream.Message{Value: stored}, into.value, into.format, revisedFormat)
		}
		if again, _ := json.Marshal(into.value); err != nil || !bytes.Equal(again, bytes.TrimSpace(stored)) {
			t.Errorf("%s came back as %s, %v", name, again, err)
		}
	}
	if got := marked.JournalEnds(); !slices.Equal(got, stream.Marks{{Next: 300, Term: 1}, {Next: 5, Term: 3}}) {
		t.Errorf("the journal ends at %v", got)
	}
}
