package publish

import (
	"bytes"
	"reflect"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/record"
)

// readback decodes forecast records. A solver that takes over must read every
// firm's before it publishes. At 200,000 firms encoding/json takes 3 s for that and
// this takes 1 s, of the 4 s of processor time that a whole restart needs.
//
// So it first skims a record, with no regard for syntax, and believes what it found
// only if encoding that gives the very same bytes.
type readback struct {
	record        record.Forecast
	horizon       record.Horizon
	outer, nested map[string]any // pointers to the fields of those two, by JSON name
	encoded       []byte
}

func newReadback() *readback {
	r := new(readback)
	r.outer, r.nested = fieldsOf(&r.record), fieldsOf(&r.horizon)
	return r
}

func fieldsOf(pointer any) map[string]any {
	value, fields := reflect.ValueOf(pointer).Elem(), map[string]any{}
	for _, field := range reflect.VisibleFields(value.Type()) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		fields[name] = value.FieldByIndex(field.Index).Addr().Interface()
	}
	return fields
}

// decode is like the function. The record is valid until the next call.
func (r *readback) decode(m stream.Message) (_ *record.Forecast, ours bool, err error) {
	if r.skim(m.Value) {
		return &r.record, true, nil
	}
	r.record = record.Forecast{}
	ours, err = decode(m, &r.record, &r.record.Schema)
	return &r.record, ours, err
}

// skim reports whether data is a record just as this release writes it.
func (r *readback) skim(data []byte) bool {
	r.record = record.Forecast{Forecasts: r.record.Forecasts[:0]}
	for rest, nested := string(data), false; rest != ""; {
		var name, value string
		name, rest = cutQuoted(rest)
		rest = strings.TrimPrefix(rest, ":")
		switch {
		case strings.HasPrefix(rest, "["):
			nested = !strings.HasPrefix(rest, "[]")
			continue
		case strings.HasPrefix(rest, `"`):
			value, rest = cutQuoted(rest)
		default:
			value, rest = cutBare(rest)
		}
		if !nested {
			set(r.outer[name], value)
			continue
		}
		set(r.nested[name], value)
		if strings.HasPrefix(rest, "}") {
			r.record.Forecasts, nested = append(r.record.Forecasts, r.horizon), !strings.HasPrefix(rest, "}]")
		}
	}
	r.encoded = r.record.AppendJSON(r.encoded[:0])
	return r.record.Schema == record.Schema && r.record.AsOf != 0 && bytes.Equal(r.encoded, data)
}

func cutQuoted(text string) (quoted, rest string) {
	_, rest, _ = strings.Cut(text, `"`)
	quoted, rest, _ = strings.Cut(rest, `"`)
	return quoted, rest
}

func cutBare(text string) (value, rest string) {
	end := 0
	for end < len(text) && text[end] != ',' && text[end] != '}' {
		end++
	}
	return text[:end], text[end:]
}

// set ignores errors, which show when the record is encoded.
func set(field any, value string) {
	switch field := field.(type) {
	case *string:
		*field = strings.ToValidUTF8(value, "")
	case *bool:
		*field = value == "true"
	case *float64:
		*field, _ = strconv.ParseFloat(value, 64)
		if !(*field >= 0 && *field < 1e15) {
			*field = 0 // as AppendJSON needs
		}
	case *model.Day:
		*field, _ = model.ParseDay(value)
	case *int:
		*field, _ = strconv.Atoi(value)
	case *int32:
		n, _ := strconv.Atoi(value)
		*field = int32(n)
	case *int64:
		*field, _ = strconv.ParseInt(value, 10, 64)
	}
}
