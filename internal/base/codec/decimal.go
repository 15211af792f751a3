package codec

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
)

// AppendDecimal appends the fewest digits that read back as x, as tables and JSON
// records show it. Only a number nearer to zero than a millionth has an exponent.
//
// The digits are those of strconv. Working them out here for the usual rates and
// stocks saves 3% of a run on one more day.
func AppendDecimal(dst []byte, x float64) []byte {
	if x != 0 && x > -1e-6 && x < 1e-6 {
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	}
	// Only a mantissa that ends in many zeros can lie midway between two decimals, or
	// have a nearer neighbour below than above.
	if !(x > 0 && x < 1e6) || math.Float64bits(x)%(1<<21) == 0 {
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	}
	n, decimals := shortest(x)
	var text [24]byte
	for i, part := range [...]uint64{n / 1e16, n / 1e8 % 1e8, n % 1e8} {
		binary.LittleEndian.PutUint64(text[8*i:], eightDigits(part))
	}
	point := len(text) - decimals
	first := max(0, point-6)
	for first < point-1 && text[first] == '0' {
		first++
	}
	return append(append(append(dst, text[first:point]...), '.'), text[point:]...)
}

var powersOfFive = func() (powers [24]uint64) {
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = 5 * powers[i-1]
	}
	return powers
}()

// shortest returns the decimal n/10^decimals for one of the ordinary numbers.
// In their range, x scaled to 17 or 18 digits is exact in 128 bits, so this needs none
// of a general method's approximations.
func shortest(x float64) (n uint64, decimals int) {
	const log10Of2 = 78913 // in 2^18ths
	mantissa, exponent := math.Float64bits(x)%(1<<52)|1<<52, int(math.Float64bits(x)>>52)-1023
	decimals = 16 - exponent*log10Of2>>18
	five, shift := powersOfFive[decimals], 53-exponent-decimals
	scale := func(halves uint64) uint64 { // of the last place of x; it rounds down
		high, low := bits.Mul64(halves, five)
		return high<<(64-shift) | low>>shift
	}
	// The whole numbers in (below, last] read back as x. Drop digits while one is left.
	below, last, unit := scale(2*mantissa-1), scale(2*mantissa+1), uint64(1)
	for below/10 < last/10 {
		below, last, unit, decimals = below/10, last/10, unit*10, decimals-1
	}
	return (scale(4*mantissa) + unit) / (2 * unit), decimals
}

// eightDigits returns the digits of n < 10^8, the first in the lowest byte. It splits
// n into halves, quarters and eighths, dividing all the parts of each at once.
func eightDigits(n uint64) uint64 {
	parts := n/10_000 | n%10_000<<32
	high := parts * 10486 >> 20 & 0x0000007f_0000007f
	parts = high | (parts-100*high)<<16
	high = parts * 103 >> 10 & 0x000f_000f_000f_000f
	return high | (parts-10*high)<<8 | 0x30303030_30303030
}
