package flat

import (
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"

	"github.com/laborflow/laborflow/internal/input/dates"
)

// Float writes a number of 32 or 64 bits plainly if all its whole digits are
// exact, and otherwise with an exponent, which no id may have.
func Float(n float64, bits int) string {
	exact := 1e15
	if bits == 32 {
		exact = 1 << 24
	}
	if math.Abs(n) < exact {
		return strconv.FormatFloat(n, 'f', -1, bits)
	}
	return strconv.FormatFloat(n, 'E', 15, bits)
}

// UUID writes 16 bytes in the usual groups.
func UUID(b []byte) string {
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}

// Decimal writes n without trailing zeros.
func Decimal(n *big.Rat) string {
	digits, _ := n.FloatPrec()
	return n.FloatString(digits)
}

// AddMap appends the members of an object that a typed format has decoded.
func (r *Record) AddMap(object map[string]any) { r.addMap("", object) }

func (r *Record) addMap(prefix string, object map[string]any) {
	for _, name := range slices.Sorted(maps.Keys(object)) {
		r.addValue(prefix+name, object[name])
	}
}

func (r *Record) addValue(name string, value any) {
	if len(name) > maxPathBytes {
		return
	}
	switch v := value.(type) {
	case nil:
		r.Add(name, "", Null)
	case string:
		r.Add(name, v, String)
	case []byte:
		r.Add(name, hex.EncodeToString(v), String)
	case [16]byte:
		r.Add(name, UUID(v[:]), String)
	case bool:
		r.Add(name, strconv.FormatBool(v), Boolean)
	case int32, int64:
		r.Add(name, fmt.Sprint(v), Number)
	case float32:
		r.Add(name, Float(float64(v), 32), Number)
	case float64:
		r.Add(name, Float(v, 64), Number)
	case *big.Rat:
		r.Add(name, Decimal(v), Number)
	case time.Time:
		r.Add(name, dates.Instant(v), String)
	case map[string]any:
		r.Add(name, "", Nested)
		r.addMap(name+".", v)
	case []any:
		r.Add(name, "", Nested)
		for i, element := range v[:min(len(v), maxElements)] {
			r.addValue(name+"."+strconv.Itoa(i), element)
		}
	default:
		r.Add(name, "", Nested)
	}
}
