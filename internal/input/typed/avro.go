package typed

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/twmb/avro"
	"github.com/twmb/avro/ocf"

	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/text"
)

// AvroTypes is the option with which to parse a schema for [AvroJSON].
func AvroTypes() avro.SchemaOpt { return avro.CustomType{Decode: decodeLogical} }

// decodeLogical decodes the types that hold no zone as text, so that they are not taken for instants and moved to
// another day, and the types that only Kafka Connect's name for them marks.
func decodeLogical(value any, node *avro.SchemaNode) (any, error) {
	connectName, _ := node.Props["connect.name"].(string)
	switch v := value.(type) {
	case time.Time:
		if node.LogicalType == "date" || strings.HasPrefix(node.LogicalType, "local-timestamp") {
			return dates.Civil(v), nil
		}
	case int32:
		return decodeLogical(int64(v), node)
	case int64:
		if date, ok := ConnectTime(connectName, v); ok {
			return date, nil
		}
	case map[string]any:
		scale, isScale := v["scale"].(int32)
		if unscaled, ok := v["value"].([]byte); ok && isScale && connectName == VariableDecimal {
			return Scaled(Unscaled(unscaled), int(scale)), nil
		}
	}
	return nil, avro.ErrSkipCustomType
}

// AvroJSON appends a decoded value as JSON, with bytes in hexadecimal.
func AvroJSON(dst []byte, value any) []byte {
	switch v := value.(type) {
	case nil:
		return append(dst, "null"...)
	case string:
		return flat.AppendString(dst, v)
	case []byte:
		return flat.AppendString(dst, hex.EncodeToString(v))
	case [16]byte:
		return flat.AppendString(dst, UUID(v[:]))
	case bool, int32, int64:
		return fmt.Append(dst, v)
	case float32:
		return flat.AppendString(dst, Float(float64(v), 32))
	case float64:
		return flat.AppendString(dst, Float(v, 64))
	case *big.Rat:
		return append(dst, Decimal(v)...)
	case time.Time:
		return flat.AppendString(dst, dates.Instant(v))
	case map[string]any:
		dst = append(dst, '{')
		for _, name := range slices.Sorted(maps.Keys(v)) {
			dst = append(AvroJSON(append(flat.AppendString(dst, name), ':'), v[name]), ',')
		}
		return append(bytes.TrimSuffix(dst, []byte(",")), '}')
	case []any:
		dst = append(dst, '[')
		for _, element := range v {
			dst = append(AvroJSON(dst, element), ',')
		}
		return append(bytes.TrimSuffix(dst, []byte(",")), ']')
	}
	return append(dst, "{}"...) // a time of day or a duration, which no field can hold
}

const maxAvroBlock = 64 << 20

// errAvro stands for the library's errors, which may quote the data.
var errAvro = fmt.Errorf("the Avro file is damaged or cut short, has a block over the limit of %d MiB, "+
	"or is packed with bzip2 or xz: export it again, with deflate, snappy or zstandard", maxAvroBlock>>20)

// EachAvro passes each record of an Avro container file to visit, as JSON that lasts for the call, with its number.
func EachAvro(file io.Reader, visit func(object string, number int64) error) error {
	records, err := ocf.NewReader(file, ocf.WithSchemaOpts(AvroTypes()), ocf.WithMaxBlockBytes(maxAvroBlock),
		ocf.WithMaxDecompressedBlockBytes(maxAvroBlock))
	if err != nil {
		return errAvro
	}
	defer func() { _ = records.Close() }() // it was only read
	var object []byte
	for number := int64(1); ; number++ {
		var record any
		switch err := records.Decode(&record); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return fmt.Errorf("record %d: %w", number, errAvro)
		}
		object = AvroJSON(object[:0], record)
		if err := visit(text.View(object), number); err != nil {
			return err
		}
	}
}
