// Package digits writes numbers as strconv does, but more quickly for those that fill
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
