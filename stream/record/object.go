package record

import (
	"encoding/json"
	"math"
	"strconv"
	"time"

	"github.com/laborflow/laborflow/internal/base/codec"
	"github.com/laborflow/laborflow/model"
)

// object is JSON in the making. Each method appends to it.
type object []byte

// raw is inlined, so a constant text costs a few moves and no call.
func (o object) raw(text string) object { return append(o, text...) }

func (o object) whole(n int64) object { return strconv.AppendInt(o, n, 10) }

func (o object) exact(x float64) object { return codec.AppendDecimal(o, x) }

func (o object) flag(value bool) object {
	if value {
		return o.raw("true")
	}
	return o.raw("false")
}

func (o object) rounded(x float64) object {
	if n := int64(x); float64(n) == x {
		return o.whole(n)
	}
	thousandths := uint64(math.Round(1000 * x))
	o = o.whole(int64(thousandths / 1000))
	if n := thousandths % 1000; n > 0 {
		o = append(o, '.', '0'+byte(n/100), '0'+byte(n/10%10), '0'+byte(n%10))
	}
	return o
}

func (o object) day(day model.Day) object {
	return object(day.Time().AppendFormat(o.raw(`"`), time.DateOnly)).raw(`"`)
}

func (o object) text(text string) object {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c == '"' || c == '\\' {
			quoted, _ := json.Marshal(text) // a string always encodes
			return append(o, quoted...)
		}
	}
	return o.raw(`"`).raw(text).raw(`"`)
}

// optional appends a member unless its text is empty.
func (o object) optional(name, text string) object {
	if text == "" {
		return o
	}
	return o.raw(name).text(text)
}
