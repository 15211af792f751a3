package registry

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"time"

	"github.com/twmb/avro"

	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/internal/input/typed"
)

const (
	headerBytes   = 5
	guidBytes     = 16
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

// ID is where the registry keeps a schema: under a number or under a GUID.
type ID struct {
	number uint64
	guid   string
}

func (id ID) String() string { return cmp.Or(id.guid, strconv.FormatUint(id.number, 10)) }

// Identify returns the schema that a message names, in a header or at its start, and the rest of its value. header may
// be nil.
func Identify(message []byte, header func(name string) []byte) (id ID, value []byte, ok bool) {
	var confluent, apicurio []byte
	if header != nil {
		confluent, apicurio = header("__value_schema_id"), header("apicurio.value.contentId")
	}
	switch {
	case len(confluent) > guidBytes && confluent[0] == 1:
		return ID{guid: typed.UUID(confluent[1 : 1+guidBytes])}, message, true
	case Framed(confluent):
		return ID{number: uint64(binary.BigEndian.Uint32(confluent[1:]))}, message, true
	case len(apicurio) == 8:
		return ID{number: binary.BigEndian.Uint64(apicurio)}, message, true
	case Framed(message):
		return ID{number: uint64(binary.BigEndian.Uint32(message[1:]))}, message[headerBytes:], true
	}
	return id, message, false
}

// Framed reports whether message begins with a zero byte and the number of a schema.
func Framed(message []byte) bool { return len(message) >= headerBytes && message[0] == 0 }

// Decode returns a value as JSON, which lasts until the next call. It waits for as long as
// the registry is down. Any error but the context's is the message's fault.
func (c *Client) Decode(ctx context.Context, id ID, value []byte) (string, error) {
	s := c.known[id]
	if s == nil || s.err != nil && time.Since(s.fetched) > refusalLife {
		s = c.load(ctx, id)
		if ctx.Err() != nil {
			return "", ctx.Err()
		}
		if len(c.known) >= maxSchemas {
			clear(c.known)
		}
		c.known[id] = s
	}
	switch {
	case s.err != nil:
		return "", fmt.Errorf("schema %s: %w", id, s.err)
	case s.avro == nil:
		return text.View(value), nil
	}
	var decoded any
	rest, err := s.avro.Decode(value, &decoded)
	fields, isRecord := decoded.(map[string]any)
	if err != nil || len(rest) > 0 || !isRecord { // err may quote the message
		return "", fmt.Errorf("the message is not an Avro record of schema %s: check the producer's serialiser", id)
	}
	c.json = typed.AvroJSON(c.json[:0], fields)
	return text.View(c.json), nil
}

func (c *Client) load(ctx context.Context, id ID) *schema {
	kind := "ids"
	if id.guid != "" {
		kind = "guids"
	}
	found, err := c.fetch(ctx, "schemas", kind, id.String())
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
		seen[path] = true
		if len(seen) > maxReferences {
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
	parsed, err := cache.Parse(found.Schema, typed.AvroTypes())
	if err != nil {
		return nil, errors.Join(errors.New("it is not a valid Avro schema"), err)
	}
	return parsed, nil
}
