package registry

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/twmb/avro"

	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/text"
)

const (
	headerBytes   = 5
	maxSchemas    = 1024
	maxReferences = 100
	// A schema that was unknown is asked for again after this long.
	refusalLife = 5 * time.Second
)

// schema is what the registry said about an id.
type schema struct {
	avro    *avro.Schema // nil for JSON Schema, whose values are plain JSON
	err     error
	fetched time.Time
}

// Framed reports whether message is in the registry's wire format.
func Framed(message []byte) bool { return len(message) >= headerBytes && message[0] == 0 }

// Decode adds the fields of a Framed message to record. It waits for as long as
// the registry is down. Any error but the context's is the message's fault.
func (c *Client) Decode(ctx context.Context, message []byte, record *flat.Record) error {
	id, value := binary.BigEndian.Uint32(message[1:]), message[headerBytes:]
	s := c.known[id]
	if s == nil || s.err != nil && time.Since(s.fetched) > refusalLife {
		if s = c.load(ctx, id); ctx.Err() != nil {
			return ctx.Err()
		}
		if len(c.known) >= maxSchemas {
			clear(c.known)
		}
		c.known[id] = s
	}
	switch {
	case s.err != nil:
		return fmt.Errorf("schema %d: %w", id, s.err)
	case s.avro == nil:
		return record.AddJSON(text.View(value))
	}
	var decoded any
	rest, err := s.avro.Decode(value, &decoded)
	fields, isRecord := decoded.(map[string]any)
	if err != nil || len(rest) > 0 || !isRecord { // err may quote the message
		return fmt.Errorf("the message is not an Avro record of schema %d: check the producer's serialiser", id)
	}
	record.AddMap(fields)
	return nil
}

func (c *Client) load(ctx context.Context, id uint32) *schema {
	found, err := c.fetch(ctx, "schemas", "ids", strconv.FormatUint(uint64(id), 10))
	s := &schema{err: err, fetched: time.Now()}
	switch {
	case err != nil, found.SchemaType == "JSON":
	case found.SchemaType == "" || found.SchemaType == "AVRO":
		s.avro, s.err = c.parse(ctx, found, new(avro.SchemaCache), map[string]bool{})
	default:
		s.err = fmt.Errorf("its type is %.20q: send Avro or JSON", found.SchemaType)
	}
	return s
}

// parse fetches the schemas that found refers to, each once, before it.
func (c *Client) parse(
	ctx context.Context, found entry, cache *avro.SchemaCache, seen map[string]bool,
) (*avro.Schema, error) {
	for _, reference := range found.References {
		path := fmt.Sprintf("subjects/%s/versions/%d", url.PathEscape(reference.Subject), reference.Version)
		if seen[path] {
			continue
		}
		if seen[path] = true; len(seen) > maxReferences {
			return nil, fmt.Errorf("it refers to more than %d others: send a simpler record", maxReferences)
		}
		referred, err := c.fetch(ctx, path)
		if err == nil {
			_, err = c.parse(ctx, referred, cache, seen)
		}
		if err != nil {
			return nil, fmt.Errorf("reference %q: %w", reference.Subject, err)
		}
	}
	parsed, err := cache.Parse(found.Schema, avro.CustomType{Decode: civilDate})
	if err != nil {
		return nil, errors.Join(errors.New("it is not a valid Avro schema"), err)
	}
	return parsed, nil
}

// civilDate decodes the types that hold no zone as text, so that they are not
// taken for instants and moved to another day.
func civilDate(value any, node *avro.SchemaNode) (any, error) {
	kind := node.LogicalType
	if name, ok := node.Props["connect.name"].(string); ok && kind == "" {
		kind = name
	}
	t, decoded := value.(time.Time)
	n, isNumber := value.(int64)
	if small, ok := value.(int32); ok {
		n, isNumber = int64(small), true
	}
	switch {
	case decoded && (kind == "date" || strings.HasPrefix(kind, "local-timestamp")):
	case !isNumber:
		return nil, avro.ErrSkipCustomType
	case kind == "io.debezium.time.Date":
		t = time.Unix(n*24*60*60, 0)
	case kind == "io.debezium.time.Timestamp":
		t = time.UnixMilli(n)
	case kind == "io.debezium.time.MicroTimestamp":
		t = time.UnixMicro(n)
	case kind == "io.debezium.time.NanoTimestamp":
		t = time.Unix(0, n)
	default:
		return nil, avro.ErrSkipCustomType
	}
	return t.UTC().Format(time.DateOnly), nil
}
