// Package typed writes the values of typed formats, such as Avro and Parquet, as the text that the readers take.
package typed

import (
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/model"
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

// Unscaled returns the integer that b holds in big-endian two's complement, as decimals are stored.
func Unscaled(b []byte) *big.Int {
	n := new(big.Int).SetBytes(b)
	if len(b) > 0 && b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return n
}

// Scaled writes unscaled / 10^scale.
func Scaled(unscaled *big.Int, scale int) string {
	if unscaled.BitLen() > 8*model.MaxIDBytes { // too long for any field, and slow to write in decimal
		return unscaled.Text(16)
	}
	power := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(min(max(scale, -scale), 100))), nil)
	if scale < 0 {
		return power.Mul(power, unscaled).String()
	}
	return Decimal(new(big.Rat).SetFrac(unscaled, power))
}

// Bytes writes bytes of no stated type: as they are if they are printable text, which is how old programs store it,
// and otherwise in hexadecimal.
func Bytes(b []byte) string {
	if s := string(b); utf8.ValidString(s) && !strings.ContainsFunc(s, unicode.IsControl) {
		return s
	}
	return hex.EncodeToString(b)
}

// ConnectTime writes a number that has one of the date types of Kafka Connect or Debezium, and reports whether it has.
func ConnectTime(kind string, n int64) (string, bool) {
	switch kind {
	case "org.apache.kafka.connect.data.Date", "io.debezium.time.Date":
		return dates.EpochDay(n), true
	case "org.apache.kafka.connect.data.Timestamp":
		return dates.Instant(time.UnixMilli(n)), true
	case "io.debezium.time.Timestamp":
		return dates.Civil(time.UnixMilli(n)), true
	case "io.debezium.time.MicroTimestamp":
		return dates.Civil(time.UnixMicro(n)), true
	case "io.debezium.time.NanoTimestamp":
		return dates.Civil(time.Unix(0, n)), true
	}
	return "", false
}

// VariableDecimal is Debezium's type for a number of no fixed scale: a record of a scale and a value.
const VariableDecimal = "io.debezium.data.VariableScaleDecimal"
