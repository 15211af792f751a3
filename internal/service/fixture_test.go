package service

import (
	"bytes"
	"encoding/json"
	"os"
	"testing"

	"github.com/laborflow/laborflow/stream"
)

func TestPinAndHeartbeatOfFormat1(t *testing.T) {
	var pin Pin
	var beat Heartbeat
	for name, into := range map[string]struct {
		value  any
		format *int
	}{"pin": {&pin, &pin.Format}, "heartbeat": {&beat, &beat.Format}} {
		stored, err := os.ReadFile("testdata/" + name + "-v1.json")
		if err == nil {
			err = decode(stream.Message{Value: stored}, into.value, into.format, Format)
		}
		if again, _ := json.Marshal(into.value); err != nil || !bytes.Equal(again, bytes.TrimSpace(stored)) {
			t.Errorf("%s came back as %s, %v", name, again, err)
		}
	}
}
