package message

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/typed"
)

const (
	maxSchemas     = 64
	connectDecimal = "org.apache.kafka.connect.data.Decimal"
)

// connectSchema is the schema that Kafka Connect's JSON converter sends with each value.
type connectSchema struct {
	Type, Name, Field string
	Parameters        struct{ Scale json.Number }
	Fields            []connectSchema
	Items             *connectSchema
}

// connectTypes holds the types whose values are not what they seem in JSON, by their
// paths. A list has only an element 0.
type connectTypes map[string]*connectSchema

func (t connectTypes) add(path string, s *connectSchema) {
	if len(path) > column.MaxNameBytes {
		return
	}
	if s.Name != "" || s.Type == "bytes" {
		t[path] = s
	}
	for i := range s.Fields {
		t.add(strings.TrimPrefix(path+"."+s.Fields[i].Field, "."), &s.Fields[i])
	}
	if s.Items != nil {
		t.add(path+".0", s.Items)
	}
}

// apply rewrites the members of m from the given one on, whose names lack the path.
func (t connectTypes) apply(m *flat.Record, from int, path string) error {
	for at := from; len(t) > 0 && at < len(m.Names); at++ {
		s := t[path+m.Names[at]]
		if s == nil || m.Kinds[at] == flat.Null {
			continue
		}
		value, changed, err := s.decode(m.Values[at], m.Kinds[at])
		if err != nil { // it may quote the value
			return errors.New("a value does not have the type that the schema gives it: check the producer's converter")
		}
		if changed {
			m.Values[at], m.Kinds[at] = value, flat.String
		}
	}
	return nil
}

func (s *connectSchema) decode(value string, kind flat.Kind) (decoded string, changed bool, err error) {
	switch {
	case s.Name == typed.VariableDecimal && kind == flat.Nested:
		var decimal struct {
			Scale int
			Value []byte
		}
		err = json.Unmarshal([]byte(value), &decimal)
		return typed.Scaled(typed.Unscaled(decimal.Value), decimal.Scale), true, err
	case s.Name == connectDecimal && kind == flat.Number: // under decimal.format=NUMERIC
		if strings.Contains(value, ".") && !strings.ContainsAny(value, "eE") {
			value = strings.TrimSuffix(strings.TrimRight(value, "0"), ".")
		}
		return value, true, nil
	case s.Name == connectDecimal:
		unscaled, err := base64.StdEncoding.DecodeString(value)
		scale, _ := strconv.Atoi(s.Parameters.Scale.String()) // none is zero
		return typed.Scaled(typed.Unscaled(unscaled), scale), true, err
	case s.Type == "bytes":
		b, err := base64.StdEncoding.DecodeString(value)
		return hex.EncodeToString(b), true, err
	}
	if n, err := strconv.ParseInt(value, 10, 64); err == nil {
		decoded, changed = typed.ConnectTime(s.Name, n)
	}
	return decoded, changed, nil
}

// readConnect reads the payload by its schema. A null payload is a tombstone.
func (o *Objects) readConnect(envelope *flat.Record, in scope) error {
	schema, _ := envelope.Find("schema")
	payload, _ := envelope.Find("payload")
	if payload == "" {
		return nil
	}
	m := o.record()
	if err := m.AddJSON(payload); err != nil {
		return err
	}
	in.types, in.path = o.typesOf(schema), ""
	if err := in.types.apply(m, 0, ""); err != nil {
		return err
	}
	return o.read(m, in)
}

// typesOf returns nil for a schema that is not Connect's, such as a mere name.
func (o *Objects) typesOf(schema string) connectTypes {
	types, known := o.schemas[schema]
	if known {
		return types
	}
	var root connectSchema
	if json.Unmarshal([]byte(schema), &root) == nil {
		types = connectTypes{}
		types.add("", &root)
	}
	if len(o.schemas) == maxSchemas {
		clear(o.schemas)
	}
	o.schemas[strings.Clone(schema)] = types
	return types
}
