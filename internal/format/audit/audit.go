// Package audit defines the log of what was done to a register and what it
// published. The log is only ever appended to, and never names a worker.
package audit

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/laborflow/laborflow/model"
)

const format = 1

// Kind is what an entry records. The values are stored, and never change.
type Kind string

// The kinds, and the fields that each sets.
const (
	Load     Kind = "load"     // Delivery, Events
	Undo     Kind = "undo"     // Delivery, Events
	Erase    Kind = "erase"    // Workers, Events
	Lift     Kind = "lift"     // Workers
	Rotate   Kind = "rotate"   // Key
	Settings Kind = "settings" // Settings, Changes
	Publish  Kind = "figures"  // Figures
)

// Entry is one line of the log.
type Entry struct {
	Format   int               `json:"format"`
	Time     time.Time         `json:"time"`
	Kind     Kind              `json:"kind"`
	Delivery string            `json:"delivery,omitempty"`
	Events   int64             `json:"events,omitempty"`   // loaded or removed
	Workers  int               `json:"workers,omitempty"`  // put on the suppression list, or taken off it
	Key      string            `json:"key,omitempty"`      // the new key's fingerprint
	Settings map[string]string `json:"settings,omitempty"` // all of them
	Changes  []string          `json:"changes,omitempty"`  // none in the first such entry
	Figures  Figures           `json:"figures,omitzero"`
}

// Figures are the headline of one run.
type Figures struct {
	Run         string    `json:"run"` // changes whenever an input does
	AsOf        model.Day `json:"as_of"`
	Firms       int       `json:"firms"`
	Employed    int64     `json:"employed"`
	Unemployed  int64     `json:"unemployed"`
	Hires       int64     `json:"hires"`
	Separations int64     `json:"separations"`
	Alerts      int       `json:"alerts"` // firing
}

// At returns e as it is stored, with the time at which it happened.
func (e Entry) At(now time.Time) Entry {
	e.Format, e.Time = format, now.UTC().Truncate(time.Millisecond)
	return e
}

// Encode returns e as one line of JSON.
func (e Entry) Encode() []byte {
	encoded, _ := json.Marshal(e) // it has no field that can fail
	return encoded
}

// Decode is the inverse of Encode.
func Decode(encoded []byte) (e Entry, err error) {
	switch err := json.Unmarshal(encoded, &e); {
	case e.Format > format:
		return e, fmt.Errorf("an entry of the log has the newer format %d: upgrade Laborflow", e.Format)
	case err != nil || e.Format < 1:
		return e, errors.New("an entry of the log was not written by Laborflow")
	}
	return e, nil
}

// Tail is what a log last said. The zero value is that of an empty log.
type Tail struct {
	Settings map[string]string
	Figures  Entry
	Amended  time.Time // when the journal was last written again
}

// Note takes the log's next entry.
func (t *Tail) Note(e Entry) {
	switch e.Kind {
	case Settings:
		t.Settings = e.Settings
	case Publish:
		t.Figures = e
	case Load:
	default:
		t.Amended = e.Time
	}
}

// News returns the entries that a run adds to the log. Figures that only revise
// those of the last entry, for the same day, wait until that is as old as pause.
func (t *Tail) News(settings map[string]string, figures Figures, now time.Time, pause time.Duration) (news []Entry) {
	if changes := Changes(t.Settings, settings); t.Settings == nil || len(changes) > 0 {
		news = append(news, Entry{Kind: Settings, Settings: settings, Changes: changes}.At(now))
	}
	last := t.Figures
	if figures != last.Figures && (news != nil || figures.AsOf != last.Figures.AsOf || now.Sub(last.Time) >= pause) {
		news = append(news, Entry{Kind: Publish, Figures: figures}.At(now))
	}
	return news
}

// Changes describes the settings that both have, with different values.
func Changes(before, after map[string]string) (changes []string) {
	for _, name := range slices.Sorted(maps.Keys(after)) {
		if old, known := before[name]; known && old != after[name] {
			changes = append(changes, fmt.Sprintf("%s from %s to %s", name, old, after[name]))
		}
	}
	return changes
}

// Flatten names each value in the JSON form of some settings. Going by that form
// means that a setting cannot be added and then forgotten here.
func Flatten(settings ...any) map[string]string {
	flat := map[string]string{}
	for _, s := range settings {
		encoded, _ := json.Marshal(s) // validated settings always encode
		flatten(flat, "", encoded)
	}
	return flat
}

func flatten(flat map[string]string, name string, value json.RawMessage) {
	var fields map[string]json.RawMessage
	if json.Unmarshal(value, &fields) == nil && fields != nil && !strings.HasSuffix(name, "columns") {
		for field, inner := range fields {
			flatten(flat, strings.TrimPrefix(name+"."+hyphenate(field), "."), inner)
		}
	} else if text := strings.Trim(string(value), `"`); text != "" && text != "null" {
		flat[name] = text
	} else {
		flat[name] = "none"
	}
}

// hyphenate spells a field's name as flags are spelt.
func hyphenate(field string) string {
	var name strings.Builder
	for i, r := range field {
		if i > 0 && 'A' <= r && r <= 'Z' && field[i-1] >= 'a' {
			name.WriteByte('-')
		}
		name.WriteRune(r)
	}
	return strings.ToLower(strings.ReplaceAll(name.String(), "_", "-"))
}
