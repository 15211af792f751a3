package message

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/text"
)

// readCloudEvent makes a structured CloudEvent look like a binary one: the members of its data come to the top, and
// its attributes gain their prefix.
func (o *Objects) readCloudEvent(event *flat.Record, in scope) error {
	m := o.record()
	for at, name := range event.Names {
		value, kind := event.Values[at], event.Kinds[at]
		if name == "data_base64" {
			decoded, err := base64.StdEncoding.DecodeString(value)
			if err != nil {
				return errors.New("data_base64 is not base64: check the producer's CloudEvents encoding")
			}
			name, value = "data", string(decoded)
		}
		if inner, ok := strings.CutPrefix(name, "data."); ok {
			m.Add(inner, value, kind)
		} else if name != "data" {
			m.Add(column.EnvelopePrefix+name, value, kind)
		} else if kind == flat.String {
			if err := m.AddJSON(value); err != nil {
				return fmt.Errorf("the CloudEvent's data: %w", err)
			}
		}
	}
	in.inCloudEvent = true
	return o.read(m, in)
}

// addHeaders adds the attributes of a binary CloudEvent.
func (o *Objects) addHeaders(m *flat.Record) {
	add := func(name string) {
		if value := o.message.Header(name); value != nil {
			m.Add(name, text.View(value), flat.String)
		}
	}
	for _, name := range o.headers {
		add(name)
	}
	if !slices.Contains(o.headers, column.EnvelopePrefix+"type") {
		add(column.EnvelopePrefix + "type")
	}
}
