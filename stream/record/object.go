package record

import (
	"encoding/json"
	"math"

	"github.com/laborflow/laborflow/internal/base/digits"
	"github.com/laborflow/laborflow/model"
)

// object is JSON in the making. Each method appends to it.
type object []byte

// raw is inlined, so a constant text costs a few moves and no call.
func (o object) raw(text string) object { return append(o, text...) }

func (o object) whole(n int64) object { return digits.Int(o, n) }

func (o object) exact(x float64) object { return digits.Float(o, x) }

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
		o = append(o, '.', digits.Last(n/100), digits.Last(n/10), digits.Last(n))
	}
	return o
}

func (o object) day(day model.Day) object {
	year, month, date := day.Time().Date()
	y, m, d, last := uint64(year), uint64(month), uint64(date), digits.Last
	return append(o, '"', last(y/1000), last(y/100), last(y/10), last(y), '-', last(m/10), last(m), '-', last(d/10),
		last(d), '"')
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
