// Package digits writes numbers as strconv does, more quickly for those that fill
// Laborflow's records and tables: small counts, and rates and stocks at full precision.
package digits

import "strconv"

// Int appends n in decimal.
func Int(dst []byte, n int64) []byte {
	if uint64(n) < 10 {
		return append(dst, '0'+byte(n))
	}
	return longInt(dst, n)
}

func longInt(dst []byte, n int64) []byte {
	switch u := uint64(n); {
	case u < 100:
		return append(dst, Last(u/10), Last(u))
	case u < 1000:
		return append(dst, Last(u/100), Last(u/10), Last(u))
	case u < 10_000:
		return append(dst, Last(u/1000), Last(u/100), Last(u/10), Last(u))
	}
	return strconv.AppendInt(dst, n, 10)
}

// Last returns the last decimal digit of n.
func Last(n uint64) byte { return '0' + byte(n%10) }

// Float appends the fewest digits that read back as x. Only a number nearer to
// zero than a millionth has an exponent.
func Float(dst []byte, x float64) []byte {
	if x != 0 && x > -1e-6 && x < 1e-6 {
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	}
	if !(x > 0 && x < 1e6) {
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	}
	// strconv lays out the plain form digit by digit, but d.ddde±xx all at once.
	var room [24]byte
	text := strconv.AppendFloat(room[:0], x, 'e', -1, 64)
	first, exponent := text[0], text[len(text)-3:]
	rest, places := text[min(2, len(text)-4):len(text)-4], int(exponent[2]-'0')
	switch {
	case exponent[0] == '-':
		return append(append(append(dst, "0.00000"[:1+places]...), first), rest...)
	case places >= len(rest):
		return append(append(append(dst, first), rest...), "00000"[:places-len(rest)]...)
	}
	return append(append(append(append(dst, first), rest[:places]...), '.'), rest[places:]...)
}
